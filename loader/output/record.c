/* Souffle's records and constructors, as loader/table/record.c reads them. */
#include "loader/output/plain_text.h"
#include "loader/output/printer.h"
#include "loader/table/values.h"

static bool holds_one_of(Text text, const char *bytes) {
    for (size_t at = 0; at < text.size; at++)
        if (text.bytes[at] && strchr(bytes, text.bytes[at])) return true;
    return false;
}

static bool is_trimmed(Text text) { return text.size && text.bytes[0] != ' ' && text.bytes[text.size - 1] != ' '; }

/* JSON's objects would be hard to read so. */
static bool can_write(const Printer *printer, Cell cell, bool is_proper_list) {
    if (cell == CELL_CONS) return is_proper_list;
    if (!cell_is_compound(cell)) return cell_tag(cell) == TAG_ATOM || cell_is_number(cell);
    Text name = cell_text(printer->symbols, cell);
    return is_trimmed(name) && !holds_one_of(name, "(),]") && !text_is(name, "=");
}

static bool append_symbol(Text text, bool is_inside, Bytes *out) {
    bool is_plain = is_trimmed(text) && !holds_one_of((Text){text.bytes, 1}, "\"[$") && !text_is(text, "nil") &&
                    number_shape(text, false) == SHAPE_TEXT && !(is_inside && holds_one_of(text, ",()[]\""));
    if (is_plain || (text.size == 0 && !is_inside)) return bytes_append(out, text.bytes, text.size);
    return append_quoted(out, text, '\\');
}

static bool append_leaf(Printer *printer, Term whole, const Cell *leaf, Bytes *out) {
    if (*leaf == CELL_NIL) return bytes_append_text(out, "nil");
    if (cell_is_number(*leaf)) return prolog_write_part(printer->writer, whole, leaf, out);
    return append_symbol(cell_text(printer->symbols, *leaf), printer->frames.count != 0, out);
}

static bool open_compound(Printer *printer, Cell functor, Bytes *out) {
    if (!array_push(&printer->frames, (OpenCompound){cell_arity(functor), functor == CELL_CONS})) return false;
    if (functor == CELL_CONS) return array_push(out, '[');
    Text name = cell_text(printer->symbols, functor);
    return array_push(out, '$') && bytes_append(out, name.bytes, name.size) && array_push(out, '(');
}

fdx_status printer_record_text(Printer *printer, Term whole, const Cell *value, Text *text, fdx_error *error) {
    size_t length = (size_t)(term_end(value) - value);
    FDX_TRY_MEMORY(printer_mark_lists(printer, value), error);
    for (size_t at = 0; at < length; at++)
        if (!can_write(printer, value[at], printer->list_marks.items[at]))
            return printer_value_text(printer, whole, value, text, error);
    Bytes *out = &printer->value_text;
    out->count = printer->frames.count = 0;
    FDX_TRY_MEMORY(array_reserve(out, 1), error);
    for (const Cell *next = value; next < value + length;) {
        const Cell *cell = next++;
        FDX_TRY_MEMORY(cell_is_compound(*cell)
                           ? open_compound(printer, *cell, out)
                           : append_leaf(printer, whole, cell, out) && printer_close(printer, &next, ", ", ")", out),
                       error);
    }
    *text = (Text){out->items, out->count};
    return FDX_OK;
}
