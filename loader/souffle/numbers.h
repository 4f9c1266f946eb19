/* Souffle's numbers have 32 bits, whose kind says what they mean. As a cell, each is the integer or float of its value.
 * Nothing here depends on the locale. */
#pragma once

#include "engine/term/symbols.h"
#include "loader/souffle/operators.h"

enum { DL_NUMBER_BYTES = 64 };

static inline float dl_float_of(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline uint32_t dl_bits_of(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline Cell dl_integer_cell(DlKind kind, uint32_t bits) {
    return cell_integer(kind == DL_SIGNED ? (int64_t)(int32_t)bits : (int64_t)bits);
}

/* NO_CELL if memory runs out. */
static inline Cell dl_number_cell(Symbols *symbols, DlKind kind, uint32_t bits) {
    return kind == DL_FLOAT ? symbols_float(symbols, (double)dl_float_of(bits)) : dl_integer_cell(kind, bits);
}

/* Reads the number that starts the text, after any spaces, and returns how many bytes that took: 0 if there is none, or
 * if it is out of range. An integer may be in binary after 0b, or in hexadecimal after 0x. */
size_t dl_read_number(Text text, DlKind kind, uint32_t *bits);

/* The same for all of a constant in a program, whose sign is apart, and which may end in u. */
bool dl_read_constant(Text text, bool is_negative, DlKind kind, uint32_t *bits);

/* The double with the fewest digits that rounds to this float, so that 0.1 stays 0.1 outside a program. */
double dl_shortest_double(float value);

/* With nine significant digits as in a file, or with six decimals as by to_string. Returns the size. */
size_t dl_write_float(double value, bool is_fixed, char text[DL_NUMBER_BYTES]);
