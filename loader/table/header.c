/* Whether a table's first row names its columns, where the user has not said. */
#include "engine/base/ascii.h"
#include "loader/table/agreement.h"
#include "loader/table/state.h"

static const char TO_HEADER[] = "if it is a header, pass --header; --no-header silences this";

/* ---- Cells ---- */

static bool starts_like_number(Text cell) {
    return cell.size && cell.bytes[0] && strchr("0123456789+-.", cell.bytes[0]);
}

static bool is_given_number(const TableColumn *column) {
    return column->is_given && column_type_is_numeric(column->type);
}

static bool is_number_cell(const TableReading *table, const TableColumn *column) {
    Text cell = table->first_cells.items[column->field];
    return is_given_number(column) ? starts_like_number(cell)
                                   : number_shape(cell, table_allows_comma(table)) != SHAPE_TEXT;
}

static bool is_text_cell(const TableReading *table, const TableColumn *column) {
    Text cell = table->first_cells.items[column->field];
    return cell.size && !is_number_cell(table, column) && !missing_anywhere(&table->missing, cell, false) &&
           !cell_is_numeric_word(&table->missing, cell);
}

static bool is_numeric_column(const TableReading *table, const TableColumn *column) {
    const Evidence *below = &table->evidence.items[column->field];
    return is_given_number(column) || (below->texts == 0 && (below->numbers || is_number_cell(table, column)));
}

/* The value of a small integer; -1 for other text. */
static int small_integer(Text text) {
    int value = text.size && text.size <= 4 ? 0 : -1;
    for (size_t at = 0; value >= 0 && at < text.size; at++)
        value = byte_is_digit(text.bytes[at]) ? value * 10 + text.bytes[at] - '0' : -1;
    return value;
}

static bool is_year(Text cell) { return small_integer(cell) >= 1900 && small_integer(cell) <= 2100; }

static bool is_address(Text cell) {
    const char *at = memchr(cell.bytes, '@', cell.size);
    return memmem(cell.bytes, cell.size, "://", 3) ||
           (at && at != cell.bytes && memchr(at, '.', cell.size - (size_t)(at - cell.bytes)));
}

/* As n1 and n20, two dates, or two addresses are. A name says what stands below it, and does not look like it. */
static bool are_of_one_kind(Text a, Text b) {
    if (is_address(a) && is_address(b)) return true;
    size_t i = 0, j = 0;
    bool has_digits = false;
    while (i < a.size && j < b.size) {
        if (byte_is_digit(a.bytes[i]) && byte_is_digit(b.bytes[j])) {
            has_digits = true;
            while (i < a.size && byte_is_digit(a.bytes[i])) i++;
            while (j < b.size && byte_is_digit(b.bytes[j])) j++;
        } else if (a.bytes[i++] != b.bytes[j++]) {
            return false;
        }
    }
    return has_digits && i == a.size && j == b.size;
}

/* ---- Rows ---- */

bool table_repeats_first_row(const TableReading *table, const RowScanner *scanner, size_t row) {
    const char *first = table->sample.items + table->layout.first_row;
    size_t size = table->layout.second_row - table->layout.first_row;
    while (size && (first[size - 1] == '\n' || first[size - 1] == '\r')) size--;
    return size <= scanner->size - row && memcmp(scanner->text + row, first, size) == 0 &&
           strchr("\r\n", scanner->text[row + size]);
}

/* Leaves the second row in the scanner. False if there is no good one. */
static bool scan_second_row(TableReading *table) {
    RowScanner *scanner = &table->scanner;
    rows_start(scanner, &table->layout.dialect, (Text){table->sample.items, table->sample.count}, true);
    scanner->at = table->layout.second_row;
    RowResult result;
    do result = rows_next(scanner);
    while (result == ROW_WHOLE && row_filled_count(scanner) == 0);
    return result == ROW_WHOLE && scanner->fields.count == table->layout.width;
}

/* Data frames are saved with their row numbers in a first column that has no name. */
static bool has_row_numbers(const TableReading *table) {
    if (table->first_cells.items[0].size || table->first_symbols.count == 0) return false;
    const char *second = table->sample.items + table->layout.second_row;
    char delimiter = table->layout.dialect.delimiter.bytes[0];
    return (second[0] == '0' && second[1] == delimiter) || strncmp(second, "\"1\"", 3) == 0;
}

/* A data frame whose columns have no names numbers them from 0. */
static bool counts_columns(const TableReading *table, size_t first) {
    for (size_t i = first; i < table->layout.width; i++)
        if (small_integer(table->first_cells.items[i]) != (int)(i - first)) return false;
    return first < table->layout.width;
}

static bool has_only_integers_below(const TableReading *table) {
    for (size_t i = 0; i < table->layout.width; i++) {
        const Evidence *below = &table->evidence.items[i];
        if (below->shapes && !(below->shapes & 1U << SHAPE_INTEGER) && !below->code_sizes) return false;
    }
    return true;
}

static bool has_bare_cell_below(TableReading *table) {
    RowScanner *scanner = &table->scanner;
    for (bool has_row = scan_second_row(table); has_row; has_row = rows_next(scanner) == ROW_WHOLE)
        for (size_t i = 0; i < scanner->fields.count; i++)
            if (!field_is_quoted(scanner, i) && scanner->fields.items[i].size) return true;
    return false;
}

/* What a dump writes: the names that it makes, or quotes around every name above cells that have none. Names that the
 * user has given count too. */
static bool is_marked_as_header(TableReading *table) {
    bool is_made = true;
    for (size_t i = 0; i < table->layout.width; i++) {
        Text cell = table->first_cells.items[i];
        bool is_given = i < table->schema.columns.count && text_equal(cell, table->schema.columns.items[i].name);
        is_made &= cell.size && (is_given || (cell.bytes[0] == 'a' && !column_name_is_telling(cell, i)));
    }
    return is_made || (table->is_first_row_quoted && table->layout.width > 1 && has_bare_cell_below(table));
}

static fdx_status judge_counted_columns(TableReading *table, uint64_t line, fdx_error *error) {
    table->header = FDX_HEADER_ABSENT;
    if (text_is(table->layout.dialect.delimiter, ",")) {
        error_set(error, FDX_ERROR_INPUT, "the first row counts from 0, so it may be data or a data frame's header");
        error_hint(error, "pass --header or --no-header");
        table_place(table, line, error);
        return FDX_ERROR_INPUT;
    }
    table_warn(table, line, TO_HEADER, "the first row is taken as data, though it counts from 0 as a header may");
    return FDX_OK;
}

/* The first row has no text above a column of numbers. But columns are often named by years. */
static void judge_years(TableReading *table, uint64_t line, bool has_second_row) {
    size_t numbers = 0, years = 0, years_below = 0;
    for (size_t i = 0; has_second_row && i < table->layout.width; i++) {
        Text cell = table->first_cells.items[i];
        if (number_shape(cell, true) == SHAPE_TEXT) continue;
        numbers++;
        years += is_year(cell);
        years_below += is_year(field_raw_text(&table->scanner, i));
    }
    bool is_header = years > 1 && years == numbers && years_below == 0;
    table->header = is_header ? FDX_HEADER_PRESENT : FDX_HEADER_ABSENT;
    if (is_header)
        table_warn(table, line, "if it is data, pass --no-header; --header silences this",
                   "the first row is taken as the header, since it has years above other numbers");
    else if (years == numbers && years_below < years)
        table_warn(table, line, TO_HEADER,
                   "the first row is taken as data, since it has no text above a column of numbers");
}

static bool follows_table_without_names(const TableReading *table) {
    for (size_t i = 0; i < table->known.count; i++)
        if (table->known.items[i].name.size) return false;
    return table->known.count != 0;
}

/* As `id` stands above many addresses and nothing else. */
static bool has_name_above_addresses(TableReading *table) {
    enum { ENOUGH_ROWS = 32, JUDGED_COLUMNS = 64 };
    RowScanner *scanner = &table->scanner;
    for (size_t i = 0; i < LESSER(table->layout.width, (size_t)JUDGED_COLUMNS); i++) {
        size_t rows = 0;
        if (table->first_cells.items[i].size == 0 || is_address(table->first_cells.items[i])) continue;
        for (bool has_row = scan_second_row(table);
             has_row && i < scanner->fields.count && is_address(field_raw_text(scanner, i));
             has_row = rows_next(scanner) == ROW_WHOLE)
            if (++rows == ENOUGH_ROWS) return true;
    }
    return false;
}

static void judge_text(TableReading *table, uint64_t line, bool has_second_row) {
    table->header = FDX_HEADER_ABSENT;
    for (size_t i = 0; has_second_row && i < table->layout.width; i++)
        if (are_of_one_kind(table->first_cells.items[i], field_raw_text(&table->scanner, i))) return;
    if (has_name_above_addresses(table)) {
        table->header = FDX_HEADER_PRESENT;
    } else if (table->surveyed.recurring) {
        table_warn(table, line, TO_HEADER,
                   "the first row is taken as data: all columns are text, and its cell '%.*s' recurs below",
                   TEXT_ARGUMENTS(table->first_cells.items[table->surveyed.recurring - 1]));
    } else if (follows_table_without_names(table)) {
        table_warn(table, line, TO_HEADER, "the first row is taken as data, as that of the earlier table was");
    } else {
        table->header = FDX_HEADER_PRESENT;
        table_warn(table, line, "if it is data, pass --no-header; --header silences this",
                   "the first row is taken as the header: all columns are text, and none of its cells recurs below");
    }
}

static void judge_by_columns(TableReading *table, uint64_t line, bool has_second_row) {
    const TableColumn *doubtful = NULL;
    bool has_numeric_column = false, has_number = false, has_name = false;
    for (size_t i = has_row_numbers(table); i < table->schema.columns.count; i++) {
        const TableColumn *column = &table->schema.columns.items[i];
        if (!is_numeric_column(table, column)) continue;
        has_numeric_column = true;
        /* A number above numbers is as odd in a header as text that starts like a number. */
        has_number |= is_number_cell(table, column);
        if (!is_text_cell(table, column)) continue;
        Text cell = table->first_cells.items[column->field];
        has_name |= !starts_like_number(cell);
        doubtful = column;
    }
    table->header = FDX_HEADER_PRESENT;
    if (has_name && !has_number && !follows_table_without_names(table)) return;
    if (doubtful)
        table_warn(table, line, "if it is data, pass --no-header",
                   "the first row is taken as the header, since '%.*s' is text above a column of numbers",
                   TEXT_ARGUMENTS(table->first_cells.items[doubtful->field]));
    else if (has_numeric_column)
        judge_years(table, line, has_second_row);
    else
        judge_text(table, line, has_second_row);
}

fdx_status table_judge_header(TableReading *table, fdx_error *error) {
    uint64_t line = table_line(table, table->layout.first_row);
    bool is_marked = is_marked_as_header(table), has_second_row = scan_second_row(table),
         counts = counts_columns(table, 0);
    if (is_marked || (has_row_numbers(table) && counts_columns(table, 1)) ||
        (counts && !has_only_integers_below(table))) {
        table->header = FDX_HEADER_PRESENT;
        return FDX_OK;
    }
    if (counts && has_second_row && table->layout.width > 2) return judge_counted_columns(table, line, error);
    judge_by_columns(table, line, has_second_row);
    return FDX_OK;
}
