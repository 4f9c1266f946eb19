#include "loader/factor/factor.h"

#include <inttypes.h>

enum { FLUSH_BYTES = 1 << 18 };

typedef struct {
    const FactorRequest *request;
    FactorChoices choices;
    Symbols *symbols; /* with the new predicates' names */
    PrologWriter *writer;
    FactoredProgram original; /* of the current predicate */
    WordMap inspected;
    Cells row;
    Bytes text, note;
} Factorer;

/* ---- Output ---- */

static fdx_status flush(Factorer *factorer, fdx_error *error) {
    FDX_TRY(health_check(database_health(factorer->request->database), error));
    Bytes *text = &factorer->text;
    if (text->count && !factorer->request->output.write(factorer->request->output.context, text->items, text->count))
        return error_set(error, FDX_ERROR_IO, "cannot write the output");
    text->count = 0;
    return FDX_OK;
}

/* A blank line follows each predicate. */
static fdx_status write_program(Factorer *factorer, const FactoredProgram *program, fdx_error *error) {
    Cell functor = NO_CELL;
    for (size_t at = 0; at < program->cells.count;) {
        Term term = term_at(program->cells.items + at);
        Cell next = term.cells[term.cells[0] == CELL_NECK];
        FDX_TRY_MEMORY(!at || next == functor || array_push(&factorer->text, '\n'), error);
        FDX_TRY_MEMORY(prolog_write_clause(factorer->writer, term, &factorer->text), error);
        if (factorer->text.count >= FLUSH_BYTES) FDX_TRY(flush(factorer, error));
        functor = next;
        at += term.length;
    }
    FDX_TRY_MEMORY(!program->clause_count || array_push(&factorer->text, '\n'), error);
    return FDX_OK;
}

static bool write_directives(Factorer *factorer, DirectivePlace place) {
    size_t count;
    const Declaration *declarations = database_declarations(factorer->request->database, &count);
    for (size_t i = 0; i < count; i++) {
        if (!factor_is_directive(&declarations[i], place)) continue;
        Text text = cell_text(factorer->symbols, declarations[i].subject);
        if (!bytes_append(&factorer->text, text.bytes, text.size) || !array_push(&factorer->text, '\n')) return false;
    }
    return true;
}

static bool write_declarations(Factorer *factorer) {
    if (!write_directives(factorer, DIRECTIVE_FIRST)) return false;
    size_t count;
    const Declaration *declarations = database_declarations(factorer->request->database, &count);
    for (size_t i = 0; i < count; i++)
        if (!prolog_write_declaration(factorer->writer, &declarations[i], &factorer->text)) return false;
    return write_directives(factorer, DIRECTIVE_BEFORE_CLAUSES) &&
           (!factorer->text.count || array_push(&factorer->text, '\n'));
}

/* ---- Notes ---- */

static bool start_note(Factorer *factorer, Cell functor) {
    Bytes name = {0};
    factorer->note.count = 0;
    bool done = factor_write_indicator(factorer->writer, functor, &name) &&
                bytes_format(&factorer->note, "%.*s: ", TEXT_ARGUMENTS(((Text){name.items, name.count})));
    array_free(&name);
    return done;
}

static bool note_method(Bytes *note, const PlanOptions *options, bool is_optimal, uint32_t root_argument) {
    const char *method = !is_optimal          ? "too large for the dynamic program, so by a heuristic"
                         : options->any_order ? "clauses reordered by a heuristic"
                                              : "optimal";
    return bytes_format(note, "; %s", method) &&
           (!root_argument || bytes_format(note, ", with position %u at the root", root_argument));
}

static bool note_change(Bytes *note, const FactoredProgram *before, const FactoredProgram *after) {
    return bytes_format(note, "cost %" PRIu64 " -> %" PRIu64 ", clauses %zu -> %zu, symbols %zu -> %zu", before->cost,
                        after->cost, before->clause_count, after->clause_count, before->cells.count,
                        after->cells.count);
}

static void send_note(const Factorer *factorer) {
    if (!factorer->request->options.report) return;
    fdx_error note;
    error_set(&note, FDX_OK, "%.*s", (int)factorer->note.count, factorer->note.items);
    factorer->request->options.report(factorer->request->options.context, FDX_NOTE, &note);
}

/* ---- One predicate ---- */

static fdx_status read_predicate(Factorer *factorer, const Predicate *predicate, fdx_error *error) {
    FactoredProgram *program = &factorer->original;
    program->cells.count = program->clause_count = program->cost = 0;
    for (LiveRow at = live_rows(predicate); live_row_next(&at);) {
        Clause clause;
        FDX_TRY_MEMORY(segment_read(&at.part->segment, at.row, &factorer->row, &clause) &&
                           program_add(program, clause, factorer->choices.costs),
                       error);
    }
    return health_check(database_health(factorer->request->database), error);
}

/* Why the translation would not be equivalent, or cannot be made; NULL if nothing stands in the way. */
static const char *obstacle(const Factorer *factorer, const Predicate *predicate) {
    const Cells *cells = &factorer->original.cells;
    if (cells->count > MAX_HEAD_LETTERS) return "it is too large";
    if (predicate->is_dynamic) return "it is dynamic, so the program may read or change its clauses";
    if (word_map_get(&factorer->inspected, predicate->functor) != WORD_MAP_ABSENT ||
        word_map_get(&factorer->inspected, NO_CELL) != WORD_MAP_ABSENT)
        return "the program may read its clauses";
    if (unordered_occurs(database_unordered(factorer->request->database),
                         (Term){cells->items, (uint32_t)cells->count, 0}))
        return "it has unordered terms";
    return NULL;
}

static fdx_status write_translation(Factorer *factorer, const PlanOptions *options,
                                    const FactorTranslation *translation, fdx_error *error) {
    Bytes *note = &factorer->note;
    bool is_taken = factorer->request->options.all || translation->program.cost < factorer->original.cost;
    FDX_TRY_MEMORY(note_change(note, &factorer->original, &translation->program) &&
                       note_method(note, options, translation->is_optimal, is_taken ? translation->root_argument : 0) &&
                       (is_taken || bytes_append_text(note, "; no gain, so left as it is")),
                   error);
    send_note(factorer);
    return write_program(factorer, is_taken ? &translation->program : &factorer->original, error);
}

static fdx_status factor_predicate(Factorer *factorer, const Predicate *predicate, fdx_error *error) {
    const char *reason = obstacle(factorer, predicate);
    if (reason) {
        FDX_TRY_MEMORY(bytes_format(&factorer->note, "left as it is: %s", reason), error);
        send_note(factorer);
        return write_program(factorer, &factorer->original, error);
    }
    PlanOptions options = factor_choices_for(&factorer->choices, predicate);
    FactorTranslation translation;
    fdx_status status = translate(&factorer->original, factorer->symbols, &options, &translation)
                            ? write_translation(factorer, &options, &translation, error)
                            : error_memory(error);
    array_free(&translation.program.cells);
    return status;
}

static bool plan_predicate(const FactoredProgram *program, const PlanOptions *options, FactoringPlan *plan) {
    FactoringHeads heads = {0};
    bool done = heads_adopt(&heads, options->budget);
    for (size_t at = 0; done && at < program->cells.count;) {
        Term term = term_at(program->cells.items + at);
        done = heads_add(&heads, clause_head(clause_of_term(term)));
        at += term.length;
    }
    done = done && plan_make(plan, &heads, options);
    heads_free(&heads);
    return done;
}

/* The automaton is of all the clauses, as an engine that knows the scope of their cuts would run it. */
static fdx_status draw_predicate(Factorer *factorer, const Predicate *predicate, fdx_error *error) {
    if (factorer->original.cells.count > MAX_HEAD_LETTERS)
        return error_set(error, FDX_ERROR_LIMIT, "a predicate is too large to draw");
    PlanOptions options = factor_choices_for(&factorer->choices, predicate);
    FactoringPlan plan = {0};
    bool done = plan_predicate(&factorer->original, &options, &plan) &&
                factor_draw(factorer->writer, &plan, predicate->functor, predicate->number, &factorer->text) &&
                bytes_format(&factorer->note, "cost %" PRIu64 " -> %" PRIu64, factorer->original.cost,
                             plan_cost_below_call(&plan, options.costs)) &&
                note_method(&factorer->note, &options, plan.is_optimal, 0);
    plan_free(&plan);
    FDX_TRY_MEMORY(done, error);
    send_note(factorer);
    return flush(factorer, error);
}

/* ---- The program ---- */

static fdx_status write_predicate(Factorer *factorer, size_t number, bool draws, fdx_error *error) {
    const Predicate *predicate;
    FDX_TRY(database_predicate(factorer->request->database, number, &predicate, error));
    bool is_chosen = !factorer->request->named.count ||
                     word_map_get(&factorer->request->named, predicate->functor) != WORD_MAP_ABSENT;
    if (draws && !is_chosen) return FDX_OK;
    FDX_TRY(read_predicate(factorer, predicate, error));
    if (!is_chosen || !factorer->original.clause_count) return write_program(factorer, &factorer->original, error);
    FDX_TRY_MEMORY(start_note(factorer, predicate->functor), error);
    return draws ? draw_predicate(factorer, predicate, error) : factor_predicate(factorer, predicate, error);
}

static fdx_status write_all(Factorer *factorer, bool draws, fdx_error *error) {
    const Database *database = factorer->request->database;
    if (!draws) FDX_TRY(factor_check_program(database, error));
    if (!draws) FDX_TRY(factor_find_inspected(database, &factorer->inspected, error));
    factorer->symbols = symbols_create(database_symbols(database));
    FDX_TRY_MEMORY(factorer->symbols, error);
    FDX_TRY(factor_choices_read(&factorer->choices, factorer->request, factorer->symbols, error));
    factorer->writer = prolog_writer_create(factorer->symbols, factorer->request->operators);
    FDX_TRY_MEMORY(factorer->writer, error);
    prolog_writer_lay_out(factorer->writer);
    FDX_TRY_MEMORY(draws ? bytes_append_text(&factorer->text, "digraph factoring {\n    ordering=out;\n")
                         : write_declarations(factorer),
                   error);
    for (size_t i = 0; i < database_predicate_count(database); i++) FDX_TRY(write_predicate(factorer, i, draws, error));
    FDX_TRY_MEMORY(
        draws ? bytes_append_text(&factorer->text, "}\n") : write_directives(factorer, DIRECTIVE_AFTER_CLAUSES), error);
    return flush(factorer, error);
}

fdx_status factor_write(const FactorRequest *request, fdx_error *error) {
    Factorer factorer = {.request = request};
    fdx_status status =
        budget_adopt(request->budget, &factorer.original.cells) && budget_adopt(request->budget, &factorer.text)
            ? write_all(&factorer, request->draws, error)
            : error_memory(error);
    factor_choices_free(&factorer.choices);
    prolog_writer_destroy(factorer.writer);
    symbols_destroy(factorer.symbols);
    array_free(&factorer.original.cells);
    array_free(&factorer.row);
    word_map_free(&factorer.inspected);
    array_free(&factorer.text);
    array_free(&factorer.note);
    return status;
}
