#include "engine/term/number.h"

#include "engine/term/big_integer.h"
#include "engine/term/symbols.h"

#include <float.h>
#include <math.h>

static size_t count_digits(const char *bytes, size_t size) {
    size_t count = 0;
    while (count < size && byte_is_digit(bytes[count])) count++;
    return count;
}

/* Cuts -?digits(r digits)? into its runs of digits. The denominator of an integer is empty. */
static bool split_exact(Text text, bool *negative, Text *numerator, Text *denominator) {
    if (text.size == 0) return false;
    *negative = text.bytes[0] == '-';
    const char *at = text.bytes + *negative, *end = text.bytes + text.size;
    *numerator = (Text){at, count_digits(at, (size_t)(end - at))};
    at += numerator->size;
    *denominator = (Text){at, 0};
    if (at == end) return numerator->size > 0;
    if (*at++ != 'r') return false;
    *denominator = (Text){at, count_digits(at, (size_t)(end - at))};
    return numerator->size && denominator->size && at + denominator->size == end;
}

static Text without_leading_zeros(Text digits) {
    while (digits.size && digits.bytes[0] == '0') digits = text_skip(digits, 1);
    return digits;
}

static bool append_lowest_terms(Text text, Bytes *bytes) {
    Ratio ratio = {0};
    if (mp_init_multi(&ratio.numerator, &ratio.denominator, NULL) != MP_OKAY) return false;
    bool done = ratio_from_text(&ratio, text) == MP_OKAY && ratio_reduce(&ratio) == MP_OKAY &&
                ratio_append_text(&ratio, bytes) == MP_OKAY;
    mp_clear_multi(&ratio.numerator, &ratio.denominator, NULL);
    return done;
}

bool decimal_from_radix(Text digits, unsigned radix, Bytes *decimal) {
    mp_int big;
    if (mp_init(&big) != MP_OKAY) return false;
    bool done = big_from_digits(&big, digits, radix) == MP_OKAY && big_append_digits(&big, 10, decimal) == MP_OKAY;
    mp_clear(&big);
    return done;
}

static Cell small_integer(bool negative, Text digits) {
    if (digits.size > 19) return NO_CELL;
    uint64_t magnitude = 0;
    for (size_t i = 0; i < digits.size; i++) magnitude = magnitude * 10 + radix_digit(digits.bytes[i]);
    if (magnitude > (uint64_t)SMALL_INTEGER_MAX + negative) return NO_CELL;
    return cell_integer(negative ? -(int64_t)magnitude : (int64_t)magnitude);
}

fdx_status exact_from_text(Text text, Cell *cell, BoxKind *kind, Bytes *bytes, fdx_error *error) {
    bool negative;
    Text numerator, denominator;
    bytes->count = 0;
    if (!split_exact(text, &negative, &numerator, &denominator))
        return error_set(error, FDX_ERROR_INPUT, "\"%.*s\" is not an integer or a rational", TEXT_ARGUMENTS(text));
    if (denominator.size) {
        if (numerator.size + denominator.size > MAX_CONVERTED_DIGITS)
            return error_set(error, FDX_ERROR_INPUT, "a rational has over %d digits", MAX_CONVERTED_DIGITS);
        if (without_leading_zeros(denominator).size == 0)
            return error_set(error, FDX_ERROR_INPUT, "the rational %.*s divides by zero", TEXT_ARGUMENTS(text));
        FDX_TRY_MEMORY(append_lowest_terms(text, bytes), error);
        split_exact((Text){bytes->items, bytes->count}, &negative, &numerator, &denominator);
    }
    numerator = without_leading_zeros(numerator);
    *kind = denominator.size ? BOX_RATIONAL : BOX_INTEGER;
    *cell = denominator.size ? NO_CELL : small_integer(negative, numerator);
    if (*cell != NO_CELL || bytes->count) return FDX_OK;
    FDX_TRY_MEMORY(bytes_append(bytes, "-", negative) && bytes_append(bytes, numerator.bytes, numerator.size), error);
    return FDX_OK;
}

/* ---- Order ---- */

/* NaN comes first, and -0.0 before 0.0. */
static int float_order(double a, double b) {
    if (isnan(a) || isnan(b)) return ORDER_OF(!isnan(a), !isnan(b));
    return a == b ? ORDER_OF(!signbit(a), !signbit(b)) : ORDER_OF(a, b);
}

static mp_err ratio_from_cell(Ratio *ratio, const Symbols *symbols, Cell cell) {
    if (cell_is_float(cell)) return ratio_from_float(ratio, symbols_float_value(symbols, cell));
    if (cell_tag(cell) == TAG_BOXED) return ratio_from_text(ratio, cell_text(symbols, cell));
    mp_set_i64(&ratio->numerator, cell_integer_value(cell));
    mp_set(&ratio->denominator, 1);
    return MP_OKAY;
}

static bool order_as_ratios(const Symbols *symbols, Cell a, Cell b, int *order) {
    Ratio left, right;
    if (mp_init_multi(&left.numerator, &left.denominator, &right.numerator, &right.denominator, NULL) != MP_OKAY)
        return false;
    bool done = ratio_from_cell(&left, symbols, a) == MP_OKAY && ratio_from_cell(&right, symbols, b) == MP_OKAY &&
                mp_mul(&left.numerator, &right.denominator, &left.numerator) == MP_OKAY &&
                mp_mul(&right.numerator, &left.denominator, &right.numerator) == MP_OKAY;
    *order = mp_cmp(&left.numerator, &right.numerator);
    mp_clear_multi(&left.numerator, &left.denominator, &right.numerator, &right.denominator, NULL);
    return done;
}

/* At least one is beyond a cell, so their texts decide. */
static int order_of_integers(const Symbols *symbols, Cell a, Cell b) {
    if (cell_tag(a) == TAG_INTEGER) return -order_of_integers(symbols, b, a);
    Text left = cell_text(symbols, a), right = cell_tag(b) == TAG_INTEGER ? text_of("") : cell_text(symbols, b);
    int sign = left.size && left.bytes[0] == '-' ? -1 : 1;
    if (!right.size || (right.bytes[0] == '-') != (sign < 0)) return sign;
    int order = left.size == right.size ? memcmp(left.bytes, right.bytes, left.size) : ORDER_OF(left.size, right.size);
    return sign * ORDER_OF(order, 0);
}

/* An integer whose text is longer than a rational's is further from zero. It may be far too long to read. */
static bool outgrows(const Symbols *symbols, Cell integer, Cell rational) {
    return cell_is_box(integer, BOX_INTEGER) && cell_text(symbols, integer).size > cell_text(symbols, rational).size;
}

static bool order_float_and_exact(const Symbols *symbols, Cell real, Cell exact, int *order) {
    double value = symbols_float_value(symbols, real);
    if (!isfinite(value))
        *order = value > 0 ? 1 : -1;
    else if (cell_tag(exact) == TAG_INTEGER && fabs(value) < 0x1p53)
        *order = ORDER_OF(value, (double)cell_integer_value(exact));
    else if (cell_is_box(exact, BOX_INTEGER) && cell_text(symbols, exact).size > DBL_MAX_10_EXP + 2)
        *order = order_of_integers(symbols, cell_integer(0), exact);
    else if (!order_as_ratios(symbols, real, exact, order))
        return false;
    if (*order == 0) *order = -1;
    return true;
}

fdx_status number_order(const Symbols *symbols, Cell a, Cell b, int *order, fdx_error *error) {
    if (a == b || (cell_tag(a) == TAG_INTEGER && cell_tag(b) == TAG_INTEGER)) {
        *order = ORDER_OF(a, b);
    } else if (cell_is_float(a) && cell_is_float(b)) {
        *order = float_order(symbols_float_value(symbols, a), symbols_float_value(symbols, b));
    } else if (cell_is_float(a)) {
        FDX_TRY_MEMORY(order_float_and_exact(symbols, a, b, order), error);
    } else if (cell_is_float(b)) {
        FDX_TRY_MEMORY(order_float_and_exact(symbols, b, a, order), error);
        *order = -*order;
    } else if (!cell_is_box(a, BOX_RATIONAL) && !cell_is_box(b, BOX_RATIONAL)) {
        *order = order_of_integers(symbols, a, b);
    } else if (outgrows(symbols, a, b) || outgrows(symbols, b, a)) {
        *order = cell_is_box(a, BOX_INTEGER) ? order_of_integers(symbols, a, cell_integer(0))
                                             : order_of_integers(symbols, cell_integer(0), b);
    } else {
        FDX_TRY_MEMORY(order_as_ratios(symbols, a, b, order), error);
    }
    return FDX_OK;
}
