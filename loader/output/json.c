/* JSON Lines. Atoms are strings, but for true, false and null. Numbers are numbers and lists are arrays. What JSON
 * lacks is an object that says what it is: {"string": ...}, {"rational": ...}, {"float": ...}, {"$var": ...} or
 * {"functor": ..., "args": [...]}. */
#include "loader/json/words.h"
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

bool json_append_string(Bytes *out, Text text) {
    if (text_is_plain(text, "\"\\")) return append_between(out, '"', text, '"');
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
static const char *tag_of(const Symbols *symbols, Cell cell, bool tags_words) {
    if (cell_is_variable(cell)) return "$var";
    if (cell_is_box(cell, BOX_STRING)) return tags_words || !json_is_word(cell_text(symbols, cell)) ? "string" : NULL;
    if (cell_is_box(cell, BOX_RATIONAL)) return "rational";
    return cell_is_box(cell, BOX_FLOAT) && !isfinite(symbols_float_value(symbols, cell)) ? "float" : NULL;
}

static bool append_leaf(Printer *printer, Term whole, const Cell *leaf, Bytes *out) {
    if (cell_is_small_number(*leaf)) return append_plain_number(out, *leaf);
    Text text;
    if (cell_tag(*leaf) == TAG_ATOM && *leaf != CELL_NIL && !json_is_word(text = cell_text(printer->symbols, *leaf)))
        return json_append_string(out, text);
    if (printer_value_text(printer, whole, leaf, &text, NULL) != FDX_OK) return false;
    const char *tag = tag_of(printer->symbols, *leaf, printer->has_terms_mark);
    if (tag) return bytes_format(out, "{\"%s\":", tag) && json_append_string(out, text) && array_push(out, '}');
    if (*leaf == CELL_NIL || cell_is_number(*leaf) || (cell_tag(*leaf) == TAG_ATOM && json_is_word(text)))
        return bytes_append(out, text.bytes, text.size);
    return json_append_string(out, text);
}

fdx_status printer_needs_tags(Printer *printer, Term fact, bool *needs_tags, fdx_error *error) {
    bool has_lists = false;
    for (size_t at = 1; at < fact.length && !*needs_tags; at++) {
        Cell cell = fact.cells[at];
        if (cell == CELL_CONS && !has_lists) FDX_TRY_MEMORY(has_lists = printer_mark_lists(printer, fact.cells), error);
        *needs_tags = cell == CELL_CONS ? !printer->list_marks.items[at]
                                        : cell_is_compound(cell) || tag_of(printer->symbols, cell, false);
    }
    return FDX_OK;
}

fdx_status printer_mark_terms(Printer *printer, Bytes *out, fdx_error *error) {
    printer->has_terms_mark = true;
    return bytes_append_text(out, "{\"" JSON_MARK_KEY "\":\"terms\"}\n") ? FDX_OK : error_memory(error);
}

static bool open_compound(Printer *printer, Cell functor, bool is_list, Bytes *out) {
    if (!array_push(&printer->frames, (OpenCompound){cell_arity(functor), is_list})) return false;
    if (is_list) return array_push(out, '[');
    if (!bytes_append_text(out, "{\"functor\":")) return false;
    bool is_nil = cell_symbol(functor) == SYMBOL_NIL;
    return (is_nil ? bytes_append_text(out, "[]") : json_append_string(out, cell_text(printer->symbols, functor))) &&
           bytes_append_text(out, ",\"args\":[");
}

bool json_append_term(Printer *printer, Term whole, const Cell *value, Bytes *out) {
    if (!cell_is_compound(*value)) return append_leaf(printer, whole, value, out);
    if (!printer_mark_lists(printer, value)) return false;
    printer->frames.count = 0;
    const Cell *next = value;
    do {
        const Cell *cell = next++;
        if (cell_is_compound(*cell)) {
            if (!open_compound(printer, *cell, printer->list_marks.items[cell - value], out)) return false;
        } else if (!append_leaf(printer, whole, cell, out) || !printer_close(printer, &next, ",", "]}", out)) {
            return false;
        }
    } while (printer->frames.count);
    return true;
}

enum { SHORT_KEY_BYTES = 32 };

static bool spell_keys(Printer *printer) {
    Bytes *keys = &printer->keys;
    keys->count = 0;
    if (!array_reserve(&printer->key_ends, printer->columns.count)) return false;
    for (size_t i = 0; i < printer->columns.count; i++) {
        if (!array_push(keys, i ? ',' : '{') || !json_append_string(keys, printer->columns.items[i]) ||
            !array_push(keys, ':'))
            return false;
        printer->key_ends.items[i] = (uint32_t)keys->count;
    }
    if (!bytes_add_zeros(keys, 1, SHORT_KEY_BYTES, &(uint64_t){0})) return false;
    printer->key_ends.count = printer->columns.count;
    return true;
}

static inline bool append_key(const Printer *printer, size_t column, Bytes *out) {
    size_t start = column ? printer->key_ends.items[column - 1] : 0, size = printer->key_ends.items[column] - start;
    if (size > SHORT_KEY_BYTES) return bytes_append(out, printer->keys.items + start, size);
    if (!array_reserve(out, SHORT_KEY_BYTES)) return false;
    memcpy(out->items + out->count, printer->keys.items + start, SHORT_KEY_BYTES);
    out->count += size;
    return true;
}

static fdx_status write_object(Printer *printer, Row row, Bytes *out, fdx_error *error) {
    size_t width = printer->columns.count;
    FDX_TRY_MEMORY(printer->key_ends.count == width || spell_keys(printer), error);
    for (size_t i = 0; i < width; i++)
        FDX_TRY_MEMORY(append_key(printer, i, out) && json_append_term(printer, row.whole, row.values[i], out), error);
    FDX_TRY_MEMORY((width || array_push(out, '{')) && bytes_append_text(out, "}\n"), error);
    return FDX_OK;
}

const OutputFormat json_output = {.name = "jsonl", .has_empty_rows = true, .row = write_object};
