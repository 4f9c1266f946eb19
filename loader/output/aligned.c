/* A table for people to read. Rows wait in a page until the widths are known; a later page can only widen a column. */
#include "loader/output/printer.h"

#include <utf8proc.h>

/* One long value would push every row's later columns off the screen, so beyond this only its own row gives way. */
enum { PAGE_ROWS = 4096, MAX_COLUMN_WIDTH = 80, COLUMN_GAP = 2 };

/* In the page, a cell is one of these, its visible text and a NUL. */
enum { ALIGN_LEFT = '<', ALIGN_RIGHT = '>' };

static size_t display_width(const char *text) {
    size_t width = 0;
    while (*text) {
        utf8proc_int32_t code;
        utf8proc_ssize_t size =
            utf8proc_iterate((const utf8proc_uint8_t *)text, (utf8proc_ssize_t)strnlen(text, 4), &code);
        width += size > 0 ? (size_t)utf8proc_charwidth(code) : 1;
        text += GREATER(size, 1);
    }
    return width;
}

static bool append_repeated(Bytes *out, char byte, size_t count) {
    if (count == 0) return true;
    if (!array_reserve(out, count)) return false;
    memset(out->items + out->count, byte, count);
    out->count += count;
    return true;
}

static bool hold_cell(Printer *printer, size_t column, Text text, char alignment) {
    size_t start = printer->page.count + 1;
    if (!array_push(&printer->page, alignment) || !append_visible(&printer->page, text) ||
        !array_push(&printer->page, '\0'))
        return false;
    size_t width = display_width(printer->page.items + start), *known = &printer->widths.items[column];
    *known = GREATER(*known, LESSER(width, MAX_COLUMN_WIDTH));
    return true;
}

static bool write_line(const Printer *printer, const char **cell, Bytes *out) {
    size_t owed = 0; /* spaces are written only before text, so no line ends in them */
    for (size_t column = 0; column < printer->widths.count; column++) {
        const char *text = *cell + 1;
        size_t width = display_width(text), spare = GREATER(printer->widths.items[column], width) - width;
        if (**cell == ALIGN_RIGHT) owed += spare;
        if (*text && !(append_repeated(out, ' ', owed) && bytes_append_text(out, text))) return false;
        owed = (*text ? 0 : owed) + (**cell == ALIGN_LEFT ? spare : 0) + COLUMN_GAP;
        *cell = text + strlen(text) + 1;
    }
    return array_push(out, '\n');
}

static bool write_rule(const Printer *printer, Bytes *out) {
    for (size_t column = 0; column < printer->widths.count; column++)
        if (!append_repeated(out, ' ', column ? COLUMN_GAP : 0) ||
            !append_repeated(out, '-', printer->widths.items[column]))
            return false;
    return array_push(out, '\n');
}

static fdx_status write_page(Printer *printer, Bytes *out, fdx_error *error) {
    const char *cell = printer->page.items;
    if (!printer->has_header) FDX_TRY_MEMORY(write_line(printer, &cell, out) && write_rule(printer, out), error);
    printer->has_header = true;
    for (; printer->page_rows; printer->page_rows--) FDX_TRY_MEMORY(write_line(printer, &cell, out), error);
    printer->page.count = 0;
    return FDX_OK;
}

static fdx_status begin_table(Printer *printer, Bytes *out, fdx_error *error) {
    if (printer->has_header) FDX_TRY_MEMORY(array_push(out, '\n'), error);
    printer->has_header = false;
    printer->page.count = printer->page_rows = printer->widths.count = 0;
    for (size_t i = 0; i < printer->columns.count; i++)
        FDX_TRY_MEMORY(array_push(&printer->widths, 0) && hold_cell(printer, i, printer->columns.items[i], ALIGN_LEFT),
                       error);
    return FDX_OK;
}

static fdx_status hold_row(Printer *printer, Row row, Bytes *out, fdx_error *error) {
    for (size_t i = 0; i < printer->columns.count; i++) {
        Text text;
        FDX_TRY(printer_value_text(printer, row.whole, row.values[i], &text, error));
        FDX_TRY_MEMORY(hold_cell(printer, i, text, cell_is_number(*row.values[i]) ? ALIGN_RIGHT : ALIGN_LEFT), error);
    }
    return ++printer->page_rows == PAGE_ROWS ? write_page(printer, out, error) : FDX_OK;
}

const OutputFormat aligned_output = {
    .name = "table", .ending = "txt", .is_serial = true, .begin = begin_table, .row = hold_row, .end = write_page};
