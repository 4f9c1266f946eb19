#include "loader/souffle/io/terms.h"

#include "engine/datalog/program/rule.h"
#include "engine/term/number.h"
#include "loader/souffle/numbers.h"

static const DlType *original_of(const DlProgram *program, uint32_t type) {
    return &program->types.items[program->types.items[type].original];
}

static const DlBranch *find_branch(const DlProgram *program, Text name) {
    uint32_t number = word_map_get(&program->branch_numbers, symbols_find(program->names, name));
    return number == WORD_MAP_ABSENT ? NULL : &program->branches.items[number];
}

static bool open_fields(DlConverter *converter, DlFields fields, bool is_list) {
    return array_push(&converter->open, (DlOpenValue){fields.items, fields.items + fields.count, is_list ? ']' : ')'});
}

static bool expect(DlConverter *converter, const char *what) {
    converter->reader.expected = what;
    return false;
}

static bool import_constant(DlConverter *converter, const Symbols *from, Cell cell, uint32_t type) {
    char digits[DL_NUMBER_BYTES];
    Text text = {digits, 0};
    if (cell_tag(cell) == TAG_INTEGER) {
        converter->text.count = 0;
        DL_TRY(bytes_append_integer(&converter->text, cell_integer_value(cell)));
        text = (Text){converter->text.items, converter->text.count};
    } else if (cell_is_float(cell)) {
        double value = symbols_float_value(from, cell);
        text.size = __builtin_isfinite(value) ? float_to_text(value, digits) : dl_write_float(value, false, digits);
    } else {
        text = cell_text(from, cell);
    }
    return dl_read_value(&converter->reader, text, type);
}

static bool import_compound(DlConverter *converter, Text name, DlFields fields, bool is_list) {
    Symbol symbol = batch_copy_name(&converter->batch, name);
    return symbol != NO_SYMBOL && array_push(&converter->batch.cells, cell_functor(symbol, fields.count)) &&
           open_fields(converter, fields, is_list);
}

/* Takes a constant, or the start of a compound. A list's cells are taken with its fields. */
static bool begin_import(DlConverter *converter, const Symbols *from, const Cell **next, uint32_t type) {
    const DlProgram *program = converter->reader.program;
    const DlType *wanted = original_of(program, type);
    Cell cell = **next;
    if (wanted->kind == DL_RECORD && cell == (wanted->fields.count ? CELL_CONS : CELL_NIL))
        return import_compound(converter, dl_record_name(wanted->fields.count), wanted->fields, true);
    ++*next;
    if (wanted->kind == DL_RECORD && cell == CELL_NIL) return array_push(&converter->batch.cells, CELL_NIL);
    const DlBranch *branch =
        wanted->kind == DL_ALGEBRAIC && cell_is_callable(cell) ? find_branch(program, cell_text(from, cell)) : NULL;
    if (branch && branch->type == wanted->original && branch->fields.count == cell_arity(cell))
        return import_compound(converter, dl_text(program, branch->functor), branch->fields, false);
    if (cell_is_compound(cell))
        return expect(converter, wanted->kind == DL_ALGEBRAIC ? "a branch of its type" : dl_kind_phrase(wanted->kind));
    return import_constant(converter, from, cell, type);
}

bool dl_import_term(DlConverter *converter, const Symbols *from, const Cell *term, uint32_t type, Cell *value) {
    ClauseBatch *batch = &converter->batch;
    converter->reader.expected = NULL;
    converter->open.count = 0;
    DL_TRY(converter->reader.batch || batch_init(batch));
    converter->reader.batch = batch;
    batch_clear(batch);
    DL_TRY(begin_import(converter, from, &term, type));
    while (converter->open.count) {
        DlOpenValue *open = &converter->open.items[converter->open.count - 1];
        bool is_over = open->next == open->end;
        if (open->closing == ']' && *term++ != (is_over ? CELL_NIL : CELL_CONS))
            return expect(converter, "a list with an item for each field of the record");
        if (is_over)
            converter->open.count--;
        else
            DL_TRY(begin_import(converter, from, &term, open->next++->type));
    }
    DL_TRY(batch_resolve(batch, converter->values->symbols));
    *value = batch->cells.items[0];
    if (!cell_is_compound(*value)) return true;
    Id id = values_intern_term(converter->values, batch->cells.items);
    if (id != NO_ID) *value = values_cell(converter->values, id);
    return id != NO_ID;
}

bool dl_import_pattern(DlConverter *converter, const Symbols *from, const Cell *goal, DlFields columns, Cell *pattern) {
    const Cell *argument = goal + 1;
    for (uint32_t i = 0; i < columns.count; i++, argument = term_end(argument)) {
        pattern[i] = ANY_VALUE;
        if (!term_at(argument).variable_count)
            DL_TRY(dl_import_term(converter, from, argument, columns.items[i].type, &pattern[i]));
    }
    return true;
}

static bool begin_export(DlConverter *converter, Cell cell, uint32_t type, Symbols *to, Cells *term) {
    const DlProgram *program = converter->reader.program;
    const Symbols *from = converter->values->symbols;
    const DlType *declared = original_of(program, type);
    if (declared->kind == DL_RECORD)
        return cell_is_compound(cell) ? open_fields(converter, declared->fields, true) : array_push(term, CELL_NIL);
    if (declared->kind == DL_ALGEBRAIC) {
        Text name = cell_text(from, cell);
        name = text_skip(name, 1);
        DL_TRY(open_fields(converter, find_branch(program, name)->fields, false));
        cell = symbols_functor(to, name, cell_arity(cell));
    } else {
        cell = cell_is_float(cell) ? symbols_float(to, dl_shortest_double((float)symbols_float_value(from, cell)))
                                   : symbols_import(to, from, cell);
    }
    return cell != NO_CELL && array_push(term, cell);
}

bool dl_export_row(DlConverter *converter, Cell functor, const Cell *row, DlFields columns, Symbols *to, Cells *term) {
    Cells *cells = &converter->cells;
    cells->count = converter->open.count = 0;
    for (uint32_t i = 0; i < columns.count; i++)
        DL_TRY(cell_is_record(row[i]) ? values_expand(converter->values, row[i], cells) : array_push(cells, row[i]));
    DL_TRY(array_push(term, functor) && open_fields(converter, columns, false));
    for (const Cell *next = cells->items; converter->open.count;) {
        DlOpenValue *open = &converter->open.items[converter->open.count - 1];
        bool is_over = open->next == open->end;
        if (open->closing == ']') DL_TRY(array_push(term, is_over ? CELL_NIL : CELL_CONS));
        if (is_over)
            converter->open.count--;
        else
            DL_TRY(begin_export(converter, *next++, open->next++->type, to, term));
    }
    return true;
}

void dl_converter_free(DlConverter *converter) {
    dl_value_reader_free(&converter->reader);
    batch_free(&converter->batch);
    array_free(&converter->open);
    array_free(&converter->text);
    array_free(&converter->cells);
}
