/* The last row of a table may be a sum or a note. */
#include "loader/table/state.h"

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

void table_start_rows(const TableReading *table, const Chunk *chunk, RowScanner *scanner) {
    Text text = {chunk->passage.text, chunk->passage.size};
    rows_start(scanner, &table->layout.dialect, text, chunk->is_last);
    if (chunk->is_last) scanner->plain_end = before_fillers(text.bytes, text.size);
}

static bool ends_text(const RowScanner *scanner) {
    return scanner->is_last && scanner->fields.count > 1 &&
           scanner->at + strspn(scanner->text + scanner->at, FILLERS) >= scanner->size;
}

bool row_may_be_footer(const RowScanner *scanner) {
    if (!ends_text(scanner)) return false;
    Text first = field_raw_text(scanner, 0);
    return text_labels_total(first) ||
           (row_filled_count(scanner) == 1 && (follows_empty_row(scanner) || memchr(first.bytes, ':', first.size)));
}

bool row_is_total(const TableReading *table, const RowScanner *scanner) {
    if (!ends_text(scanner) || table->kind == TABLE_FACTS || table->input->header != FDX_HEADER_DETECT ||
        field_is_quoted(scanner, 0) || !text_labels_total(field_raw_text(scanner, 0)))
        return false;
    for (size_t i = 1; i < scanner->fields.count; i++)
        if (number_shape(field_raw_text(scanner, i), true) != SHAPE_TEXT) return true;
    return false;
}
