/* Settles whether the first row is a header, which field feeds which argument, and each argument's type. */
#include "loader/table/agreement.h"
#include "loader/table/state.h"

/* ---- The first row ---- */

static fdx_status keep_first_cell(TableReading *table, size_t field, Bytes *scratch, fdx_error *error) {
    Text raw = field_raw_text(&table->scanner, field), cell;
    FDX_TRY_MEMORY(field_text(&table->scanner, field, scratch, &cell) && schema_keep(&table->schema, &cell) &&
                       array_push(&table->first_cells, cell),
                   error);
    if (raw.size == 0) return FDX_OK;
    Symbol symbol = symbols_intern(table->schema.texts, raw);
    FDX_TRY_MEMORY(symbol != NO_SYMBOL && word_map_put(&table->first_symbols, symbol, 0), error);
    table->first_sizes |= UINT64_C(1) << raw.size % 64;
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
    size_t width = table->layout.width, given = schema->columns.count;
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
    if (table->header != FDX_HEADER_DETECT || table->known.count == 0) return FDX_OK;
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

static bool starts_like_number(Text cell) {
    return cell.size && cell.bytes[0] && strchr("0123456789+-.", cell.bytes[0]);
}

static bool is_text_cell(const TableReading *table, const TableColumn *column) {
    Text cell = table->first_cells.items[column->field];
    if (column->is_given && column_type_is_numeric(column->type)) return cell.size && !starts_like_number(cell);
    return cell.size && number_shape(cell, table_allows_comma(table)) == SHAPE_TEXT;
}

static bool is_numeric_column(const TableReading *table, const TableColumn *column) {
    const Evidence *below = &table->evidence.items[column->field];
    if (column->is_given && column_type_is_numeric(column->type)) return true;
    return below->texts == 0 &&
           (below->numbers || (table->first_cells.items[column->field].size && !is_text_cell(table, column)));
}

/* Data frames are saved with their row numbers in a first column that has no name. */
static bool has_row_numbers(const TableReading *table) {
    if (table->first_cells.items[0].size || table->first_sizes == 0) return false;
    const char *second = table->sample.items + table->layout.second_row;
    char delimiter = table->layout.dialect.delimiter.bytes[0];
    return (second[0] == '0' && second[1] == delimiter) || strncmp(second, "\"1\"", 3) == 0;
}

/* A number above numbers is as odd in a header as text that starts like a number. */
static bool has_number_above_numbers(const TableReading *table) {
    for (size_t i = 0; i < table->schema.columns.count; i++) {
        const TableColumn *column = &table->schema.columns.items[i];
        if (table->first_cells.items[column->field].size && is_numeric_column(table, column) &&
            !is_text_cell(table, column))
            return true;
    }
    return false;
}

static void judge_header(TableReading *table) {
    uint64_t line = table_line(table, table->layout.first_row);
    const TableColumn *doubtful = NULL;
    bool has_numeric_column = false, has_number = has_number_above_numbers(table);
    table->header = FDX_HEADER_PRESENT;
    for (size_t i = 0; i < table->schema.columns.count; i++) {
        const TableColumn *column = &table->schema.columns.items[i];
        if (!is_numeric_column(table, column) || (column->field == 0 && has_row_numbers(table))) continue;
        has_numeric_column = true;
        if (!is_text_cell(table, column)) continue;
        Text cell = table->first_cells.items[column->field];
        if (!starts_like_number(cell) && !text_stands_for_no_value(cell) && !has_number) return;
        doubtful = column;
    }
    if (doubtful) {
        table_warn(table, line, "if it is data, pass --no-header",
                   "the first row is taken as the header, since '%.*s' is text above a column of numbers",
                   TEXT_ARGUMENTS(table->first_cells.items[doubtful->field]));
    } else if (has_numeric_column) {
        table->header = FDX_HEADER_ABSENT;
        table_doubt_first_row(table);
    } else if (table->recurring.size) {
        table->header = FDX_HEADER_ABSENT;
        table_warn(table, line, "if it is a header, pass --header; --no-header silences this",
                   "the first row is taken as data: all columns are text, and its cell '%.*s' recurs below",
                   TEXT_ARGUMENTS(table->recurring));
    } else {
        table_warn(table, line, "if it is data, pass --no-header; --header silences this",
                   "the first row is taken as the header: all columns are text, and none of its cells recurs below");
    }
}

static void take_header(TableReading *table) {
    Schema *schema = &table->schema;
    for (size_t i = 0; i < schema->columns.count; i++)
        if (schema->columns.items[i].name.size == 0)
            schema->columns.items[i].name = table->first_cells.items[schema->columns.items[i].field];
    while (!table->input->types && schema->columns.count > named_width(table)) {
        const TableColumn *last = &schema->columns.items[schema->columns.count - 1];
        if (last->name.size || table->known.count || table->evidence.items[last->field].shapes) break;
        schema->columns.count--;
    }
}

static void take_first_row_as_data(TableReading *table) {
    uint64_t line = table_line(table, table->layout.first_row);
    for (size_t i = 0; i < table->layout.width; i++)
        evidence_add(&table->evidence.items[i], table->first_cells.items[i], table_allows_comma(table), line);
}

static void settle_types(TableReading *table) {
    for (size_t i = 0; i < table->schema.columns.count; i++) {
        TableColumn *column = &table->schema.columns.items[i];
        const Evidence *evidence = &table->evidence.items[column->field];
        if (column->type == COLUMN_UNKNOWN && evidence->shapes)
            column->type = evidence->texts ? COLUMN_TEXT : COLUMN_NUMBER;
    }
}

fdx_status table_judge(TableReading *table, fdx_error *error) {
    FDX_TRY(read_first_row(table, error));
    FDX_TRY(make_columns(table, error));
    FDX_TRY(recognize_header(table, error));
    FDX_TRY(table_survey(table, error));
    if (table->header == FDX_HEADER_DETECT) judge_header(table);
    FDX_TRY_MEMORY(name_fields(table), error);
    if (table->header == FDX_HEADER_PRESENT)
        take_header(table);
    else
        take_first_row_as_data(table);
    FDX_TRY(agree(table, error));
    settle_types(table);
    return FDX_OK;
}
