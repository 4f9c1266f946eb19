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

mp_err ratio_from_text(Ratio *ratio, Text text) {
    const char *mark = memchr(text.bytes, 'r', text.size);
    size_t size = mark ? (size_t)(mark - text.bytes) : text.size;
    bool negative = size && text.bytes[0] == '-';
    MP_TRY(big_from_digits(&ratio->numerator, (Text){text.bytes + negative, size - negative}, 10));
    MP_TRY(big_from_digits(&ratio->denominator, mark ? (Text){mark + 1, text.size - size - 1} : text_of("1"), 10));
    return negative ? mp_neg(&ratio->numerator, &ratio->numerator) : MP_OKAY;
}

mp_err ratio_append_text(const Ratio *ratio, Bytes *text) {
    MP_TRY(big_append_decimal(&ratio->numerator, text));
    if (ratio_is_whole(ratio)) return MP_OKAY;
    return array_push(text, 'r') ? big_append_decimal(&ratio->denominator, text) : MP_MEM;
}

mp_err ratio_from_float(Ratio *ratio, double value) {
    int exponent;
    mp_set_i64(&ratio->numerator, (int64_t)ldexp(frexp(value, &exponent), MANTISSA_BITS));
    mp_set(&ratio->denominator, 1);
    exponent -= MANTISSA_BITS;
    if (exponent < 0) return mp_2expt(&ratio->denominator, -exponent);
    return mp_mul_2d(&ratio->numerator, exponent, &ratio->numerator);
}

mp_err ratio_reduce(Ratio *ratio) {
    if (ratio_is_whole(ratio)) return MP_OKAY;
    mp_int divisor;
    MP_TRY(mp_init(&divisor));
    mp_err outcome = mp_gcd(&ratio->numerator, &ratio->denominator, &divisor);
    if (!outcome && mp_isneg(&ratio->denominator)) outcome = mp_neg(&divisor, &divisor);
    if (!outcome) outcome = mp_div(&ratio->numerator, &divisor, &ratio->numerator, NULL);
    if (!outcome) outcome = mp_div(&ratio->denominator, &divisor, &ratio->denominator, NULL);
    mp_clear(&divisor);
    return outcome;
}

/* libtommath's own has another name in each release. */
mp_err big_power(const mp_int *base, uint32_t exponent, mp_int *power) {
    mp_int product;
    MP_TRY(mp_init_set(&product, 1));
    mp_err outcome = MP_OKAY;
    for (unsigned bit = bit_width(exponent); bit-- && !outcome;) {
        outcome = mp_mul(&product, &product, &product);
        if (!outcome && exponent >> bit & 1) outcome = mp_mul(&product, base, &product);
    }
    mp_exch(&product, power);
    mp_clear(&product);
    return outcome;
}

/* A little above the root. From further off, Newton's method would gain only one part in `degree` at each step. */
static mp_err guess_root(const mp_int *value, uint32_t degree, mp_int *root) {
    enum { GUESSED_BITS = 40 };
    int dropped = GREATER(mp_count_bits(value) - MANTISSA_BITS, 0);
    MP_TRY(mp_div_2d(value, dropped, root, NULL));
    double root_bits = (log2((double)mp_get_mag_u64(root)) + dropped) / degree;
    int shift = GREATER((int)root_bits - GUESSED_BITS, 0);
    mp_set_u64(root, (uint64_t)(exp2(root_bits - shift) * (1 + 0x1p-28)) + 1);
    return mp_mul_2d(root, shift, root);
}

/* Newton's method falls to the root's whole part, and no further. */
static mp_err find_root(const mp_int *value, uint32_t degree, mp_int *root, mp_int *next, mp_int *rest,
                        bool *is_exact) {
    MP_TRY(guess_root(value, degree, root));
    for (;; mp_exch(root, next)) {
        MP_TRY(big_power(root, degree - 1, next));
        MP_TRY(mp_div(value, next, next, rest));
        *is_exact = mp_iszero(rest) && mp_cmp(next, root) == MP_EQ;
        if (mp_cmp(next, root) != MP_LT) return MP_OKAY;
        MP_TRY(mp_mul_d(root, degree - 1, rest));
        MP_TRY(mp_add(next, rest, next));
        MP_TRY(mp_div_d(next, degree, next, NULL));
    }
}

mp_err big_exact_root(mp_int *value, uint32_t degree, bool *is_exact) {
    *is_exact = mp_count_bits(value) == 1;
    if ((uint32_t)mp_count_bits(value) <= degree) return MP_OKAY;
    mp_int root, next, rest;
    MP_TRY(mp_init_multi(&root, &next, &rest, NULL));
    mp_err outcome = find_root(value, degree, &root, &next, &rest, is_exact);
    mp_exch(&root, value);
    mp_clear_multi(&root, &next, &rest, NULL);
    return outcome;
}
