/* What libtommath lacks, or does too slowly. It converts a decimal digit at a time, divides and finds common divisors
 * in many passes for each limb, and ends the search for a root of a high degree by counting down in ones. */
#pragma once

#include "engine/base/budget.h"

#include <tommath.h>

_Static_assert(MP_DIGIT_BIT == 60, "a limb must fit a cell, and the product of two must fit 128 bits");

/* The budget's time is up, or its call is cancelled. */
#define BIG_STOPPED MP_ITER

#define MP_TRY(call)                         \
    do {                                     \
        mp_err try_outcome = (call);         \
        if (try_outcome) return try_outcome; \
    } while (0)

/* An integer has a denominator of 1. */
typedef struct {
    mp_int numerator, denominator;
    Budget *budget; /* whose clock long operations look at; may be NULL */
} Ratio;

static inline bool ratio_is_whole(const Ratio *ratio) {
    return ratio->denominator.used == 1 && ratio->denominator.dp[0] == 1 && !mp_isneg(&ratio->denominator);
}

/* The digits have no sign. Underscores between them are passed over. */
mp_err big_from_digits(mp_int *big, Text digits, unsigned radix);

/* With a minus sign if it is negative. */
mp_err big_append_digits(const mp_int *big, unsigned radix, Bytes *text);

/* Reads -?digits(r digits)? without checking it. */
mp_err ratio_from_text(Ratio *ratio, Text text);

/* Writes that form, with no denominator of 1. */
mp_err ratio_append_text(const Ratio *ratio, Bytes *text);

/* Exact, for a finite value, but not in lowest terms. */
mp_err ratio_from_float(Ratio *ratio, double value);

/* Brings it to lowest terms, with a positive denominator. */
mp_err ratio_reduce(Ratio *ratio);

/* Rounds towards zero, and turns `rest` from the dividend into the remainder. The divisor is not zero, and is as it was
 * afterwards. All three differ. */
mp_err big_divide(mp_int *rest, mp_int *divisor, mp_int *quotient);

/* The same, keeping only the quotient. */
mp_err big_quotient(mp_int *value, mp_int *divisor);

/* `divisor` may be `a`. */
mp_err big_gcd(const mp_int *a, const mp_int *b, mp_int *divisor, Budget *budget);

/* `power` may be `base`. */
mp_err big_power(const mp_int *base, uint32_t exponent, mp_int *power);

/* Replaces a positive value with its root if that is whole, and otherwise with anything. */
mp_err big_exact_root(mp_int *value, uint32_t degree, bool *is_exact, Budget *budget);
