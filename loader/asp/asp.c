#include "loader/asp/asp.h"

#include "engine/builtin/builtin.h"
#include "loader/asp/mentions.h"
#include "loader/asp/program.h"
#include "loader/asp/translation.h"

enum { SHOWN_WARNINGS = 10, PASSING_SYMBOLS = 256 };

typedef struct {
    AspProgram *program;
    Mentions mentions;
    RuleTranslation translation;
    Cell last_functor;   /* that has been noted as defined */
    Symbol kept_symbols; /* those after them occur only in facts that have been added */
    bool has_only_facts; /* the last statement had, and of predicates that were defined */
} Grounding;

static void describe(AspProgram *program, AspToken at, const char *message, const char *hint, fdx_error *report) {
    error_set(report, FDX_OK, "%s", message);
    error_hint(report, "%s", hint);
    document_place(&program->file->document, report, program_offset(program, at));
}

static void warn(AspProgram *program, AspToken at, const char *message, const char *hint) {
    if (program->warnings++ > SHOWN_WARNINGS) return;
    fdx_error warning;
    describe(program, at, message, hint, &warning);
    if (program->warnings > SHOWN_WARNINGS)
        error_set(&warning, FDX_OK, "more warnings than these %d are not shown", SHOWN_WARNINGS);
    reading_report(program->reading, FDX_WARNING, &warning);
}

/* ---- What only a solver could settle ---- */

static fdx_status refuse_all(AspProgram *program, const Cells *functors, const char *reason, fdx_error *error) {
    fdx_error cause;
    describe(program, program->parser.token, reason, "solve the program with clingo, and load its answer as facts",
             &cause);
    for (size_t i = 0; i < functors->count; i++) {
        Cell functor = functors->items[i];
        if (builtin_is_reserved(cell_text(program->parser.pools.symbols, functor), cell_arity(functor))) continue;
        FDX_TRY_MEMORY(word_map_put(&program->defined, functor, 0), error);
        FDX_TRY(reading_refuse(program->reading, program_stored(program, functor), &cause, error));
    }
    return FDX_OK;
}

/* For the statement at the parser's token. */
static fdx_status leave_to_solver(Grounding *grounding, fdx_error *error) {
    AspProgram *program = grounding->program;
    const Mentions *mentions = &grounding->mentions;
    FDX_TRY_MEMORY(mentions_find(&program->parser, &grounding->mentions), error);
    if (mentions->heads.count == 0 && !mentions->has_theory && program->is_in_base)
        FDX_TRY_MEMORY(array_push(&program->constraints, (AspPlace){program->file, program->parser.token}), error);
    for (size_t i = 0; i < mentions->heads.count; i++)
        FDX_TRY_MEMORY(dependencies_open(&program->dependencies, mentions->heads.items[i]), error);
    return refuse_all(program, &mentions->heads,
                      !program->is_in_base   ? "a script may ground the part of the program that defines it"
                      : mentions->has_choice ? "it rests on a choice"
                                             : "its rule has an aggregate, a condition or another form that is not run",
                      error);
}

/* A constraint on what is open only picks among answer sets. Any other holds in all of them, or leaves none. */
static fdx_status apply_constraints(Grounding *grounding, fdx_error *error) {
    AspProgram *program = grounding->program;
    const Cells *tested = &grounding->mentions.tested;
    FDX_TRY_MEMORY(!program->constraints.count || dependencies_spread(&program->dependencies), error);
    for (size_t i = 0; i < program->constraints.count; i++) {
        program_move(program, program->constraints.items[i]);
        FDX_TRY_MEMORY(mentions_find(&program->parser, &grounding->mentions), error);
        bool is_open = false;
        for (size_t j = 0; j < tested->count; j++)
            is_open |= dependencies_is_open(&program->dependencies, tested->items[j]);
        if (!is_open) FDX_TRY(refuse_all(program, tested, "a constraint on it may leave no answer set", error));
    }
    return FDX_OK;
}

/* ---- Clauses ---- */

static Cell head_of(const Cell *clause, size_t length) {
    return clause[length - 1] == CELL_NECK ? clause[postfix_start(clause, length - 2) - 1] : clause[length - 1];
}

/* A program is a set, and intervals often overlap. */
static fdx_status note_defined(Grounding *grounding, Cell functor, fdx_error *error) {
    AspProgram *program = grounding->program;
    if (functor == grounding->last_functor) return FDX_OK;
    grounding->last_functor = functor;
    FDX_TRY_MEMORY(word_map_put(&program->defined, functor, 0), error);
    return reading_keep_distinct(program->reading, program_stored(program, functor), error);
}

static fdx_status add_clause(AspProgram *program, const Cell *clause, size_t length, fdx_error *error) {
    Document *document = &program->file->document;
    FDX_TRY_MEMORY(array_reserve(&program->clause, length), error);
    for (size_t i = 0; i < length; i++) {
        program->clause.items[i] = clause[i];
        if (!cell_has_symbol(clause[i]) || cell_symbol(clause[i]) < KNOWN_SYMBOLS) continue;
        Symbol local = batch_copy_name(&document->batch, cell_text(program->parser.pools.symbols, clause[i]));
        FDX_TRY_MEMORY(local != NO_SYMBOL, error);
        program->clause.items[i] = cell_with_symbol(clause[i], local);
    }
    return document_add(document, program->clause.items, length,
                        GREATER(document->taken, program_offset(program, program->parser.token)), error);
}

/* ---- The first pass: facts, and all that rules need to know ---- */

static bool is_plain_fact(const Cell *clause, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (cell_is_variable(clause[i])) return false;
    return clause[length - 1] != CELL_NECK;
}

static fdx_status take_clauses(Grounding *grounding, AspToken start, fdx_error *error) {
    AspProgram *program = grounding->program;
    const Pools *pools = &program->parser.pools;
    if (pools->was_undefined)
        warn(program, start, "an operation here has no value, so the facts that need it are left out",
             "intervals and arithmetic need integers: give each constant a #const, in any of the inputs");
    bool has_rule = false;
    size_t defined = program->defined.count;
    for (size_t term = 0; term < pools->ends.count; term++) {
        size_t first = pools_term_start(pools, term), length = pools->ends.items[term] - first;
        const Cell *clause = pools->cells.items + first;
        Cell head = head_of(clause, length);
        if (head != grounding->last_functor && builtin_is_reserved(cell_text(pools->symbols, head), cell_arity(head)))
            return program_reject(program, start, start, "a control construct cannot be redefined",
                                  "give the predicate another name", error);
        FDX_TRY(note_defined(grounding, head, error));
        bool is_fact = is_plain_fact(clause, length);
        if (is_fact) FDX_TRY(add_clause(program, clause, length, error));
        has_rule |= !is_fact;
    }
    grounding->has_only_facts = !has_rule && program->defined.count == defined;
    return !has_rule || array_push(&program->rules, (AspPlace){program->file, start}) ? FDX_OK : error_memory(error);
}

/* Directives but #external bear only on output, on the choice among answer sets, or on what has been scanned. */
static bool may_define_or_constrain(AspToken start) {
    static const char *const starts[] = {"#external", "#false", "#true", "#count", "#sum", "#min", "#max"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (asp_token_is(start, starts[i])) return true;
    return start.kind != ASP_DIRECTIVE && !asp_token_is(start, ":~");
}

/* FDX_ERROR_GOAL if it cannot be run, and FDX_DONE if it has been rejected. */
static fdx_status read_clauses(AspProgram *program, fdx_error *error) {
    AspParser *parser = &program->parser;
    AspToken start = parser->token;
    fdx_status status = program_read_clauses(program);
    FDX_TRY_MEMORY(status != FDX_ERROR_MEMORY, error);
    if (status == FDX_OK || status == FDX_ERROR_GOAL) return status;
    if (status == FDX_DONE) parser->problem = "the statement needs a constant that has no value";
    if (status == FDX_ERROR_LIMIT)
        parser->problem = "the statement stands for too many facts: split its intervals over several";
    FDX_TRY(program_reject(program, start, parser->token, parser->problem, NULL, error));
    return FDX_DONE;
}

static fdx_status read_statement(Grounding *grounding, fdx_error *error) {
    AspProgram *program = grounding->program;
    AspToken start = program->parser.token;
    if (start.kind == ASP_DIRECTIVE) program_note_part(program);
    if (asp_token_is(start, "#program") && !program->is_in_base && !program->grounds_parts)
        warn(program, start, "this part of the program is left out", "as in gringo, only the part `base` is grounded");
    fdx_status status = FDX_OK;
    if (may_define_or_constrain(start) && (program->is_in_base || program->grounds_parts)) {
        status = program->is_in_base && start.kind != ASP_DIRECTIVE ? read_clauses(program, error) : FDX_ERROR_GOAL;
        if (status == FDX_OK) FDX_TRY(take_clauses(grounding, start, error));
    }
    if (status == FDX_ERROR_GOAL) {
        program->parser.token = start;
        status = leave_to_solver(grounding, error);
    }
    if (status != FDX_OK && status != FDX_DONE) return status;
    if (program_skip_statement(program) || status == FDX_DONE) return FDX_OK;
    return program_reject(program, start, start, "the statement has no full stop", NULL, error);
}

/* A table of every constant would outgrow the cache, and each would wait for its own miss. */
static void forget_constants(Grounding *grounding) {
    Symbols *symbols = grounding->program->parser.pools.symbols;
    if (!grounding->has_only_facts) grounding->kept_symbols = symbols_count(symbols);
    if (symbols_count(symbols) - grounding->kept_symbols > PASSING_SYMBOLS)
        symbols_truncate(symbols, grounding->kept_symbols);
    grounding->has_only_facts = false;
}

/* ---- The second pass: rules ---- */

static fdx_status declare(AspProgram *program, DeclarationKind kind, Cell functor, fdx_error *error) {
    Cell stored = program_stored(program, functor);
    FDX_TRY_MEMORY(stored != NO_CELL, error);
    return reading_declare(program->reading, &(Declaration){.kind = kind, .subject = stored}, error);
}

/* Whether a predicate may have clauses from outside the program. */
static bool is_external(AspProgram *program, Cell functor) {
    const Symbols *symbols = program->parser.pools.symbols;
    Cell stored = symbols_translate(reading_symbols(program->reading), symbols, functor);
    if (stored == NO_CELL) return false;
    Standing standing = reading_standing(program->reading, stored);
    return standing == STANDING_STORED ||
           (standing != STANDING_ABSENT && word_map_get(&program->defined, functor) == WORD_MAP_ABSENT);
}

static fdx_status note_atoms(Grounding *grounding, Cell head, fdx_error *error) {
    const RuleTranslation *translation = &grounding->translation;
    for (size_t i = 0; i < translation->steps.count; i++) {
        const AspStep *step = &translation->steps.items[i];
        if (step->kind != STEP_ATOM && step->kind != STEP_NEGATION) continue;
        FDX_TRY_MEMORY(dependencies_add(&grounding->program->dependencies, head,
                                        translation->terms.items[step->end - 1], step->kind == STEP_NEGATION),
                       error);
    }
    return FDX_OK;
}

/* With `only_notes`, it stores nothing. FDX_DONE if the statement cannot be taken. */
static fdx_status take_rule(Grounding *grounding, AspToken start, const Cell *rule, size_t length, bool only_notes,
                            fdx_error *error) {
    AspProgram *program = grounding->program;
    Cell head = head_of(rule, length);
    fdx_status status = rule_translate(&grounding->translation, rule, length);
    FDX_TRY_MEMORY(status != FDX_ERROR_MEMORY, error);
    if (only_notes) return note_atoms(grounding, head, error);
    if (status == FDX_OK) {
        /* Tabling makes a rule end, and give each answer once, as grounding it would. */
        FDX_TRY(declare(program, DECLARE_TABLE, head, error));
        return add_clause(program, grounding->translation.clause.items, grounding->translation.clause.count, error);
    }
    program->parser.token = start;
    program->is_in_base = true;
    FDX_TRY(status == FDX_ERROR_GOAL
                ? leave_to_solver(grounding, error)
                : program_reject(program, start, start, "the statement has a variable that no atom binds",
                                 "write text that starts with a capital in double quotes", error));
    return FDX_DONE;
}

static fdx_status flush(AspFile *file, fdx_error *error) {
    return document_flush(&file->document, file->document.text.count, error);
}

static fdx_status take_rules(Grounding *grounding, bool only_notes, fdx_error *error) {
    AspProgram *program = grounding->program;
    const Pools *pools = &program->parser.pools;
    for (size_t i = 0; i < program->rules.count; i++) {
        AspPlace place = program->rules.items[i];
        program_move(program, place);
        fdx_status status = read_clauses(program, error);
        for (size_t term = 0; status == FDX_OK && term < pools->ends.count; term++) {
            size_t first = pools_term_start(pools, term), length = pools->ends.items[term] - first;
            if (!is_plain_fact(pools->cells.items + first, length))
                status = take_rule(grounding, place.token, pools->cells.items + first, length, only_notes, error);
        }
        if (status != FDX_OK && status != FDX_DONE) return status;
        if (!only_notes && (i + 1 == program->rules.count || program->rules.items[i + 1].file != place.file))
            FDX_TRY(flush(place.file, error));
    }
    return FDX_OK;
}

/* An atom that nothing defines is false, even if a built-in has its name. */
static fdx_status survey_predicates(Grounding *grounding, fdx_error *error) {
    AspProgram *program = grounding->program;
    RuleTranslation *translation = &grounding->translation;
    Symbols *symbols = program->parser.pools.symbols;
    translation->has_standard_order = !program->parser.pools.has_odd_order;
    translation->has_infimum = program->parser.pools.has_infimum;
    Cell taken[] = {symbols_functor(symbols, text_of("integer"), 1), symbols_functor(symbols, text_of("between"), 3)};
    FDX_TRY_MEMORY(taken[0] != NO_CELL && taken[1] != NO_CELL, error);
    FDX_TRY(reading_place_predicates(program->reading, error));
    for (size_t i = 0; i < program->dependencies.nodes.count; i++) {
        Cell functor = program->dependencies.nodes.items[i].functor;
        if (is_external(program, functor))
            translation->has_standard_order = false;
        else if (word_map_get(&program->defined, functor) == WORD_MAP_ABSENT &&
                 !builtin_is_reserved(cell_text(symbols, functor), cell_arity(functor)))
            FDX_TRY(declare(program, DECLARE_DYNAMIC, functor, error));
    }
    for (size_t i = 0; i < COUNT_OF(taken); i++)
        translation->has_own_names |=
            is_external(program, taken[i]) || word_map_get(&program->defined, taken[i]) != WORD_MAP_ABSENT;
    return FDX_OK;
}

static fdx_status ground(Grounding *grounding, fdx_error *error) {
    AspProgram *program = grounding->program;
    FDX_TRY(program_settle_constants(program, error));
    forget_constants(grounding);
    for (size_t i = 0; i < program->files.count; i++) {
        AspFile *file = program->files.items[i];
        if (file->document.text.count == 0) continue;
        for (program_enter(program, file); program->parser.token.kind != ASP_END; forget_constants(grounding))
            FDX_TRY(read_statement(grounding, error));
        FDX_TRY(flush(file, error));
    }
    FDX_TRY(take_rules(grounding, true, error));
    FDX_TRY(survey_predicates(grounding, error));
    FDX_TRY(take_rules(grounding, false, error));
    return apply_constraints(grounding, error);
}

fdx_status asp_program_finish(AspProgram *program, fdx_error *error) {
    if (!program) return FDX_OK;
    Grounding grounding = {program, .translation.symbols = program->parser.pools.symbols, .last_functor = NO_CELL};
    fdx_status status = ground(&grounding, error);
    mentions_free(&grounding.mentions);
    rule_translation_free(&grounding.translation);
    return status;
}

void asp_program_destroy(AspProgram *program) {
    if (!program) return;
    for (size_t i = 0; i < program->files.count; i++) {
        document_free(&program->files.items[i]->document);
        memory_free(program->files.items[i]);
    }
    array_free(&program->files);
    asp_parser_free(&program->parser);
    array_free(&program->definitions);
    array_free(&program->rules);
    array_free(&program->constraints);
    word_map_free(&program->defined);
    dependencies_free(&program->dependencies);
    array_free(&program->clause);
    memory_free(program);
}

fdx_status asp_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    AspProgram **slot = &reading_languages(reading)->asp;
    FDX_TRY_MEMORY(*slot || (*slot = memory_zeroed(1, sizeof **slot)), error);
    AspProgram *program = *slot;
    Pools *pools = &program->parser.pools;
    program->reading = reading;
    pools->max_cells = LESSER(reading_options(reading)->memory / (4 * sizeof(Cell)), MAX_POOL_CELLS);
    FDX_TRY_MEMORY((pools->symbols || (pools->symbols = symbols_create(NULL))) && array_reserve(&program->files, 1),
                   error);
    AspFile *file = memory_zeroed(1, sizeof *file);
    FDX_TRY_MEMORY(file, error);
    program->files.items[program->files.count++] = file;
    file->starts_in_base = true;
    FDX_TRY(document_read(&file->document, reading, source, input, error));
    return program_scan(program, program->files.count - 1, error);
}
