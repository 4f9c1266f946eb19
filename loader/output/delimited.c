/* CSV and TSV, quoted as in RFC 4180, and Souffle's .facts, which has no quoting. */
#include "loader/output/printer.h"

static bool holds_any(Text text, char delimiter, char quote) {
    bool found = false;
    for (size_t at = 0; at < text.size; at++) {
        char byte = text.bytes[at];
        found |= byte == delimiter || byte == quote || byte == '\n' || byte == '\r';
    }
    return found;
}

/* ---- CSV and TSV ---- */

/* A spreadsheet may trim the cell before it looks. */
static bool looks_like_formula(Text text) {
    size_t at = 0;
    while (at < text.size && (text.bytes[at] == ' ' || text.bytes[at] == '\n')) at++;
    return at < text.size && text.bytes[at] != 0 && strchr("=+-@\t\r", text.bytes[at]);
}

static bool needs_quotes(const Printer *printer, Text text, char delimiter) {
    /* Alone in its row, an empty cell would be a blank line. */
    if (text.size == 0) return printer->columns.count == 1;
    if (text.bytes[0] == ' ' || text.bytes[text.size - 1] == ' ' || holds_any(text, delimiter, '"')) return true;
    /* Readers that detect the delimiter, and spreadsheets set to another, must not split the cell. */
    if (delimiter == ',' && holds_any(text, ';', '\t')) return true;
    return printer->columns.count == 1 && holds_any(text, '|', '"');
}

static bool append_cell(const Printer *printer, Text text, bool is_number, Bytes *out) {
    bool is_csv = printer->format == &csv_output, is_quoted = needs_quotes(printer, text, is_csv ? ',' : '\t');
    if (is_quoted && !array_push(out, '"')) return false;
    if (is_csv && !is_number && !printer->output.raw && looks_like_formula(text) && !array_push(out, '\''))
        return false;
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

static bool end_cell(const Printer *printer, size_t column, Bytes *out) {
    char delimiter = printer->format == &csv_output ? ',' : '\t';
    return array_push(out, column + 1 < printer->columns.count ? delimiter : '\n');
}

/* In a batch, goals in a row that have the same columns share one header. */
static fdx_status write_header(Printer *printer, Bytes *out, fdx_error *error) {
    size_t start = out->count;
    for (size_t i = 0; i < printer->columns.count; i++)
        FDX_TRY_MEMORY(append_cell(printer, printer->columns.items[i], false, out) && end_cell(printer, i, out), error);
    Text header = {out->items + start, out->count - start};
    if (printer->heading.in_batch && text_equal(header, (Text){printer->header.items, printer->header.count})) {
        out->count = start;
        return FDX_OK;
    }
    printer->header.count = 0;
    FDX_TRY_MEMORY(bytes_append(&printer->header, header.bytes, header.size), error);
    return FDX_OK;
}

static fdx_status write_row(Printer *printer, Row row, Bytes *out, fdx_error *error) {
    for (size_t i = 0; i < printer->columns.count; i++) {
        Text text;
        FDX_TRY(printer_value_text(printer, row.whole, row.values[i], &text, error));
        FDX_TRY_MEMORY(append_cell(printer, text, cell_is_number(*row.values[i]), out) && end_cell(printer, i, out),
                       error);
    }
    return FDX_OK;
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
        Text text;
        FDX_TRY(printer_value_text(printer, row.whole, row.values[i], &text, error));
        if (holds_any(text, '\t', '\t')) return cannot_hold(text, error);
        FDX_TRY_MEMORY(printer->output.terminal ? append_visible(out, text) : bytes_append(out, text.bytes, text.size),
                       error);
        FDX_TRY_MEMORY(end_cell(printer, i, out), error);
    }
    return FDX_OK;
}

const OutputFormat facts_output = {.name = "facts", .has_empty_rows = true, .row = write_facts_row};
