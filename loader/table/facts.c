#include "loader/table/facts.h"

/* ---- Cells ---- */

static bool fits_type(const ClauseBatch *batch, ColumnType type) {
    Cell cell = batch->cells.items[batch->cells.count - 1];
    if (type != COLUMN_INTEGER && type != COLUMN_UNSIGNED) return true;
    if (cell_tag(cell) == TAG_INTEGER) return type == COLUMN_INTEGER || cell_integer_value(cell) >= 0;
    return cell_is_box(cell, BOX_INTEGER) && (type == COLUMN_INTEGER || batch_text(batch, cell).bytes[0] != '-');
}

static fdx_status push_word(Parse *parse, const TableColumn *column, Text text) {
    ClauseBatch *batch = parse->batch;
    double value;
    if (missing_among_numbers(&parse->table->missing, text))
        return value_push(batch, atom_or_none(batch_copy_name(batch, text_of(""))));
    bool takes_floats = column->type == COLUMN_NUMBER || column->type == COLUMN_FLOAT;
    return takes_floats && special_float(text, true, &value) ? value_push(batch, batch_float(batch, value))
                                                             : FDX_ERROR_INPUT;
}

static fdx_status push_number(Parse *parse, const TableColumn *column, Text text) {
    ValueReader *values = &parse->worker->values;
    fdx_status status;
    if (column->is_given) {
        status = value_any_number(values, text, parse->allows_comma, column->type == COLUMN_FLOAT, parse->batch);
    } else {
        NumberShape shape = number_shape(text, parse->allows_comma);
        if (column->type == COLUMN_FLOAT && shape == SHAPE_INTEGER) shape = SHAPE_POINT;
        status = value_number(values, text, shape, parse->batch);
    }
    if (status != FDX_OK) return status == FDX_ERROR_INPUT ? push_word(parse, column, text) : status;
    return fits_type(parse->batch, column->type) ? FDX_OK : FDX_ERROR_INPUT;
}

static fdx_status push_cell(Parse *parse, const TableColumn *column, Text text) {
    ClauseBatch *batch = parse->batch;
    if (column->type == COLUMN_STRING) return value_push(batch, batch_box(batch, BOX_STRING, text));
    if (text.size == 0) return value_push(batch, atom_or_none(batch_name(batch, text.bytes, 0)));
    if (column_type_is_numeric(column->type)) return push_number(parse, column, text);
    if (column->type == COLUMN_TERM) return value_record(&parse->worker->values, text, batch);
    return value_push(batch, atom_or_none(batch_copy_name(batch, text)));
}

bool table_is_guarded(const TableReading *table, const RowScanner *scanner, size_t field) {
    Text text = field_raw_text(scanner, field);
    if (text.size < 2 || text.bytes[0] != '\'' || table->kind != TABLE_CSV || table->input->quote ||
        !text_is(scanner->dialect.delimiter, ",") || !text_needs_guard(text))
        return false;
    /* In '-ly' the apostrophes are a pair. The writer puts quotes around such a cell if the first one is its own. */
    return field_is_quoted(scanner, field) || !memchr(text.bytes + 1, '\'', text.size - 1);
}

/* ---- Rows ---- */

static fdx_status push_field(Parse *parse, const TableColumn *column) {
    const RowScanner *scanner = parse->scanner;
    Text text = field_raw_text(scanner, column->field);
    bool is_guarded = text.bytes[0] == '\'' && table_is_guarded(parse->table, scanner, column->field);
    if (missing_anywhere(&parse->table->missing, text, field_is_quoted(scanner, column->field)))
        return push_cell(parse, column, (Text){text.bytes, 0});
    if (column->type == COLUMN_TEXT && !is_guarded && !scanner->fields.items[column->field].has_escapes)
        return value_push(parse->batch, atom_or_none(batch_name(parse->batch, text.bytes, text.size)));
    FDX_TRY_MEMORY(field_text(scanner, column->field, &parse->worker->values.text, &text), NULL);
    if (is_guarded && !parse->table->has_removed_guard) parse->table->has_removed_guard = true;
    return push_cell(parse, column, text_skip(text, is_guarded));
}

fdx_status facts_add_row(Parse *parse) {
    const Schema *schema = &parse->table->schema;
    const RowScanner *scanner = parse->scanner;
    ClauseBatch *batch = parse->batch;
    size_t start = batch->cells.count;
    fdx_status status = value_push(batch, parse->functor);
    for (size_t i = 0; status == FDX_OK && i < schema->columns.count; i++)
        status = push_field(parse, parse->bad_column = &schema->columns.items[i]);
    if (status == FDX_OK) return batch_add_entry(batch, start, 0, scanner->row_start) ? FDX_OK : FDX_ERROR_MEMORY;
    batch->cells.count = start;
    return status;
}

/* ---- Blocks of plain rows ---- */

typedef struct {
    PlainField fields[BLOCK_FIELDS];
    ShortName names[BLOCK_FIELDS]; /* of the short fields in columns of text */
    size_t width, row_count;
} FactBlock;

static void hash_names(const Parse *parse, FactBlock *block) {
    const TableColumn *columns = parse->table->schema.columns.items;
    const char *text = parse->scanner->text;
    for (size_t i = 0, width = block->width, end = block->row_count * width; i < width; i++)
        for (size_t at = columns[i].field; columns[i].type == COLUMN_TEXT && at < end; at += width)
            block->names[at] = short_name(text + block->fields[at].start, LESSER(block->fields[at].size, 16U));
}

/* Adds one cell and at most one name, since no column here is of terms. */
static fdx_status push_plain_field(Parse *parse, const TableColumn *column, PlainField field) {
    Text text = {parse->scanner->text + field.start, field.size};
    if (missing_anywhere(&parse->table->missing, text, rows_follows_quote(parse->scanner, field.start))) text.size = 0;
    /* The row may have a guard, so it is left for facts_add_row. */
    if (text.bytes[0] == '\'' && text_needs_guard(text)) return FDX_ERROR_INPUT;
    if (column->type != COLUMN_TEXT) return push_cell(parse, column, text);
    return value_push(parse->batch, atom_or_none(batch_name(parse->batch, text.bytes, text.size)));
}

static inline fdx_status add_plain_row(Parse *parse, const FactBlock *block, size_t first) {
    const TableColumn *columns = parse->table->schema.columns.items;
    const bool *may_be_missing = parse->table->missing.starts;
    const char *chunk = parse->scanner->text;
    ClauseBatch *batch = parse->batch;
    size_t start = batch->cells.count, width = block->width;
    FDX_TRY_MEMORY(array_reserve(&batch->cells, width + 1) && array_reserve(&batch->names, width), NULL);
    Cell *cells = batch->cells.items + start;
    cells[0] = parse->functor;
    for (size_t i = 0; i < width; i++) {
        size_t at = first + columns[i].field, size = block->fields[at].size;
        const char *text = chunk + block->fields[at].start;
        ColumnType type = UNLIKELY(may_be_missing[(uint8_t)*text] || *text == '\'') ? COLUMN_UNKNOWN : columns[i].type;
        if (type == COLUMN_TEXT && size <= 16) {
            cells[1 + i] = cell_atom(batch_short_name(batch, text, size, block->names[at]));
            continue;
        }
        if (column_type_is_numeric(type)) {
            PlainNumber number = plain_number_at(text);
            bool fits = type == COLUMN_NUMBER || type == COLUMN_FLOAT ||
                        (!number.decimals && (type == COLUMN_INTEGER || !number.is_negative));
            if (LIKELY(number.size == size && size && fits)) {
                FDX_TRY_MEMORY((cells[1 + i] = plain_number_cell(number, type == COLUMN_FLOAT, batch)) != NO_CELL,
                               NULL);
                continue;
            }
        }
        batch->cells.count = start + 1 + i;
        FDX_TRY(push_plain_field(parse, &columns[i], block->fields[at]));
    }
    batch->cells.count = start + 1 + width;
    size_t offset = plain_row_start(parse->scanner, block->fields + first);
    return batch_add_entry(batch, start, 0, offset) ? FDX_OK : FDX_ERROR_MEMORY;
}

bool facts_add_plain_rows(Parse *parse) {
    FactBlock block;
    block.width = parse->table->layout.width;
    while ((block.row_count = rows_take_plain(parse->scanner, block.width, block.fields, BLOCK_FIELDS))) {
        hash_names(parse, &block);
        for (size_t first = 0; first < block.row_count * block.width; first += block.width) {
            size_t start = parse->batch->cells.count;
            fdx_status status = add_plain_row(parse, &block, first);
            if (LIKELY(status == FDX_OK)) continue;
            parse->batch->cells.count = start;
            rows_return_to(parse->scanner, plain_row_start(parse->scanner, block.fields + first));
            return status == FDX_ERROR_INPUT;
        }
    }
    return true;
}
