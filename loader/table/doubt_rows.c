/* Rows that the rules read as data, though they may be a header or a footer. */
#include "loader/table/state.h"

/* The value of a small integer; -1 for other text. */
static int small_integer(Text text) {
    int value = text.size && text.size <= 4 ? 0 : -1;
    for (size_t at = 0; value >= 0 && at < text.size; at++)
        value = text.bytes[at] >= '0' && text.bytes[at] <= '9' ? value * 10 + text.bytes[at] - '0' : -1;
    return value;
}

static bool is_year(Text cell) { return small_integer(cell) >= 1900 && small_integer(cell) <= 2100; }

/* Columns are often named by years, and those of a data frame by their places. */
void table_doubt_first_row(TableReading *table) {
    RowScanner *scanner = &table->scanner;
    size_t width = table->layout.width, numbers = 0, years = 0, years_below = 0, places = 0;
    rows_start(scanner, &table->layout.dialect, (Text){table->sample.items, table->sample.count}, true);
    scanner->at = table->layout.second_row;
    if (rows_next(scanner) != ROW_WHOLE || scanner->fields.count != width) return;
    for (size_t i = 0; i < width; i++) {
        Text cell = table->first_cells.items[i];
        if (number_shape(cell, true) == SHAPE_TEXT) continue;
        numbers++;
        years += is_year(cell);
        years_below += is_year(field_raw_text(scanner, i));
        places += small_integer(cell) == (int)i;
    }
    if ((years == numbers && years_below < years) || (width > 2 && places == width))
        table_warn(table, table_line(table, table->layout.first_row),
                   "if it is a header, pass --header; --no-header silences this",
                   "the first row is taken as data, since it has no text above a column of numbers");
}

/* All that empty rows are made of. */
static const char FILLERS[] = "\r\n,;\t ";

static size_t before_fillers(const char *text, size_t end) {
    while (end && strchr(FILLERS, text[end - 1])) end--;
    return end;
}

static bool follows_empty_row(const RowScanner *scanner) {
    size_t line_ends = 0;
    for (size_t at = before_fillers(scanner->text, scanner->row_start); at < scanner->row_start; at++)
        line_ends += scanner->text[at] == '\n';
    return line_ends > 1;
}

size_t boundary_before_footer(char quote, const char *text, size_t size) {
    size_t last_row = rows_guess_boundary(quote, text, before_fillers(text, size));
    return rows_guess_boundary(quote, text, before_fillers(text, last_row));
}

bool row_may_be_footer(const RowScanner *scanner) {
    static const char *const words[] = {"total", "totals", "total:", "sum", "grand total"};
    if (scanner->fields.count < 2 || scanner->at + strspn(scanner->text + scanner->at, FILLERS) < scanner->size)
        return false;
    return text_is_among(field_raw_text(scanner, 0), words, COUNT_OF(words)) ||
           (row_filled_count(scanner) == 1 &&
            (follows_empty_row(scanner) ||
             memchr(field_raw_text(scanner, 0).bytes, ':', scanner->fields.items[0].size)));
}
