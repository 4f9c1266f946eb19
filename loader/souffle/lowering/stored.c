/* The rows of an input relation, from the database. The evaluator reads a predicate in place if its values are what the
 * declaration says. Otherwise it gets a converted copy. */
#include "loader/souffle/io/terms.h"
#include "loader/souffle/lowering/rules.h"
#include "loader/souffle/numbers.h"
#include "loader/souffle/problems.h"

typedef struct {
    DlLowering *lowering;
    const DlRelation *relation;
    uint32_t definition;
    Definition *entry;
    Cells row;
    DlConverter converter;
} DlCopying;

static bool fits(const Symbols *symbols, Cell cell, DlKind kind) {
    if (kind == DL_SYMBOL) return cell_tag(cell) == TAG_ATOM && cell != CELL_NIL;
    if (kind < DL_FLOAT) return cell == dl_integer_cell(kind, (uint32_t)cell);
    if (kind != DL_FLOAT || cell_tag(cell) != TAG_FLOAT) return false;
    double value = symbols_float_value(symbols, cell);
    return (double)(float)value == value;
}

static bool part_fits(const DlLowering *lowering, const DlRelation *relation, const Part *part) {
    uint32_t rows[VECTOR_ROWS];
    Cell cells[VECTOR_ROWS];
    if (!segment_is_flat(&part->segment)) return false;
    for (uint32_t first = 0; first < part->segment.row_count; first += VECTOR_ROWS) {
        uint32_t count = LESSER(part->segment.row_count - first, (uint32_t)VECTOR_ROWS);
        for (uint32_t i = 0; i < count; i++) rows[i] = first + i;
        for (uint32_t column = 0; column < relation->columns.count; column++) {
            DlKind kind = dl_field_kind(lowering->source, &relation->columns.items[column]);
            segment_read_constants(&part->segment, column, rows, count, cells, 1);
            for (uint32_t i = 0; i < count; i++)
                if (!fits(dl_symbols(lowering), cells[i], kind)) return false;
        }
    }
    return true;
}

static bool can_read_in_place(const DlLowering *lowering, const DlRelation *relation, const Predicate *predicate,
                              bool is_typed) {
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        if (!is_typed && !part_fits(lowering, relation, part)) return false;
    return relation->columns.count > 0;
}

static bool refuse(DlCopying *copying, DlPlace at, const char *hint, const char *what) {
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "the database's %.*s/%u has %s",
              DL_NAME(copying->lowering->source, copying->relation->name), copying->relation->columns.count, what);
    error_hint(&problem, "%s", hint);
    return dl_stop_at(copying->lowering, at, &problem);
}

static bool convert(DlCopying *copying, const DlField *column, const Cell *term, Cell *value) {
    const Symbols *symbols = dl_symbols(copying->lowering);
    if (dl_import_term(&copying->converter, symbols, term, column->type, value)) return true;
    const char *expected = copying->converter.reader.expected;
    DlValueWriter writer = {.symbols = symbols};
    Bytes what = {0};
    if (expected && dl_write_term(&writer, term, &what) && bytes_format(&what, " where %s is expected", expected) &&
        array_push(&what, '\0'))
        refuse(copying, column->at, "give this column another type", what.items);
    dl_value_writer_free(&writer);
    array_free(&what);
    return false;
}

static bool copy_row(DlCopying *copying, Clause row) {
    DlLowering *lowering = copying->lowering;
    const DlRelation *relation = copying->relation;
    if (!clause_is_fact(row) || row.variable_count)
        return refuse(copying, relation->at, "store its answers first, with `factdex derive`", "rules or variables");
    if (!relation->columns.count && !copying->entry->rules.count)
        return dl_add_rule(&(DlRuleMaker){.lowering = lowering}, copying->definition, NULL, 0);
    const Cell *next = row.cells + 1;
    for (uint32_t i = 0; i < relation->columns.count; i++, next = term_end(next)) {
        const DlField *column = &relation->columns.items[i];
        Cell value = *next;
        if (!fits(dl_symbols(lowering), value, dl_field_kind(lowering->source, column)))
            DL_TRY(convert(copying, column, next, &value));
        DL_TRY(budget_push(lowering->workspace->budget, &copying->entry->facts, value));
    }
    return true;
}

static bool copy_rows(DlCopying *copying, const Predicate *predicate) {
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++) {
        for (uint32_t row = 0; row < part->segment.row_count; row++) {
            Clause clause;
            if (row % VECTOR_ROWS == 0) DL_TRY(workspace_may_go_on(copying->lowering->workspace));
            if (!part_is_deleted(part, row))
                DL_TRY(segment_read(&part->segment, row, &copying->row, &clause) && copy_row(copying, clause));
        }
    }
    return true;
}

static bool add_call(DlLowering *lowering, uint32_t definition, const Facts *facts) {
    Cell terms[MAX_WIDTH];
    for (uint32_t i = 0; i < facts->arity; i++) terms[i] = cell_variable(i);
    Literal call = {.kind = LITERAL_STORED, .facts = facts, .count = facts->arity, .cells = terms};
    Rule rule = {.head = {.kind = LITERAL_DERIVED, .definition = definition, .count = facts->arity, .cells = terms},
                 .variable_count = facts->arity,
                 .literal_count = 1,
                 .literals = &call};
    return program_add_rule(lowering->program, definition, &rule);
}

static bool add_predicate(DlLowering *lowering, uint32_t number, const Predicate *predicate, bool is_typed,
                          const Facts **facts) {
    const DlRelation *relation = &lowering->source->relations.items[number];
    uint32_t entry = lowering->relations[number].entry;
    if (can_read_in_place(lowering, relation, predicate, is_typed)) {
        *facts = facts_of(lowering->workspace, predicate);
        return *facts && add_call(lowering, entry, *facts);
    }
    DlCopying copying = {
        .lowering = lowering, .relation = relation, .definition = entry, .entry = program_at(lowering->program, entry)};
    copying.converter = (DlConverter){.reader.program = lowering->source, .values = &lowering->workspace->values};
    bool is_copied = copy_rows(&copying, predicate);
    array_free(&copying.row);
    dl_converter_free(&copying.converter);
    return is_copied;
}

bool dl_lower_inputs(DlLowering *lowering, const DlInputs *inputs, uint32_t relation) {
    const DlRelation *declared = &lowering->source->relations.items[relation];
    DlLowered *lowered = &lowering->relations[relation];
    DlInput input = inputs->relations[relation];
    const Facts *facts = NULL;
    if (input.read) DL_TRY(add_predicate(lowering, relation, input.read, true, &facts));
    if (input.stored) DL_TRY(add_predicate(lowering, relation, input.stored, false, &facts));
    if (!(input.read && input.stored) && !declared->clauses.count && !declared->subsumptions.count &&
        lowered->final == lowered->entry && !program_at(lowering->program, lowered->entry)->gate)
        lowered->facts = facts;
    return true;
}
