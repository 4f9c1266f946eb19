#include "loader/output/plain_text.h"
#include "loader/souffle/io/values.h"
#include "loader/souffle/numbers.h"

/* A record or a branch with no fields is an atom too, and must not be quoted. */
static bool may_be_compound(Text atom) {
    for (size_t i = 1; i < atom.size && atom.bytes[0] == '$'; i++)
        if (strchr(",)]", atom.bytes[i])) return false;
    return atom.size && (atom.bytes[0] == '$' || text_is(atom, "[]"));
}

static bool write_constant(const DlValueWriter *writer, Cell cell, Bytes *text) {
    if (cell_tag(cell) == TAG_INTEGER) return bytes_append_integer(text, cell_integer_value(cell));
    if (cell == CELL_NIL) return bytes_append_text(text, "nil");
    if (cell_is_float(cell)) {
        char digits[DL_NUMBER_BYTES];
        size_t size = dl_write_float(symbols_float_value(writer->symbols, cell), false, digits);
        return bytes_append(text, digits, size);
    }
    Text symbol = cell_text(writer->symbols, cell);
    bool is_quoted = writer->quotes_symbols && writer->open.count && !may_be_compound(symbol);
    return is_quoted ? append_quoted(text, symbol, '\\') : bytes_append(text, symbol.bytes, symbol.size);
}

bool dl_write_term(DlValueWriter *writer, const Cell *term, Bytes *text) {
    Rows *open = &writer->open;
    open->count = 0;
    for (;; term++) {
        if (cell_is_compound(*term)) {
            Text name = cell_text(writer->symbols, *term);
            bool is_record = text_equal(name, dl_record_name(1));
            DL_TRY((is_record || bytes_append(text, name.bytes, name.size)) &&
                   array_push(text, is_record ? '[' : '(') && array_push(open, 2 * cell_arity(*term) + is_record));
            continue;
        }
        DL_TRY(write_constant(writer, *term, text));
        for (; open->count && (open->items[open->count - 1] -= 2) < 2; open->count--)
            DL_TRY(array_push(text, open->items[open->count - 1] ? ']' : ')'));
        if (!open->count) return true;
        DL_TRY(bytes_append(text, ", ", 2));
    }
}

void dl_value_writer_free(DlValueWriter *writer) { array_free(&writer->open); }
