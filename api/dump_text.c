#include "api/dump.h"

#include "engine/base/word_map.h"
#include "loader/output/output.h"

enum { FLUSH_BYTES = 1 << 18, BLOCK_ROWS = 256, BLOCK_CELLS = 1 << 14 };

typedef fdx_status ClausePrinter(Printer *printer, Term clause, Bytes *out, fdx_error *error);

typedef struct {
    const Database *database;
    const Symbols *symbols;
    const fdx_output *output;
    Printer *printer;
    Bytes text, made_names;
    Cells row, block, goal;
    ARRAY(Text) names;
} Dump;

static bool has_format(const Dump *dump, const char *format) {
    return strcmp(dump->output->format ? dump->output->format : "prolog", format) == 0;
}

static fdx_status flush(Dump *dump, fdx_error *error) {
    FDX_TRY(health_check(database_health(dump->database), error));
    if (dump->text.count && !dump->output->write(dump->output->context, dump->text.items, dump->text.count))
        return error_set(error, FDX_ERROR_IO, "cannot write the output");
    dump->text.count = 0;
    return FDX_OK;
}

/* ---- Clauses ---- */

/* Rows are decoded a block ahead of their printing, so that the cache misses for their names overlap. */
static fdx_status dump_part(Dump *dump, const Part *part, ClausePrinter *print, fdx_error *error) {
    for (uint32_t row = 0; row < part->segment.row_count;) {
        Term terms[BLOCK_ROWS];
        size_t count = dump->block.count = 0;
        for (; row < part->segment.row_count && count < BLOCK_ROWS && dump->block.count < BLOCK_CELLS; row++) {
            if (part_is_deleted(part, row)) continue;
            Clause clause;
            size_t start = dump->block.count;
            FDX_TRY_MEMORY(segment_read(&part->segment, row, &dump->row, &clause) &&
                               clause_append_as_term(clause, &dump->block),
                           error);
            terms[count++] = (Term){NULL, (uint32_t)(dump->block.count - start), clause.variable_count};
        }
        symbols_prefetch_texts(dump->symbols, dump->block.items, dump->block.count);
        for (size_t i = 0, start = 0; i < count; start += terms[i++].length) {
            terms[i].cells = dump->block.items + start;
            FDX_TRY(print(dump->printer, terms[i], &dump->text, error));
        }
        if (dump->text.count >= FLUSH_BYTES) FDX_TRY(flush(dump, error));
    }
    return FDX_OK;
}

static fdx_status dump_clauses(Dump *dump, const Predicate *predicate, ClausePrinter *print, fdx_error *error) {
    for (size_t i = 0; i < predicate->part_count; i++) FDX_TRY(dump_part(dump, &predicate->parts[i], print, error));
    return FDX_OK;
}

static bool bears_on(const Declaration *declaration, const Predicate *const *predicates, size_t count) {
    if (declaration->kind == DECLARE_OPERATOR || declaration->kind == DECLARE_UNORDERED) return true;
    for (size_t i = 0; i < count; i++)
        if (predicates[i]->functor == declaration->subject) return true;
    return false;
}

static fdx_status dump_terms(Dump *dump, const Predicate *const *predicates, size_t count, bool is_whole,
                             fdx_error *error) {
    size_t declaration_count;
    const Declaration *declarations = database_declarations(dump->database, &declaration_count);
    for (size_t i = 0; i < declaration_count; i++)
        if (is_whole || bears_on(&declarations[i], predicates, count))
            FDX_TRY(printer_declaration(dump->printer, &declarations[i], &dump->text, error));
    for (size_t i = 0; i < count; i++) FDX_TRY(dump_clauses(dump, predicates[i], printer_clause, error));
    return FDX_OK;
}

/* ---- Rows ---- */

static const Cell *stored_columns(const Dump *dump, Cell functor) {
    size_t count;
    const Declaration *declarations = database_declarations(dump->database, &count);
    while (count--) {
        const Declaration *found = &declarations[count];
        if (found->kind == DECLARE_COLUMNS && found->subject == functor &&
            found->detail_count == 2 * (size_t)cell_arity(functor))
            return found->detail;
    }
    return NULL;
}

/* A column with no name, or with one that an earlier column has, is named by its number. */
static bool name_columns(Dump *dump, Cell functor) {
    enum { MADE_NAME_BYTES = 16 };
    const Cell *stored = stored_columns(dump, functor);
    uint32_t arity = cell_arity(functor);
    dump->names.count = dump->made_names.count = 0;
    bool is_done =
        array_reserve(&dump->names, arity) && array_reserve(&dump->made_names, (size_t)arity * MADE_NAME_BYTES);
    WordMap taken = {0};
    for (uint32_t i = 0; is_done && i < arity; i++) {
        Cell name = stored && cell_tag(stored[2 * i]) == TAG_ATOM ? stored[2 * i] : CELL_NIL;
        uint32_t first = word_map_intern(&taken, name, i);
        Text text = cell_text(dump->symbols, name);
        is_done = first != WORD_MAP_ABSENT;
        if (name == CELL_NIL || text.size == 0 || first != i) {
            size_t start = dump->made_names.count;
            is_done = is_done && bytes_format(&dump->made_names, "arg%u", i + 1);
            text = (Text){dump->made_names.items + start, dump->made_names.count - start};
        }
        dump->names.items[dump->names.count++] = text;
    }
    word_map_free(&taken);
    return is_done;
}

/* A predicate's rows are the answers to its most general goal. */
static fdx_status dump_rows(Dump *dump, const Predicate *predicate, fdx_error *error) {
    uint32_t arity = cell_arity(predicate->functor);
    dump->goal.count = 0;
    FDX_TRY_MEMORY(name_columns(dump, predicate->functor) && array_push(&dump->goal, predicate->functor), error);
    for (uint32_t i = 0; i < arity; i++) FDX_TRY_MEMORY(array_push(&dump->goal, cell_variable(i)), error);
    GoalHeading heading = {
        .number = 1, .goal = {dump->goal.items, arity + 1, arity}, .variable_names = dump->names.items};
    if (predicate->has_rules) heading.match = FDX_VARIANTS;
    FDX_TRY(printer_begin_goal(dump->printer, &heading, &dump->text, error));
    FDX_TRY(dump_clauses(dump, predicate, printer_answer, error));
    return printer_end_goal(dump->printer, &dump->text, error);
}

static fdx_status check_one_table(const Dump *dump, const Predicate *const *predicates, size_t count,
                                  fdx_error *error) {
    if (count > 1) {
        error_set(error, FDX_ERROR_USAGE, "one %s table cannot hold %zu predicates", dump->output->format, count);
        error_hint(error, "name one as NAME/ARITY, or write a file for each with -o FOLDER");
        return FDX_ERROR_USAGE;
    }
    if (count == 0 || !predicates[0]->has_rules) return FDX_OK;
    Cell functor = predicates[0]->functor;
    error_set(error, FDX_ERROR_INPUT, "%.*s/%u has rules, which the %s format cannot hold",
              TEXT_ARGUMENTS(cell_text(dump->symbols, functor)), cell_arity(functor), dump->output->format);
    error_hint(error, "`query` writes its answers, and --format prolog or jsonl its rules");
    return FDX_ERROR_INPUT;
}

static fdx_status dump_in_format(Dump *dump, const Predicate *const *predicates, size_t count, bool is_whole,
                                 fdx_error *error) {
    bool is_one_table = count == 1 && !predicates[0]->has_rules && cell_is_compound(predicates[0]->functor);
    if (has_format(dump, "prolog") || (has_format(dump, "jsonl") && !is_one_table))
        return dump_terms(dump, predicates, count, is_whole, error);
    if (!has_format(dump, "table")) FDX_TRY(check_one_table(dump, predicates, count, error));
    for (size_t i = 0; i < count; i++) {
        Cell functor = predicates[i]->functor;
        if (count > 1) FDX_TRY(printer_title(dump->printer, functor, &dump->text, error));
        FDX_TRY(dump_rows(dump, predicates[i], error));
    }
    return FDX_OK;
}

fdx_status dump_predicates(const fdx_db *db, const Predicate *const *predicates, size_t count, bool is_whole,
                           const fdx_output *output, fdx_error *error) {
    Dump dump = {.database = db->database, .symbols = database_symbols(db->database), .output = output};
    FDX_TRY(printer_create(output, dump.symbols, db->operators, &dump.printer, error));
    fdx_status status = dump_in_format(&dump, predicates, count, is_whole, error);
    if (status == FDX_OK) status = flush(&dump, error);
    printer_destroy(dump.printer);
    array_free(&dump.text);
    array_free(&dump.made_names);
    array_free(&dump.row);
    array_free(&dump.block);
    array_free(&dump.goal);
    array_free(&dump.names);
    return status;
}
