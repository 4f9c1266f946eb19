/* Canonical bytes for numbers that need a box, and the text of floats. */
#pragma once

#include "engine/base/ascii.h"
#include "engine/base/error.h"
#include "engine/term/cell.h"

enum {
    FLOAT_TEXT_BYTES = 40,
    /* Reducing a rational takes quadratic time. A decimal integer is stored as it is written. */
    MAX_CONVERTED_DIGITS = 50000
};

/* Writes the shortest text that reads back as `value`, as SWI-Prolog does (1.0, 1.0e+22, 1.0Inf, 1.5NaN), whatever the
 * locale, and returns its size. */
size_t float_to_text(double value, char text[FLOAT_TEXT_BYTES]);

/* Reads -?digits(.digits)?([eE][-+]?digits)?, correctly rounded, whatever the locale. False if it overflows. */
bool float_from_text(Text text, double *value);

/* Reads -?digits, or -?digits r digits with at most MAX_CONVERTED_DIGITS in all. A value that fits a cell goes to
 * `cell`; otherwise `cell` is NO_CELL, and `kind` and `bytes` (which is emptied first) are its box. FDX_ERROR_INPUT for
 * any other text. */
fdx_status exact_from_text(Text text, Cell *cell, BoxKind *kind, Bytes *bytes, fdx_error *error);

/* Appends in decimal the value of digits in another radix. False if memory runs out. */
bool decimal_from_radix(Text digits, unsigned radix, Bytes *decimal);

/* Compares two numbers of any kind by value, as the standard order does: a float comes before an equal integer. */
struct Symbols;
fdx_status number_order(const struct Symbols *symbols, Cell a, Cell b, int *order, fdx_error *error);
