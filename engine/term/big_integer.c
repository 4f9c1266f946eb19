#include "engine/term/big_integer.h"

#include "engine/term/number.h"

#include <math.h>

enum { GROUP_DIGITS = MP_DIGIT_BIT >= 60 ? 18 : 8, MANTISSA_BITS = 53 };
#define GROUP_BASE ((mp_digit)(MP_DIGIT_BIT >= 60 ? UINT64_C(1000000000000000000) : 100000000))

mp_err big_from_digits(mp_int *big, Text digits, unsigned radix) {
    mp_zero(big);
    for (size_t at = 0; at < digits.size;) {
        mp_digit scale = 1, group = 0;
        for (; at < digits.size && scale <= MP_MASK / radix; at++) {
            if (digits.bytes[at] == '_') continue;
            group = group * radix + radix_digit(digits.bytes[at]) % radix;
            scale *= radix;
        }
        MP_TRY(mp_mul_d(big, scale, big));
        MP_TRY(mp_add_d(big, group, big));
    }
    return MP_OKAY;
}

mp_err big_append_decimal(const mp_int *big, Bytes *text) {
    ARRAY(mp_digit) groups = {0};
    mp_int rest;
    MP_TRY(mp_init_copy(&rest, big));
    bool written = !mp_isneg(big) || bytes_append_text(text, "-");
    while (written && (groups.count == 0 || !mp_iszero(&rest))) {
        mp_digit group = 0;
        written = !mp_div_d(&rest, GROUP_BASE, &rest, &group) && array_push(&groups, group);
    }
    for (size_t i = groups.count; written && i > 0; i--)
        written =
            bytes_format(text, "%0*llu", i == groups.count ? 1 : GROUP_DIGITS, (unsigned long long)groups.items[i - 1]);
    mp_clear(&rest);
    array_free(&groups);
    return written ? MP_OKAY : MP_MEM;
}

mp_err big_from_float(double value, mp_int *numerator, mp_int *denominator) {
    int exponent;
    mp_set_i64(numerator, (int64_t)ldexp(frexp(value, &exponent), MANTISSA_BITS));
    mp_set(denominator, 1);
    exponent -= MANTISSA_BITS;
    return exponent < 0 ? mp_2expt(denominator, -exponent) : mp_mul_2d(numerator, exponent, numerator);
}
