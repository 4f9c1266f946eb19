#include "engine/term/big_integer.h"

#include "engine/term/number.h"

#include <math.h>

enum { MANTISSA_BITS = 53 };

/* A longer text is converted in halves, which takes less than quadratic time. */
enum { UNSPLIT_CHARACTERS = 1000 };

static mp_err set_power(mp_int *power, unsigned radix, size_t exponent) {
    mp_set(power, radix);
    return big_power(power, (uint32_t)exponent, power);
}

static mp_err read_halves(mp_int *big, Text digits, unsigned radix, mp_int *part) {
    Text high = {digits.bytes, digits.size / 2}, low = {high.bytes + high.size, digits.size - high.size};
    size_t places = 0;
    for (size_t i = 0; i < low.size; i++) places += low.bytes[i] != '_';
    MP_TRY(big_from_digits(big, high, radix));
    MP_TRY(set_power(part, radix, places));
    MP_TRY(mp_mul(big, part, big));
    MP_TRY(big_from_digits(part, low, radix));
    return mp_add(big, part, big);
}

mp_err big_from_digits(mp_int *big, Text digits, unsigned radix) {
    if (digits.size > UNSPLIT_CHARACTERS) {
        mp_int part;
        MP_TRY(mp_init(&part));
        mp_err outcome = read_halves(big, digits, radix, &part);
        mp_clear(&part);
        return outcome;
    }
    mp_zero(big);
    for (size_t at = 0; at < digits.size;) {
        mp_digit scale = 1, group = 0;
        for (mp_digit most = MP_MASK / radix; at < digits.size && scale <= most; at++) {
            if (digits.bytes[at] == '_') continue;
            group = group * radix + LESSER(radix_digit(digits.bytes[at]), radix - 1);
            scale *= radix;
        }
        MP_TRY(mp_mul_d(big, scale, big));
        MP_TRY(mp_add_d(big, group, big));
    }
    return MP_OKAY;
}

/* Fills `count` places, with leading zeros, and uses the value up. */
static mp_err write_digits(mp_int *value, unsigned radix, char *digits, size_t count) {
    if (count > UNSPLIT_CHARACTERS) {
        mp_int power, high;
        MP_TRY(mp_init_multi(&power, &high, NULL));
        mp_err outcome = set_power(&power, radix, count / 2);
        if (!outcome) outcome = big_divide(value, &power, &high);
        if (!outcome) outcome = write_digits(&high, radix, digits, count - count / 2);
        mp_clear_multi(&power, &high, NULL);
        return outcome ? outcome : write_digits(value, radix, digits + count - count / 2, count / 2);
    }
    mp_digit base = 1;
    size_t places = 0;
    for (mp_digit most = MP_MASK / radix; base <= most; places++) base *= radix;
    for (mp_digit group = 0; count;) {
        MP_TRY(mp_div_d(value, base, value, &group));
        for (size_t i = 0; i < places && count; i++, group /= radix)
            digits[--count] = "0123456789abcdefghijklmnopqrstuvwxyz"[group % radix];
    }
    return MP_OKAY;
}

mp_err big_append_digits(const mp_int *big, unsigned radix, Bytes *text) {
    size_t count = (size_t)(mp_count_bits(big) / log2(radix)) + 2, zeros = 0;
    if (!array_reserve(text, count + 1)) return MP_MEM;
    if (mp_isneg(big)) text->items[text->count++] = '-';
    char *digits = text->items + text->count;
    mp_int rest;
    MP_TRY(mp_init_copy(&rest, big));
    rest.sign = MP_ZPOS;
    mp_err outcome = write_digits(&rest, radix, digits, count);
    mp_clear(&rest);
    MP_TRY(outcome);
    while (zeros + 1 < count && digits[zeros] == '0') zeros++;
    memmove(digits, digits + zeros, count - zeros);
    text->count += count - zeros;
    return MP_OKAY;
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
    MP_TRY(big_append_digits(&ratio->numerator, 10, text));
    if (ratio_is_whole(ratio)) return MP_OKAY;
    return array_push(text, 'r') ? big_append_digits(&ratio->denominator, 10, text) : MP_MEM;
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
    mp_err outcome = big_gcd(&ratio->numerator, &ratio->denominator, &divisor, ratio->budget);
    if (!outcome && mp_isneg(&ratio->denominator)) outcome = mp_neg(&divisor, &divisor);
    if (!outcome) outcome = big_quotient(&ratio->numerator, &divisor);
    if (!outcome) outcome = big_quotient(&ratio->denominator, &divisor);
    mp_clear(&divisor);
    return outcome;
}

/* libtommath's own has another name in each release. */
mp_err big_power(const mp_int *base, uint32_t exponent, mp_int *power) {
    mp_int product, odd;
    int twos = mp_cnt_lsb(base);
    MP_TRY(mp_init_multi(&product, &odd, NULL));
    mp_set(&product, 1);
    mp_err outcome = mp_div_2d(base, twos, &odd, NULL);
    for (unsigned bit = mp_cmp_d(&odd, 1) == MP_EQ ? 0 : bit_width(exponent); bit-- && !outcome;) {
        outcome = mp_sqr(&product, &product);
        if (!outcome && exponent >> bit & 1) outcome = mp_mul(&product, &odd, &product);
    }
    if (!outcome) outcome = mp_mul_2d(&product, twos * (int)exponent, power);
    mp_clear_multi(&product, &odd, NULL);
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
static mp_err find_root(const mp_int *value, uint32_t degree, mp_int *root, mp_int *next, mp_int *rest, mp_int *power,
                        Budget *budget) {
    MP_TRY(guess_root(value, degree, root));
    for (; budget_poll(budget, NULL) == FDX_OK; mp_exch(root, next)) {
        MP_TRY(big_power(root, degree - 1, power));
        MP_TRY(mp_copy(value, rest));
        MP_TRY(big_divide(rest, power, next));
        if (mp_cmp(next, root) != MP_LT) return MP_OKAY;
        MP_TRY(mp_mul_d(root, degree - 1, rest));
        MP_TRY(mp_add(next, rest, next));
        MP_TRY(mp_div_d(next, degree, next, NULL));
    }
    return BIG_STOPPED;
}

mp_err big_exact_root(mp_int *value, uint32_t degree, bool *is_exact, Budget *budget) {
    *is_exact = mp_count_bits(value) == 1;
    if ((uint32_t)mp_count_bits(value) <= degree) return MP_OKAY;
    mp_int root, next, rest, power;
    MP_TRY(mp_init_multi(&root, &next, &rest, &power, NULL));
    mp_err outcome = find_root(value, degree, &root, &next, &rest, &power, budget);
    *is_exact = mp_iszero(&rest) && mp_cmp(&next, &root) == MP_EQ;
    mp_exch(&root, value);
    mp_clear_multi(&root, &next, &rest, &power, NULL);
    return outcome;
}
