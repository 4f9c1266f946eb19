/* The cells of constants under a symbol table. */
#include "engine/term/symbols.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static Cell with_symbol(Cell cell, Symbol symbol) {
    return symbol == NO_SYMBOL ? NO_CELL : cell_with_symbol(cell, symbol);
}

Cell symbols_functor(Symbols *symbols, Text name, uint32_t arity) {
    return with_symbol(cell_functor(0, arity), symbols_intern(symbols, name));
}

Cell symbols_box(Symbols *symbols, BoxKind kind, Text value) {
    return with_symbol(cell_boxed(kind, 0), symbols_intern(symbols, value));
}

Cell symbols_integer(Symbols *symbols, int64_t value) {
    if (integer_is_small(value)) return cell_integer(value);
    char digits[24];
    snprintf(digits, sizeof digits, "%" PRId64, value);
    return symbols_box(symbols, BOX_INTEGER, text_of(digits));
}

Cell symbols_float(Symbols *symbols, double value) {
    /* A NaN has a sign and a payload, but all print alike, so they are one constant. */
    if (isnan(value)) value = NAN;
    Cell cell = cell_float(value);
    return cell != NO_CELL ? cell : symbols_box(symbols, BOX_FLOAT, (Text){(const char *)&value, sizeof value});
}

double symbols_float_value(const Symbols *symbols, Cell cell) {
    if (cell_tag(cell) == TAG_FLOAT) return cell_float_value(cell);
    double value;
    memcpy(&value, cell_text(symbols, cell).bytes, sizeof value);
    return value;
}

static bool is_the_same_everywhere(Cell cell) { return !cell_has_symbol(cell) || cell_symbol(cell) < KNOWN_SYMBOLS; }

Cell symbols_import(Symbols *to, const Symbols *from, Cell cell) {
    return is_the_same_everywhere(cell) ? cell : with_symbol(cell, symbols_intern(to, cell_text(from, cell)));
}

Cell symbols_translate(const Symbols *to, const Symbols *from, Cell cell) {
    return is_the_same_everywhere(cell) ? cell : with_symbol(cell, symbols_find(to, cell_text(from, cell)));
}
