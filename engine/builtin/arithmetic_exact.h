/* The slow side of arithmetic: integers beyond 64 bits, and rationals. Each operation takes numbers that are not
 * floats, and leaves its result in the first. */
#pragma once

#include "engine/builtin/arithmetic.h"

static inline bool number_is_whole(const Number *number) {
    return number->kind == NUMBER_INTEGER || (number->kind == NUMBER_RATIO && ratio_is_whole(number->ratio));
}

static inline int number_sign(const Number *number) {
    if (number->kind == NUMBER_RATIO) return mp_isneg(&number->ratio->numerator) ? -1 : 1;
    if (number->kind == NUMBER_FLOAT) return ORDER_OF(number->real, 0);
    return ORDER_OF(number->integer, 0);
}

static inline int ratio_bits(const Ratio *ratio) {
    return GREATER(mp_count_bits(&ratio->numerator), mp_count_bits(&ratio->denominator));
}

/* A zero with room for so many digits. NULL if memory runs out. */
Ratio *ratio_create(int digits);

/* A new ratio of the same value, which is finite. NULL if memory runs out. */
Ratio *ratio_of_number(const Number *number);

/* Hands a ratio in lowest terms to `number`; or, if `outcome` is a failure or the ratio too large, destroys it. */
ArithmeticFault ratio_finish(Ratio *ratio, mp_err outcome, Number *number);

/* The same with no check. */
void ratio_adopt(Ratio *ratio, Number *number);

/* An operation may change both ratios, and leaves the first in lowest terms. */
typedef mp_err RatioOperation(Ratio *a, Ratio *b);
RatioOperation ratio_add, ratio_subtract, ratio_multiply, ratio_divide, ratio_compare;

/* These take whole numbers, and no divisor of zero. */
RatioOperation ratio_quotient, ratio_floor_quotient, ratio_remainder, ratio_modulo, ratio_gcd, ratio_lcm;
RatioOperation ratio_and, ratio_or, ratio_xor, ratio_shift_left, ratio_shift_right;

/* These ignore the second ratio. */
RatioOperation ratio_truncate, ratio_floor, ratio_ceiling, ratio_round, ratio_numerator, ratio_denominator;
RatioOperation ratio_highest_bit, ratio_lowest_bit, ratio_count_bits, ratio_keep;

/* Here alone, a number may be a finite float. `b` may be NULL. */
ArithmeticFault exact_apply(RatioOperation *operation, Number *a, const Number *b);

/* The same for two neighbours, of which the second is used up. */
ArithmeticFault exact_combine(RatioOperation *operation, Number *pair);

/* The base is not 0, 1 or -1. */
ArithmeticFault exact_power(Number *base, int64_t exponent);

/* Takes the root if it is rational, and otherwise changes nothing. */
ArithmeticFault exact_root(Number *number, uint32_t degree, bool *is_exact);
