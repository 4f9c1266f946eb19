/* Quotients and greatest common divisors. */
#include "engine/term/big_integer.h"

__extension__ typedef unsigned __int128 TwoDigits;
__extension__ typedef __int128 SignedTwoDigits;

/* Below so many digits, multiplication is no faster than long division. */
enum { HALVED_DIGITS = 100 };
enum { POLLED_DIGITS = 1 << 18 };

/* ---- Division. The divisor's highest bit is set, nothing is negative, and `rest` starts as the dividend. ---- */

/* Returns what is borrowed from the digit above. */
static mp_digit subtract_multiple(mp_digit *rest, const mp_digit *divisor, int count, mp_digit factor) {
    mp_digit borrow = 0;
    for (int i = 0; i < count; i++) {
        TwoDigits product = (TwoDigits)factor * divisor[i];
        mp_digit digit = rest[i] - ((mp_digit)product & MP_MASK) - borrow;
        borrow = (mp_digit)(product >> MP_DIGIT_BIT) - (mp_digit)((int64_t)digit >> MP_DIGIT_BIT);
        rest[i] = digit & MP_MASK;
    }
    return borrow;
}

static mp_digit add_back(mp_digit *rest, const mp_digit *divisor, int count) {
    mp_digit carry = 0;
    for (int i = 0; i < count; i++, carry >>= MP_DIGIT_BIT) rest[i] = (carry += rest[i] + divisor[i]) & MP_MASK;
    return carry;
}

/* Knuth's algorithm D. */
static mp_err divide_long(mp_int *rest, const mp_int *divisor, mp_int *quotient) {
    int count = divisor->used, places = GREATER(rest->used - count + 1, 0);
    mp_zero(quotient);
    MP_TRY(mp_grow(quotient, places));
    MP_TRY(mp_grow(rest, rest->used + 1));
    const mp_digit *highest = divisor->dp + count - 1;
    rest->dp[rest->used] = 0;
    for (int place = places; place-- > 0;) {
        mp_digit *low = rest->dp + place, *high = low + count;
        TwoDigits top = (TwoDigits)*high << MP_DIGIT_BIT | high[-1];
        mp_digit guess = (mp_digit)LESSER(top / *highest, (TwoDigits)MP_MASK);
        TwoDigits left = top - (TwoDigits)guess * *highest;
        guess -= count > 1 && (TwoDigits)guess * highest[-1] > (left << MP_DIGIT_BIT | high[-2]);
        for (*high -= subtract_multiple(low, divisor->dp, count, guess); *high; guess--)
            *high += add_back(low, divisor->dp, count);
        quotient->dp[place] = guess;
    }
    quotient->used = places;
    mp_clamp(quotient);
    mp_clamp(rest);
    return MP_OKAY;
}

static mp_err divide(mp_int *rest, const mp_int *divisor, mp_int *quotient);

/* Divides all but the last digits of `rest`. */
static mp_err divide_upper_part(mp_int *rest, int spared, const mp_int *divisor, mp_int *quotient, mp_int *low) {
    MP_TRY(mp_div_2d(rest, spared * MP_DIGIT_BIT, rest, low));
    MP_TRY(divide(rest, divisor, quotient));
    MP_TRY(mp_lshd(rest, spared));
    return mp_add(rest, low, rest);
}

static mp_err divide_in_halves(mp_int *rest, const mp_int *divisor, mp_int *quotient, mp_int *low) {
    int half = (rest->used - divisor->used) / 2;
    MP_TRY(divide_upper_part(rest, half, divisor, quotient, low));
    MP_TRY(divide(rest, divisor, low));
    MP_TRY(mp_lshd(quotient, half));
    return mp_add(quotient, low, quotient);
}

/* A short quotient is all but decided by as many digits of the divisor. */
static mp_err divide_by_upper_part(mp_int *rest, const mp_int *divisor, mp_int *quotient, mp_int *part, mp_int *low) {
    int spared = 2 * divisor->used - rest->used - 1;
    MP_TRY(mp_div_2d(divisor, spared * MP_DIGIT_BIT, part, NULL));
    MP_TRY(divide_upper_part(rest, spared, part, quotient, low));
    MP_TRY(mp_mod_2d(divisor, spared * MP_DIGIT_BIT, low));
    MP_TRY(mp_mul(low, quotient, low));
    MP_TRY(mp_sub(rest, low, rest));
    while (mp_isneg(rest)) {
        MP_TRY(mp_add(rest, divisor, rest));
        MP_TRY(mp_decr(quotient));
    }
    return MP_OKAY;
}

/* After Burnikel and Ziegler. Every other level halves the quotient. */
static mp_err divide(mp_int *rest, const mp_int *divisor, mp_int *quotient) {
    int places = rest->used - divisor->used;
    if (LESSER(places, divisor->used) < HALVED_DIGITS) return divide_long(rest, divisor, quotient);
    mp_int part, low;
    MP_TRY(mp_init_multi(&part, &low, NULL));
    mp_err outcome = 2 * places > divisor->used + 2 ? divide_in_halves(rest, divisor, quotient, &low)
                                                    : divide_by_upper_part(rest, divisor, quotient, &part, &low);
    mp_clear_multi(&part, &low, NULL);
    return outcome;
}

mp_err big_divide(mp_int *rest, mp_int *divisor, mp_int *quotient) {
    int shift = divisor->used * MP_DIGIT_BIT - mp_count_bits(divisor);
    mp_sign rest_sign = rest->sign, divisor_sign = divisor->sign;
    rest->sign = divisor->sign = MP_ZPOS;
    MP_TRY(mp_mul_2d(rest, shift, rest));
    MP_TRY(mp_mul_2d(divisor, shift, divisor));
    MP_TRY(divide(rest, divisor, quotient));
    MP_TRY(mp_div_2d(rest, shift, rest, NULL));
    MP_TRY(mp_div_2d(divisor, shift, divisor, NULL));
    divisor->sign = divisor_sign;
    if (!mp_iszero(rest)) rest->sign = rest_sign;
    if (!mp_iszero(quotient) && rest_sign != divisor_sign) quotient->sign = MP_NEG;
    return MP_OKAY;
}

/* ---- Lehmer's method: the leading digits decide many steps of Euclid's, which are then made in one pass ---- */

typedef struct {
    int64_t a_from_a, a_from_b, b_from_a, b_from_b;
} EuclidSteps;

static int64_t bits_from(const mp_int *value, int first) {
    int at = first / MP_DIGIT_BIT;
    TwoDigits two = at < value->used ? value->dp[at] : 0;
    if (at + 1 < value->used) two |= (TwoDigits)value->dp[at + 1] << MP_DIGIT_BIT;
    return (int64_t)(two >> first % MP_DIGIT_BIT);
}

static EuclidSteps find_steps(const mp_int *a, const mp_int *b) {
    int first = mp_count_bits(a) - MP_DIGIT_BIT;
    EuclidSteps steps = {1, 0, 0, 1};
    for (int64_t x = bits_from(a, first), y = bits_from(b, first); y + steps.b_from_a && y + steps.b_from_b;) {
        int64_t times = (x + steps.a_from_a) / (y + steps.b_from_a), rest = x - times * y;
        if (times != (x + steps.a_from_b) / (y + steps.b_from_b)) break;
        steps = (EuclidSteps){steps.b_from_a, steps.b_from_b, steps.a_from_a - times * steps.b_from_a,
                              steps.a_from_b - times * steps.b_from_b};
        x = y, y = rest;
    }
    return steps;
}

static mp_err make_steps(mp_int *a, mp_int *b, EuclidSteps steps) {
    MP_TRY(mp_grow(b, a->used));
    while (b->used < a->used) b->dp[b->used++] = 0;
    SignedTwoDigits new_a = 0, new_b = 0;
    for (int i = 0; i < a->used; i++, new_a >>= MP_DIGIT_BIT, new_b >>= MP_DIGIT_BIT) {
        int64_t x = (int64_t)a->dp[i], y = (int64_t)b->dp[i];
        new_a += (SignedTwoDigits)steps.a_from_a * x + (SignedTwoDigits)steps.a_from_b * y;
        new_b += (SignedTwoDigits)steps.b_from_a * x + (SignedTwoDigits)steps.b_from_b * y;
        a->dp[i] = (mp_digit)new_a & MP_MASK;
        b->dp[i] = (mp_digit)new_b & MP_MASK;
    }
    mp_clamp(a);
    mp_clamp(b);
    return MP_OKAY;
}

static mp_err reduce_pair(mp_int *a, mp_int *b, mp_int *quotient, Budget *budget) {
    a->sign = b->sign = MP_ZPOS;
    if (mp_cmp_mag(a, b) == MP_LT) mp_exch(a, b);
    for (int work = 0; a->used > 1 && !mp_iszero(b); work += a->used) {
        if (work > POLLED_DIGITS && (work = 0, budget_poll(budget, NULL) != FDX_OK)) return BIG_STOPPED;
        EuclidSteps steps = find_steps(a, b);
        MP_TRY(steps.a_from_b ? make_steps(a, b, steps) : big_divide(a, b, quotient));
        if (!steps.a_from_b) mp_exch(a, b);
    }
    if (mp_iszero(b)) return MP_OKAY;
    mp_digit x = a->dp[0];
    for (mp_digit y = b->dp[0], rest; y; x = y, y = rest) rest = x % y;
    mp_set(a, x);
    return MP_OKAY;
}

mp_err big_gcd(const mp_int *a, const mp_int *b, mp_int *divisor, Budget *budget) {
    mp_int other, quotient;
    MP_TRY(mp_init_multi(&other, &quotient, NULL));
    mp_err outcome = mp_copy(b, &other);
    if (!outcome) outcome = mp_copy(a, divisor);
    if (!outcome) outcome = reduce_pair(divisor, &other, &quotient, budget);
    mp_clear_multi(&other, &quotient, NULL);
    return outcome;
}

mp_err big_quotient(mp_int *value, mp_int *divisor) {
    mp_int quotient;
    MP_TRY(mp_init(&quotient));
    mp_err outcome = big_divide(value, divisor, &quotient);
    mp_exch(value, &quotient);
    mp_clear(&quotient);
    return outcome;
}
