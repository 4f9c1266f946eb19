/* Settles whether the first row is a header, which field feeds which argument, and each argument's type. */
#include "loader/table/agreement.h"
#include "loader/table/group.h"
#include "loader/table/state.h"

/* ---- The first row ---- */

static fdx_status keep_first_cell(TableReading *table, size_t field, Bytes *scratch, fdx_error *error) {
    Text raw = field_raw_text(&table->scanner, field), cell;
    FDX_TRY_MEMORY(field_text(&table->scanner, field, scratch, &cell), error);
    if (table_is_guarded(table, &table->scanner, field)) cell = text_skip(cell, 1);
    FDX_TRY_MEMORY(schema_keep(&table->schema, &cell) && array_push(&table->first_cells, cell), error);
    table->is_first_row_quoted &= field_is_quoted(&table->scanner, field);
    if (raw.size == 0) return FDX_OK;
    Symbol symbol = symbols_intern(table->schema.texts, raw);
    FDX_TRY_MEMORY(symbol != NO_SYMBOL && word_map_put(&table->first_symbols, symbol, (uint32_t)field), error);
    table->has_first_number |= number_shape(raw, false) != SHAPE_TEXT;
    bitmap_set(table->first_marks, cell_mark(raw));
    return FDX_OK;
}

static fdx_status read_first_row(TableReading *table, fdx_error *error) {
    RowScanner *scanner = &table->scanner;
    rows_start(scanner, &table->layout.dialect, (Text){table->sample.items, table->sample.count}, true);
    scanner->at = table->layout.first_row;
    RowResult result = rows_next(scanner);
    FDX_TRY_MEMORY(result != ROW_NO_MEMORY, error);
    /* As data, a bad row gets its error. */
    if (result != ROW_WHOLE) table->header = FDX_HEADER_ABSENT;
    bool is_usable = result == ROW_WHOLE && scanner->fields.count == table->layout.width;
    table->is_first_row_quoted = is_usable;
    Bytes scratch = {0};
    fdx_status status = FDX_OK;
    for (size_t i = 0; status == FDX_OK && i < table->layout.width; i++)
        if (is_usable)
            status = keep_first_cell(table, i, &scratch, error);
        else if (!array_push(&table->first_cells, text_of("")))
            status = error_memory(error);
    array_free(&scratch);
    return status;
}

/* The width without the unnamed fields at the end, which a delimiter after each row makes. */
static size_t named_width(const TableReading *table) {
    size_t width = table->layout.width;
    while (width > 1 && table->first_cells.items[width - 1].size == 0) width--;
    return table->kind == TABLE_FACTS ? table->layout.width : width;
}

static fdx_status make_columns(TableReading *table, fdx_error *error) {
    Schema *schema = &table->schema;
    size_t width = table->layout.width;
    while (schema->repeats_last_type && schema->columns.count < width) {
        TableColumn column = schema->columns.items[schema->columns.count - 1];
        column.name = text_of("");
        column.field++;
        FDX_TRY_MEMORY(array_push(&schema->columns, column), error);
    }
    size_t given = schema->columns.count;
    if (given && (given > width || given < named_width(table))) {
        error_set(error, FDX_ERROR_INPUT, "%zu types are given, but the row has %zu cells", given, width);
        error_hint(error, "give --types one for each column, or name the delimiter with --delimiter");
        table_place(table, table_line(table, table->layout.first_row), error);
        return FDX_ERROR_INPUT;
    }
    for (size_t i = 0; !given && i < width; i++)
        FDX_TRY_MEMORY(array_push(&schema->columns, (TableColumn){.name = text_of(""), .field = i}), error);
    return schema_name(schema, table->input, schema->columns.count, error);
}

/* ---- Earlier tables for the same predicate ---- */

/* Columns that the user names are matched by those names, and the others by the first row's cells. */
static bool name_fields(TableReading *table) {
    table->names.count = 0;
    if (!array_append(&table->names, table->first_cells.items, table->first_cells.count)) return false;
    for (size_t i = 0; i < table->layout.width; i++) {
        if (i < table->schema.columns.count && table->schema.columns.items[i].name.size)
            table->names.items[i] = table->schema.columns.items[i].name;
        else if (table->header == FDX_HEADER_ABSENT)
            table->names.items[i] = text_of("");
    }
    return true;
}

static void order_by_fields(Schema *schema) {
    TableColumn *columns = schema->columns.items;
    for (size_t i = 0; i < schema->columns.count; i++)
        while (columns[i].field != i) {
            TableColumn moved = columns[columns[i].field];
            columns[columns[i].field] = columns[i];
            columns[i] = moved;
        }
}

static fdx_status placed(const TableReading *table, fdx_status status, fdx_error *error) {
    if (status == FDX_ERROR_INPUT) table_place(table, table_line(table, table->layout.first_row), error);
    return status;
}

/* A first row that has all of the known names is a header. The known types then spare the survey its work. */
static fdx_status recognize_header(TableReading *table, fdx_error *error) {
    Schema *schema = &table->schema;
    FDX_TRY(agreement_find(schema, table->reading, schema->columns.count, &table->known, error));
    /* The names may be this table's own, from the survey of its group, and then they prove nothing. */
    if (table->header != FDX_HEADER_DETECT || table->known.count == 0 || table->surveyed.has_judged_header)
        return FDX_OK;
    size_t found = agreement_order(schema, &table->known, table->first_cells.items), named = 0;
    order_by_fields(schema);
    for (size_t i = 0; i < table->known.count; i++) named += table->known.items[i].name.size != 0;
    if (found && found == named) table->header = FDX_HEADER_PRESENT;
    return FDX_OK;
}

static fdx_status agree(TableReading *table, fdx_error *error) {
    Schema *schema = &table->schema;
    const Text *names = table->names.items;
    FDX_TRY(agreement_find(schema, table->reading, schema->columns.count, &table->known, error));
    if (table->known.count == 0)
        return placed(table, agreement_check_width(schema, table->reading, table->input, names, error), error);
    agreement_order(schema, &table->known, names);
    FDX_TRY(placed(table, agreement_check_names(schema, &table->known, names, error), error));
    return placed(table, agreement_adopt(schema, &table->known, error), error);
}

/* ---- The header ---- */

static void take_header(TableReading *table) {
    Schema *schema = &table->schema;
    for (size_t i = 0; i < schema->columns.count; i++)
        if (schema->columns.items[i].name.size == 0)
            schema->columns.items[i].name = table->first_cells.items[schema->columns.items[i].field];
    while (!table->input->types && schema->columns.count > named_width(table)) {
        const TableColumn *last = &schema->columns.items[schema->columns.count - 1];
        const Evidence *below = &table->evidence.items[last->field];
        if (last->name.size || table->known.count || below->shapes || below->words) break;
        schema->columns.count--;
    }
}

static void take_first_row_as_data(TableReading *table) {
    uint64_t line = table_line(table, table->layout.first_row);
    for (size_t i = 0; i < table->layout.width; i++)
        evidence_add(table, &table->evidence.items[i], table->first_cells.items[i], line);
}

static void settle_types(TableReading *table) {
    for (size_t i = 0; i < table->schema.columns.count; i++) {
        TableColumn *column = &table->schema.columns.items[i];
        const Evidence *evidence = &table->evidence.items[column->field];
        column->integer_sizes = evidence->integer_sizes;
        column->code_sizes = evidence->code_sizes;
        if (column->type != COLUMN_UNKNOWN) continue;
        if (evidence->shapes)
            column->type = evidence->texts ? COLUMN_TEXT : COLUMN_NUMBER;
        else if (evidence->words && !group_is_surveying(reading_table_group(table->reading)))
            column->type = COLUMN_TEXT;
    }
}

fdx_status table_judge(TableReading *table, fdx_error *error) {
    FDX_TRY(read_first_row(table, error));
    FDX_TRY(make_columns(table, error));
    FDX_TRY_MEMORY(array_reserve(&table->evidence, table->layout.width), error);
    bool is_recalled = table_recall_survey(table);
    FDX_TRY(recognize_header(table, error));
    if (!is_recalled) FDX_TRY(table_survey(table, error));
    if (table->header == FDX_HEADER_DETECT) {
        FDX_TRY(table_judge_header(table, error));
        table->surveyed.has_judged_header = table->header == FDX_HEADER_PRESENT;
    }
    FDX_TRY(table_keep_survey(table, error));
    FDX_TRY_MEMORY(name_fields(table), error);
    if (table->header == FDX_HEADER_PRESENT)
        take_header(table);
    else
        take_first_row_as_data(table);
    FDX_TRY(agree(table, error));
    settle_types(table);
    return FDX_OK;
}
