/* CSV and TSV, quoted as in RFC 4180, and Souffle's .facts, which has no quoting. */
#include "engine/base/ascii.h"
#include "engine/base/text.h"
#include "loader/output/printer.h"
#include "loader/table/values.h"

static bool holds_any(Text text, char delimiter, char quote) {
    bool found = false;
    for (size_t at = 0; at < text.size; at++) {
        char byte = text.bytes[at];
        found |= byte == delimiter || byte == quote || byte == '\n' || byte == '\r';
    }
    return found;
}

static fdx_status cell_text_of(Printer *printer, Row row, size_t column, Text *text, fdx_error *error) {
    const bool *holds_records = printer->style.holds_records;
    return holds_records && holds_records[column]
               ? printer_record_text(printer, row.whole, row.values[column], text, error)
               : printer_value_text(printer, row.whole, row.values[column], text, error);
}

static bool is_number_cell(const Printer *printer, Row row, size_t column) {
    return cell_is_small_number(*row.values[column]) &&
           !(printer->style.holds_records && printer->style.holds_records[column]);
}

/* ---- CSV and TSV ---- */

static bool needs_quotes(const Printer *printer, Text text, char delimiter) {
    if (text.size == 0) return false;
    if (text.bytes[0] == ' ' || text.bytes[text.size - 1] == ' ' || holds_any(text, delimiter, '"')) return true;
    /* Bare, these would be read as a missing cell and as a byte-order mark. */
    if (text_is(text, "\\N") || text_starts(text, "\ufeff")) return true;
    /* Readers that detect the delimiter, and spreadsheets set to another, must not split the cell. */
    if (delimiter == ',' && holds_any(text, ';', '\t')) return true;
    return printer->columns.count == 1 && holds_any(text, '|', '"');
}

enum { CELL_AS_NUMBER = 1, CELL_IN_QUOTES = 2 };

static bool append_cell(const Printer *printer, Text text, unsigned style, Bytes *out) {
    bool is_csv = printer->format == &csv_output;
    bool is_guarded = is_csv && !(style & CELL_AS_NUMBER) && !printer->output.raw && text_needs_guard(text);
    bool is_quoted = style & CELL_IN_QUOTES || needs_quotes(printer, text, is_csv ? ',' : '\t') ||
                     (is_guarded && memchr(text.bytes, '\'', text.size));
    if ((is_quoted && !array_push(out, '"')) || (is_guarded && !array_push(out, '\''))) return false;
    for (size_t start = 0; start < text.size;) {
        const char *quote = is_quoted ? memchr(text.bytes + start, '"', text.size - start) : NULL;
        Text part = {text.bytes + start, quote ? (size_t)(quote + 1 - text.bytes) - start : text.size - start};
        if (!(printer->output.terminal ? append_visible(out, part) : bytes_append(out, part.bytes, part.size)))
            return false;
        if (quote && !array_push(out, '"')) return false;
        start += part.size;
    }
    return !is_quoted || array_push(out, '"');
}

/* The usual cell starts with a letter or a digit, and at most needs quotes for a comma. */
static inline bool append_usual_cell(const Printer *printer, Text text, unsigned style, Bytes *out) {
    if (style || text.size == 0 || !(byte_is_letter(text.bytes[0]) || byte_is_digit(text.bytes[0])) ||
        text.bytes[text.size - 1] == ' ' || !text_is_plain(text, "\";|"))
        return append_cell(printer, text, style, out);
    if (printer->format == &csv_output && !text_is_plain(text, ",")) return append_between(out, '"', text, '"');
    return bytes_append(out, text.bytes, text.size);
}

static inline bool end_cell(const Printer *printer, size_t column, Bytes *out) {
    char delimiter = printer->format == &csv_output ? ',' : '\t';
    return array_push(out, column + 1 < printer->columns.count ? delimiter : '\n');
}

/* In a batch, goals in a row that have the same columns share one header. */
static fdx_status write_header(Printer *printer, Bytes *out, fdx_error *error) {
    size_t start = out->count;
    unsigned style = printer->style.marks_header ? CELL_IN_QUOTES : 0;
    for (size_t i = 0; i < printer->columns.count; i++)
        FDX_TRY_MEMORY(append_cell(printer, printer->columns.items[i], style, out) && end_cell(printer, i, out), error);
    Text header = {out->items + start, out->count - start};
    if (printer->heading.in_batch && text_equal(header, (Text){printer->header.items, printer->header.count})) {
        out->count = start;
        return FDX_OK;
    }
    printer->header.count = 0;
    FDX_TRY_MEMORY(bytes_append(&printer->header, header.bytes, header.size), error);
    return FDX_OK;
}

/* The first `quoted` cells get quotes whatever they hold. */
static fdx_status write_cells(Printer *printer, Row row, size_t quoted, Bytes *out, fdx_error *error) {
    for (size_t i = 0; i < printer->columns.count; i++) {
        if (i >= quoted && is_number_cell(printer, row, i)) {
            FDX_TRY_MEMORY(append_plain_number(out, *row.values[i]) && end_cell(printer, i, out), error);
            continue;
        }
        Text text;
        FDX_TRY(cell_text_of(printer, row, i, &text, error));
        unsigned style = (cell_is_number(*row.values[i]) ? CELL_AS_NUMBER : 0U) | (i < quoted ? CELL_IN_QUOTES : 0U);
        FDX_TRY_MEMORY(append_usual_cell(printer, text, style, out) && end_cell(printer, i, out), error);
    }
    return FDX_OK;
}

static bool text_is_line(Text text) {
    return !memchr(text.bytes, '\n', text.size - 1) && !memchr(text.bytes, '\r', text.size - 1);
}

/* Quotes that no cell needs tell a reader that this is not an empty row, a sum, or two rows with a stray quote each. */
static size_t cells_to_quote(const Printer *printer, Text line) {
    size_t width = printer->columns.count, first_size = 0;
    char delimiter = printer->format == &csv_output ? ',' : '\t';
    if (delimiter == '\t' && width > 1 && !text_is_line(line)) return width;
    if (line.size > width && !text_may_label_total(line)) return 0;
    while (first_size < line.size && line.bytes[first_size] != delimiter) first_size++;
    return line.size == width || (width > 1 && text_labels_total((Text){line.bytes, first_size}));
}

static fdx_status write_row(Printer *printer, Row row, Bytes *out, fdx_error *error) {
    size_t start = out->count;
    FDX_TRY(write_cells(printer, row, 0, out, error));
    size_t quoted = cells_to_quote(printer, (Text){out->items + start, out->count - start});
    if (quoted == 0) return FDX_OK;
    out->count = start;
    return write_cells(printer, row, quoted, out, error);
}

const OutputFormat csv_output = {.name = "csv", .is_serial = true, .begin = write_header, .row = write_row};
const OutputFormat tsv_output = {.name = "tsv", .is_serial = true, .begin = write_header, .row = write_row};

/* ---- .facts ---- */

static fdx_status cannot_hold(Text text, fdx_error *error) {
    Bytes shown = {0};
    bool is_shown = append_visible(&shown, text) && array_push(&shown, '\0');
    if (is_shown)
        error_set(error, FDX_ERROR_INPUT, "the facts format cannot hold a tab or a line break, as in '%.200s'",
                  shown.items);
    array_free(&shown);
    FDX_TRY_MEMORY(is_shown, error);
    error_hint(error, "use --format tsv, which quotes such values");
    return FDX_ERROR_INPUT;
}

static fdx_status write_facts_row(Printer *printer, Row row, Bytes *out, fdx_error *error) {
    if (printer->columns.count == 0) FDX_TRY_MEMORY(bytes_append_text(out, "()\n"), error);
    for (size_t i = 0; i < printer->columns.count; i++) {
        if (is_number_cell(printer, row, i)) {
            FDX_TRY_MEMORY(append_plain_number(out, *row.values[i]) && end_cell(printer, i, out), error);
            continue;
        }
        Text text;
        FDX_TRY(cell_text_of(printer, row, i, &text, error));
        if (!text_is_plain(text, "") && holds_any(text, '\t', '\t')) return cannot_hold(text, error);
        FDX_TRY_MEMORY(printer->output.terminal ? append_visible(out, text) : bytes_append(out, text.bytes, text.size),
                       error);
        FDX_TRY_MEMORY(end_cell(printer, i, out), error);
    }
    return FDX_OK;
}

const OutputFormat facts_output = {.name = "facts", .has_empty_rows = true, .row = write_facts_row};
