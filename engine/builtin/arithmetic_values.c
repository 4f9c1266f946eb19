/* Numbers to and from cells and floats. */
#include "engine/builtin/arithmetic_exact.h"
#include "engine/term/number.h"

#include <math.h>

static mp_err read_ratio(Text text, Ratio *ratio) {
    /* A digit is over three bits. */
    if (text.size > 2 * MAX_INTEGER_BITS / 3) return MP_VAL;
    MP_TRY(ratio_from_text(ratio, text));
    return mp_iszero(&ratio->denominator) ? MP_VAL : MP_OKAY;
}

/* The constants of hash functions are often just beyond a cell. */
static bool read_machine_integer(Text text, int64_t *value) {
    int64_t sum = 0;
    for (size_t i = 0; i < text.size; i++)
        if (radix_digit(text.bytes[i]) >= 10 || __builtin_mul_overflow(sum, 10, &sum) ||
            __builtin_add_overflow(sum, text.bytes[i] - '0', &sum))
            return false;
    *value = sum;
    return true;
}

ArithmeticFault number_of_cell(const Symbols *symbols, Cell cell, Number *number) {
    *number = number_integer(0);
    if (cell_tag(cell) == TAG_INTEGER) {
        number->integer = cell_integer_value(cell);
    } else if (cell_is_float(cell)) {
        *number = number_float(symbols_float_value(symbols, cell));
    } else if (!read_machine_integer(cell_text(symbols, cell), &number->integer)) {
        Ratio *ratio = ratio_create(0);
        mp_err outcome = ratio ? read_ratio(cell_text(symbols, cell), ratio) : MP_MEM;
        if (outcome || ratio_bits(ratio) > MAX_INTEGER_BITS) return ratio_finish(ratio, outcome, number);
        ratio_adopt(ratio, number);
    }
    return ARITHMETIC_OK;
}

static Cell ratio_to_cell(Symbols *symbols, const Ratio *ratio) {
    Bytes text = {0};
    bool written = ratio_append_text(ratio, &text) == MP_OKAY;
    BoxKind kind = ratio_is_whole(ratio) ? BOX_INTEGER : BOX_RATIONAL;
    Cell cell = written ? symbols_box(symbols, kind, (Text){text.items, text.count}) : NO_CELL;
    array_free(&text);
    return cell;
}

Cell number_to_cell(Symbols *symbols, const Number *number) {
    if (number->kind == NUMBER_INTEGER) return symbols_integer(symbols, number->integer);
    return number->kind == NUMBER_FLOAT ? symbols_float(symbols, number->real) : ratio_to_cell(symbols, number->ratio);
}

/* Divides to 62 or 63 bits and lets the last stand for all that follow, so that it is rounded once, correctly. A
 * long double holds those bits even where the result is subnormal. */
static mp_err ratio_to_double(Ratio *ratio, double *value) {
    mp_int *top = &ratio->numerator, *bottom = &ratio->denominator;
    int scale = 62 - (mp_count_bits(top) - mp_count_bits(bottom));
    bool negative = mp_isneg(top);
    mp_err outcome = scale >= 0 ? mp_mul_2d(top, scale, top) : mp_mul_2d(bottom, -scale, bottom);
    if (!outcome) outcome = mp_div(top, bottom, top, bottom);
    double magnitude = (double)ldexpl((long double)(mp_get_mag_u64(top) | !mp_iszero(bottom)), -scale);
    *value = negative ? -magnitude : magnitude;
    return outcome;
}

ArithmeticFault number_to_double(const Number *number, double *value) {
    if (number->kind != NUMBER_RATIO) {
        *value = number->kind == NUMBER_FLOAT ? number->real : (double)number->integer;
        return ARITHMETIC_OK;
    }
    Ratio *copy = ratio_of_number(number);
    mp_err outcome = copy ? ratio_to_double(copy, value) : MP_MEM;
    ratio_destroy(copy);
    return outcome ? ARITHMETIC_NO_MEMORY : ARITHMETIC_OK;
}

static ArithmeticFault compare_as_floats(const Number *a, const Number *b, int *order) {
    double left, right;
    ARITHMETIC_TRY(number_to_double(a, &left));
    ARITHMETIC_TRY(number_to_double(b, &right));
    *order = isunordered(left, right) ? NUMBERS_UNORDERED : ORDER_OF(left, right);
    /* An integer too large for a float is still short of infinity. */
    if (*order == 0 && isinf(left) && a->kind != b->kind) *order = (a->kind == NUMBER_FLOAT) == (left > 0) ? 1 : -1;
    return ARITHMETIC_OK;
}

ArithmeticFault number_compare(const Number *a, const Number *b, int *order) {
    if (a->kind == NUMBER_INTEGER && b->kind == NUMBER_INTEGER) {
        *order = ORDER_OF(a->integer, b->integer);
        return ARITHMETIC_OK;
    }
    if (a->kind == NUMBER_FLOAT || b->kind == NUMBER_FLOAT) return compare_as_floats(a, b, order);
    if (number_is_whole(a) && number_is_whole(b)) {
        *order = a->kind == b->kind        ? mp_cmp(&a->ratio->numerator, &b->ratio->numerator)
                 : a->kind == NUMBER_RATIO ? number_sign(a)
                                           : -number_sign(b);
        return ARITHMETIC_OK;
    }
    Ratio *left = ratio_of_number(a), *right = ratio_of_number(b);
    mp_err outcome = left && right ? ratio_compare(left, right) : MP_MEM;
    if (!outcome) *order = mp_get_i32(&left->numerator);
    ratio_destroy(left);
    ratio_destroy(right);
    return outcome ? ARITHMETIC_NO_MEMORY : ARITHMETIC_OK;
}
