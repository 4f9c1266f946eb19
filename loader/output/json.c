/* JSON Lines. Atoms are strings, numbers are numbers and lists are arrays. What JSON lacks is an object that says what
 * it is: {"string": ...}, {"rational": ...}, {"float": ...}, {"$var": ...} or {"functor": ..., "args": [...]}. */
#include "loader/output/printer.h"

#include <inttypes.h>
#include <math.h>

static bool append_escape(Bytes *out, uint32_t code) {
    switch (code) {
    case '"': return bytes_append_text(out, "\\\"");
    case '\\': return bytes_append_text(out, "\\\\");
    case '\n': return bytes_append_text(out, "\\n");
    case '\r': return bytes_append_text(out, "\\r");
    case '\t': return bytes_append_text(out, "\\t");
    default: return bytes_format(out, "\\u%04" PRIx32, code);
    }
}

static bool append_string(Bytes *out, Text text) {
    if (!array_push(out, '"')) return false;
    size_t start = 0;
    for (size_t at = 0; at < text.size;) {
        uint32_t code = (uint8_t)text.bytes[at];
        size_t width = code == '"' || code == '\\';
        if (code < 0x20 || code >= 0x7f) width = control_character(text.bytes + at, text.size - at, &code);
        if (width && !(bytes_append(out, text.bytes + start, at - start) && append_escape(out, code))) return false;
        at += GREATER(width, 1);
        if (width) start = at;
    }
    return (start == text.size || bytes_append(out, text.bytes + start, text.size - start)) && array_push(out, '"');
}

/* NULL for what JSON has a plain form for. */
static const char *tag_of(const Printer *printer, Cell cell) {
    if (cell_is_variable(cell)) return "$var";
    if (cell_is_box(cell, BOX_STRING)) return "string";
    if (cell_is_box(cell, BOX_RATIONAL)) return "rational";
    return cell_is_box(cell, BOX_FLOAT) && !isfinite(symbols_float_value(printer->symbols, cell)) ? "float" : NULL;
}

static bool append_leaf(Printer *printer, Term whole, const Cell *leaf, Bytes *out) {
    Text text;
    if (printer_value_text(printer, whole, leaf, &text, NULL) != FDX_OK) return false;
    const char *tag = tag_of(printer, *leaf);
    if (tag) return bytes_format(out, "{\"%s\":", tag) && append_string(out, text) && array_push(out, '}');
    if (*leaf == CELL_NIL || cell_is_number(*leaf)) return bytes_append(out, text.bytes, text.size);
    return append_string(out, text);
}

/* Marks the cells that start a list which ends in []. Going backwards takes one step for each cell. */
static bool mark_proper_lists(const Cell *cells, size_t length, Rows *marks) {
    marks->count = 0;
    if (!array_reserve(marks, 2 * length)) return false;
    uint32_t *is_proper = marks->items, *ends = marks->items + length;
    term_find_ends(cells, length, ends);
    for (size_t at = length; at--;)
        is_proper[at] = cells[at] == CELL_NIL || (cells[at] == CELL_CONS && is_proper[ends[at + 1]]);
    return true;
}

static bool open_compound(Printer *printer, Cell functor, bool is_list, Bytes *out) {
    if (!array_push(&printer->frames, (JsonFrame){cell_arity(functor), is_list})) return false;
    if (is_list) return array_push(out, '[');
    if (!bytes_append_text(out, "{\"functor\":")) return false;
    bool is_nil = cell_symbol(functor) == SYMBOL_NIL;
    return (is_nil ? bytes_append_text(out, "[]") : append_string(out, cell_text(printer->symbols, functor))) &&
           bytes_append_text(out, ",\"args\":[");
}

/* After a value: closes all that it ends, and moves `next` past the cells that join a list's elements. */
static bool close_compounds(Printer *printer, const Cell **next, Bytes *out) {
    for (; printer->frames.count; printer->frames.count--) {
        JsonFrame *frame = &printer->frames.items[printer->frames.count - 1];
        if (frame->is_list ? *(*next)++ == CELL_CONS : --frame->remaining != 0) return array_push(out, ',');
        if (!bytes_append_text(out, frame->is_list ? "]" : "]}")) return false;
    }
    return true;
}

bool json_append_term(Printer *printer, Term whole, const Cell *value, Bytes *out) {
    if (!cell_is_compound(*value)) return append_leaf(printer, whole, value, out);
    if (!mark_proper_lists(value, (size_t)(term_end(value) - value), &printer->list_marks)) return false;
    printer->frames.count = 0;
    const Cell *next = value;
    do {
        const Cell *cell = next++;
        if (cell_is_compound(*cell)) {
            if (!open_compound(printer, *cell, printer->list_marks.items[cell - value], out)) return false;
        } else if (!append_leaf(printer, whole, cell, out) || !close_compounds(printer, &next, out)) {
            return false;
        }
    } while (printer->frames.count);
    return true;
}

static fdx_status write_object(Printer *printer, Row row, Bytes *out, fdx_error *error) {
    FDX_TRY_MEMORY(array_push(out, '{'), error);
    for (size_t i = 0; i < printer->columns.count; i++)
        FDX_TRY_MEMORY((i == 0 || array_push(out, ',')) && append_string(out, printer->columns.items[i]) &&
                           array_push(out, ':') && json_append_term(printer, row.whole, row.values[i], out),
                       error);
    FDX_TRY_MEMORY(bytes_append_text(out, "}\n"), error);
    return FDX_OK;
}

const OutputFormat json_output = {.name = "jsonl", .has_empty_rows = true, .row = write_object};
