/* What libtommath lacks, or does too slowly. It converts one digit at a time, where these take a limb's worth, and it
 * ends the search for a root of a high degree by counting down in ones. */
#pragma once

#include "engine/base/array.h"

#include <tommath.h>

#define MP_TRY(call)                         \
    do {                                     \
        mp_err try_outcome = (call);         \
        if (try_outcome) return try_outcome; \
    } while (0)

/* An integer has a denominator of 1. */
typedef struct {
    mp_int numerator, denominator;
} Ratio;

static inline bool ratio_is_whole(const Ratio *ratio) { return mp_cmp_d(&ratio->denominator, 1) == MP_EQ; }

/* The digits have no sign. Underscores between them are passed over. */
mp_err big_from_digits(mp_int *big, Text digits, unsigned radix);

/* With a minus sign if it is negative. */
mp_err big_append_decimal(const mp_int *big, Bytes *text);

/* Reads -?digits(r digits)? without checking it. */
mp_err ratio_from_text(Ratio *ratio, Text text);

/* Writes that form, with no denominator of 1. */
mp_err ratio_append_text(const Ratio *ratio, Bytes *text);

/* Exact, for a finite value, but not in lowest terms. */
mp_err ratio_from_float(Ratio *ratio, double value);

/* Brings it to lowest terms, with a positive denominator. */
mp_err ratio_reduce(Ratio *ratio);

/* `power` may be `base`. */
mp_err big_power(const mp_int *base, uint32_t exponent, mp_int *power);

/* Replaces a positive value with its root if that is whole, and otherwise with anything. */
mp_err big_exact_root(mp_int *value, uint32_t degree, bool *is_exact);
