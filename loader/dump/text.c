#include "engine/base/text.h"
#include "loader/dump/dump.h"

#include "engine/base/word_map.h"
#include "loader/dump/clauses.h"
#include "loader/table/schema.h"
#include "loader/table/values.h"

typedef struct {
    const Database *database;
    const Symbols *symbols;
    DumpStream stream;
    Bytes made_names;
    Cells goal;
    ARRAY(Text) names;
    ARRAY(bool) holds_records;
    WordMap name_cells;
} Dump;

static bool has_format(const Dump *dump, const char *format) {
    return strcmp(dump->stream.output->format ? dump->stream.output->format : "prolog", format) == 0;
}

/* ---- Clauses ---- */

static bool bears_on(const Dump *dump, const Declaration *declaration, const size_t *predicates, size_t count) {
    if (declaration->kind == DECLARE_OPERATOR || declaration->kind == DECLARE_UNORDERED) return true;
    for (size_t i = 0; i < count; i++)
        if (database_functor(dump->database, predicates[i]) == declaration->subject) return true;
    return false;
}

static fdx_status dump_terms(Dump *dump, const size_t *predicates, size_t count, bool is_whole, fdx_error *error) {
    size_t declaration_count;
    const Declaration *declarations = database_declarations(dump->database, &declaration_count);
    if (count && has_format(dump, "jsonl"))
        FDX_TRY(printer_mark_terms(dump->stream.printer, &dump->stream.text, error));
    for (size_t i = 0; i < declaration_count; i++)
        if (is_whole || bears_on(dump, &declarations[i], predicates, count))
            FDX_TRY(printer_declaration(dump->stream.printer, &declarations[i], &dump->stream.text, error));
    for (size_t i = 0; i < count; i++) {
        PREDICATE_LOAN(loan);
        FDX_TRY(database_lend_predicate(dump->database, predicates[i], &loan, error));
        FDX_TRY(dump_print_clauses(&dump->stream, loan.predicate, false, error));
    }
    return FDX_OK;
}

/* ---- Rows ---- */

static const Cell *stored_columns(const Dump *dump, Cell functor) {
    const Declaration *columns = database_declaration(dump->database, DECLARE_COLUMNS, functor);
    return columns ? columns->detail : NULL;
}

/* A column with no name, or with one that an earlier column has, is named by its number. */
static bool name_columns(Dump *dump, Cell functor) {
    enum { MADE_NAME_BYTES = 16 };
    const Cell *stored = stored_columns(dump, functor);
    uint32_t arity = cell_arity(functor);
    dump->names.count = dump->made_names.count = 0;
    bool is_done =
        array_reserve(&dump->names, arity) && array_reserve(&dump->made_names, (size_t)arity * MADE_NAME_BYTES);
    word_map_clear(&dump->name_cells);
    for (uint32_t i = 0; is_done && i < arity; i++) {
        Cell name = stored && cell_tag(stored[2 * i]) == TAG_ATOM ? stored[2 * i] : CELL_NIL;
        uint32_t first = word_map_intern(&dump->name_cells, name, i);
        Text text = cell_text(dump->symbols, name);
        is_done = first != WORD_MAP_ABSENT;
        if (name == CELL_NIL || text.size == 0 || first != i) {
            size_t start = dump->made_names.count;
            is_done = is_done && bytes_format(&dump->made_names, "arg%u", i + 1);
            text = (Text){dump->made_names.items + start, dump->made_names.count - start};
        }
        dump->names.items[dump->names.count++] = text;
    }
    return is_done;
}

static fdx_status test_tags(void *printer, Term fact, bool *is_found, fdx_error *error) {
    return printer_needs_tags(printer, fact, is_found, error);
}

static fdx_status test_names(void *name_cells, Term fact, bool *is_found, fdx_error *error) {
    (void)error;
    for (size_t at = 1; at < fact.length; at++) {
        Cell cell = fact.cells[at];
        if (cell != CELL_NIL && cell_has_symbol(cell))
            *is_found |= word_map_get(name_cells, cell_atom(cell_symbol(cell))) != WORD_MAP_ABSENT;
    }
    return FDX_OK;
}

static bool is_like_data(Text name, bool is_all_text) {
    for (size_t at = 0; is_all_text && at < name.size; at++)
        if (name.bytes[at] && strchr("0123456789@/", name.bytes[at])) return true;
    return number_shape(name, false) != SHAPE_TEXT;
}

/* Only a float in a box can be one that JSON lacks. Without a dictionary, the greatest cell tells. */
static bool may_box_floats(const Segment *segment, uint32_t argument) {
    const Packed *column = &segment->columns[argument];
    if (!(segment_kinds(segment, argument) & KIND_BIT(FDX_FLOAT))) return false;
    if (segment->residue) return true;
    for (uint64_t code = column->dictionary ? 0 : column->header.max_code; code <= column->header.max_code; code++)
        if (cell_tag(packed_cell_of_code(column, code)) >= TAG_BOXED) return true;
    return false;
}

/* Whether the headers of the columns leave it open that a cell has a column's name. */
static bool may_hold_names(const Predicate *predicate, const Cell *stored) {
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++) {
        const Segment *segment = &part->segment;
        if (!segment_is_flat(segment) || segment->residue || segment->arity > segment->row_count) return true;
        for (const Packed *column = segment->columns; column < segment->columns + segment->arity; column++)
            for (const Cell *name = stored; name < stored + 2 * (size_t)segment->arity; name += 2)
                if (packed_code_of(column, *name) != NO_CODE ||
                    packed_code_of(column, cell_boxed(BOX_STRING, cell_symbol(*name))) != NO_CODE)
                    return true;
    }
    return false;
}

/* Works out what has to be written so that the table loads back as it is. */
static fdx_status study_table(Dump *dump, const Predicate *predicate, TableStyle *style, fdx_error *error) {
    enum {
        PLAIN = KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_FLOAT) | KIND_BIT(FDX_NIL) | KIND_BIT(FDX_INTEGER) |
                KIND_BIT(FDX_BIG_INTEGER)
    };
    unsigned kinds = 0;
    bool has_names = false, is_all_text = true, has_boxed_floats = false, needs_tags = false;
    dump->holds_records.count = 0;
    const Cell *stored = stored_columns(dump, predicate->functor);
    for (uint32_t i = 0; i < dump->names.count; i++) {
        Text type = stored && stored[2 * i + 1] != CELL_NIL ? cell_text(dump->symbols, stored[2 * i + 1]) : (Text){0};
        column_type_split(&type);
        unsigned column_kinds = 0;
        for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++) {
            column_kinds |= segment_kinds(&part->segment, i);
            has_boxed_floats = has_boxed_floats || (has_format(dump, "jsonl") && may_box_floats(&part->segment, i));
        }
        FDX_TRY_MEMORY(array_push(&dump->holds_records, text_is(type, "term")), error);
        kinds |= column_kinds;
        has_names |= stored && stored[2 * i] != CELL_NIL;
        is_all_text &= !column_kinds || column_kinds & ~(KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_FLOAT));
    }
    style->holds_records = dump->holds_records.items;
    if (has_format(dump, "jsonl") && (has_boxed_floats || kinds & ~(unsigned)PLAIN))
        FDX_TRY(dump_seek(&dump->stream, predicate, test_tags, dump->stream.printer, &needs_tags, error));
    if (needs_tags) return printer_mark_terms(dump->stream.printer, &dump->stream.text, error);
    if (!has_names || !(has_format(dump, "csv") || has_format(dump, "tsv"))) return FDX_OK;
    for (size_t i = 0; i < dump->names.count; i++)
        style->marks_header |=
            is_like_data(dump->names.items[i], is_all_text && !text_starts(dump->names.items[i], "arg"));
    return is_all_text && !style->marks_header && may_hold_names(predicate, stored)
               ? dump_seek(&dump->stream, predicate, test_names, &dump->name_cells, &style->marks_header, error)
               : FDX_OK;
}

/* A predicate's rows are the answers to its most general goal. */
static fdx_status dump_rows(Dump *dump, const Predicate *predicate, fdx_error *error) {
    uint32_t arity = cell_arity(predicate->functor);
    dump->goal.count = 0;
    FDX_TRY_MEMORY(name_columns(dump, predicate->functor) && array_push(&dump->goal, predicate->functor), error);
    for (uint32_t i = 0; i < arity; i++) FDX_TRY_MEMORY(array_push(&dump->goal, cell_variable(i)), error);
    GoalHeading heading = {
        .number = 1, .goal = {dump->goal.items, arity + 1, arity}, .variable_names = dump->names.items};
    TableStyle style = {0};
    if (predicate->has_rules)
        heading.match = FDX_VARIANTS;
    else
        FDX_TRY(study_table(dump, predicate, &style, error));
    printer_style_table(dump->stream.printer, style);
    FDX_TRY(printer_begin_goal(dump->stream.printer, &heading, &dump->stream.text, error));
    FDX_TRY(dump_print_clauses(&dump->stream, predicate, true, error));
    return printer_end_goal(dump->stream.printer, &dump->stream.text, error);
}

static fdx_status check_one_table(const Dump *dump, const size_t *predicates, size_t count, fdx_error *error) {
    if (count > 1 && !dump_writes_rdf(dump->stream.output)) {
        error_set(error, FDX_ERROR_USAGE, "one %s table cannot hold %zu predicates", dump->stream.output->format,
                  count);
        error_hint(error, "name one as NAME/ARITY, or write a file for each with -o FOLDER");
        return FDX_ERROR_USAGE;
    }
    const Predicate *predicate = NULL;
    while (count && !(predicate && predicate->has_rules))
        FDX_TRY(database_stored_predicate(dump->database, predicates[--count], &predicate, error));
    if (!predicate || !predicate->has_rules) return FDX_OK;
    Cell functor = predicate->functor;
    error_set(error, FDX_ERROR_INPUT, "%.*s/%u has rules, which the %s format cannot hold",
              TEXT_ARGUMENTS(cell_text(dump->symbols, functor)), cell_arity(functor), dump->stream.output->format);
    error_hint(error, "`query` writes its answers, and --format prolog or jsonl its rules");
    return FDX_ERROR_INPUT;
}

static fdx_status dump_in_format(Dump *dump, const size_t *predicates, size_t count, bool is_whole, fdx_error *error) {
    PREDICATE_LOAN(only);
    if (count == 1) FDX_TRY(database_lend_predicate(dump->database, predicates[0], &only, error));
    bool is_one_table = only.predicate && !only.predicate->has_rules && cell_is_compound(only.predicate->functor);
    if (has_format(dump, "prolog") || (has_format(dump, "jsonl") && !is_one_table))
        return dump_terms(dump, predicates, count, is_whole, error);
    if (!has_format(dump, "table")) FDX_TRY(check_one_table(dump, predicates, count, error));
    for (size_t i = 0; i < count; i++) {
        PREDICATE_LOAN(loan);
        FDX_TRY(database_lend_predicate(dump->database, predicates[i], &loan, error));
        Cell functor = loan.predicate->functor;
        if (count > 1 && has_format(dump, "table"))
            FDX_TRY(printer_title(dump->stream.printer, functor, &dump->stream.text, error));
        FDX_TRY(dump_rows(dump, loan.predicate, error));
    }
    return FDX_OK;
}

fdx_status dump_predicates(const DumpSource *source, const size_t *predicates, size_t count, bool is_whole,
                           const fdx_output *output, fdx_error *error) {
    Dump dump = {.database = source->database,
                 .symbols = database_symbols(source->database),
                 .stream = {source, .output = output}};
    FDX_TRY(printer_create(output, dump.symbols, source->operators, &dump.stream.printer, error));
    fdx_status status = dump_in_format(&dump, predicates, count, is_whole, error);
    if (status == FDX_OK) status = dump_flush(&dump.stream, error);
    dump_stream_free(&dump.stream);
    array_free(&dump.made_names);
    array_free(&dump.goal);
    array_free(&dump.names);
    array_free(&dump.holds_records);
    word_map_free(&dump.name_cells);
    return status;
}
