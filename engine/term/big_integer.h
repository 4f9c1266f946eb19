/* Between digits and libtommath's integers. Each step costs the whole number's length, so these take a limb's worth of
 * digits at a time, where libtommath would take one. */
#pragma once

#include "engine/base/array.h"

#include <tommath.h>

#define MP_TRY(call)                         \
    do {                                     \
        mp_err try_outcome = (call);         \
        if (try_outcome) return try_outcome; \
    } while (0)

/* The digits have no sign. Underscores between them are passed over. */
mp_err big_from_digits(mp_int *big, Text digits, unsigned radix);

/* With a minus sign if it is negative. */
mp_err big_append_decimal(const mp_int *big, Bytes *text);

/* Exact, for a finite value, but not in lowest terms. */
mp_err big_from_float(double value, mp_int *numerator, mp_int *denominator);
