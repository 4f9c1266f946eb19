#include "engine/builtin/arithmetic_exact.h"

void ratio_destroy(Ratio *ratio) {
    if (ratio) mp_clear_multi(&ratio->numerator, &ratio->denominator, NULL);
    memory_free(ratio);
}

static mp_err ratio_set(Ratio *ratio, const Number *number) {
    mp_set(&ratio->denominator, 1);
    if (number->kind == NUMBER_FLOAT) return ratio_from_float(ratio, number->real);
    if (number->kind == NUMBER_INTEGER) {
        mp_set_i64(&ratio->numerator, number->integer);
        return MP_OKAY;
    }
    ratio->budget = number->ratio->budget;
    MP_TRY(mp_copy(&number->ratio->numerator, &ratio->numerator));
    return mp_copy(&number->ratio->denominator, &ratio->denominator);
}

Ratio *ratio_of_number(const Number *number) {
    Ratio *ratio = memory_zeroed(1, sizeof *ratio);
    if (!ratio) return NULL;
    if (mp_init_multi(&ratio->numerator, &ratio->denominator, NULL) || ratio_set(ratio, number)) {
        ratio_destroy(ratio);
        return NULL;
    }
    return ratio;
}

static bool fits_word(const mp_int *value) {
    int bits = mp_count_bits(value);
    return bits < 64 || (bits == 64 && mp_isneg(value) && mp_cnt_lsb(value) == 63);
}

void ratio_adopt(Ratio *ratio, Number *number) {
    number_assign(number, (Number){.kind = NUMBER_RATIO, .ratio = ratio});
    if (ratio_is_whole(ratio) && fits_word(&ratio->numerator))
        number_assign(number, number_integer(mp_get_i64(&ratio->numerator)));
}

ArithmeticFault ratio_finish(Ratio *ratio, mp_err outcome, Number *number) {
    if (!outcome) outcome = ratio_bits(ratio) > MAX_INTEGER_BITS ? MP_VAL : ratio_reduce(ratio);
    if (outcome) {
        ratio_destroy(ratio);
        return outcome == MP_MEM        ? ARITHMETIC_NO_MEMORY
               : outcome == BIG_STOPPED ? ARITHMETIC_STOPPED
                                        : ARITHMETIC_TOO_LARGE;
    }
    ratio_adopt(ratio, number);
    return ARITHMETIC_OK;
}

ArithmeticFault exact_apply(RatioOperation *operation, Number *a, const Number *b) {
    /* The result takes the place of the first, so its digits need no copy. */
    Ratio *left = a->kind == NUMBER_RATIO ? a->ratio : ratio_of_number(a),
          *right = ratio_of_number(b ? b : &(Number){0});
    *a = number_integer(0);
    if (left && right && right->budget) left->budget = right->budget;
    mp_err outcome = left && right ? operation(left, right) : MP_MEM;
    ratio_destroy(right);
    return ratio_finish(left, outcome, a);
}

/* ---- Fractions ---- */

static mp_err share_denominator(Ratio *a, Ratio *b) {
    if (ratio_is_whole(a) && ratio_is_whole(b)) return MP_OKAY;
    MP_TRY(mp_mul(&a->numerator, &b->denominator, &a->numerator));
    MP_TRY(mp_mul(&b->numerator, &a->denominator, &b->numerator));
    return mp_mul(&a->denominator, &b->denominator, &a->denominator);
}

static mp_err become_integer(Ratio *a, int64_t value) {
    mp_set_i64(&a->numerator, value);
    mp_set(&a->denominator, 1);
    return MP_OKAY;
}

mp_err ratio_add(Ratio *a, Ratio *b) {
    MP_TRY(share_denominator(a, b));
    return mp_add(&a->numerator, &b->numerator, &a->numerator);
}

mp_err ratio_subtract(Ratio *a, Ratio *b) {
    MP_TRY(share_denominator(a, b));
    return mp_sub(&a->numerator, &b->numerator, &a->numerator);
}

mp_err ratio_compare(Ratio *a, Ratio *b) {
    MP_TRY(share_denominator(a, b));
    return become_integer(a, mp_cmp(&a->numerator, &b->numerator));
}

mp_err ratio_multiply(Ratio *a, Ratio *b) {
    bool is_one_digit = b->numerator.used == 1 && !mp_isneg(&b->numerator);
    MP_TRY(is_one_digit ? mp_mul_d(&a->numerator, b->numerator.dp[0], &a->numerator)
                        : mp_mul(&a->numerator, &b->numerator, &a->numerator));
    return ratio_is_whole(b) ? MP_OKAY : mp_mul(&a->denominator, &b->denominator, &a->denominator);
}

mp_err ratio_divide(Ratio *a, Ratio *b) {
    mp_exch(&b->numerator, &b->denominator);
    return ratio_multiply(a, b);
}

/* ---- Whole numbers ---- */

/* The second denominator is scratch space. */
mp_err ratio_remainder(Ratio *a, Ratio *b) { return big_divide(&a->numerator, &b->numerator, &b->denominator); }

mp_err ratio_quotient(Ratio *a, Ratio *b) {
    MP_TRY(ratio_remainder(a, b));
    mp_exch(&a->numerator, &b->denominator);
    return MP_OKAY;
}

static bool has_other_sign(const mp_int *rest, const mp_int *divisor) {
    return !mp_iszero(rest) && mp_isneg(rest) != mp_isneg(divisor);
}

mp_err ratio_floor_quotient(Ratio *a, Ratio *b) {
    MP_TRY(ratio_quotient(a, b));
    return has_other_sign(&b->denominator, &b->numerator) ? mp_sub_d(&a->numerator, 1, &a->numerator) : MP_OKAY;
}

mp_err ratio_modulo(Ratio *a, Ratio *b) {
    MP_TRY(ratio_remainder(a, b));
    return has_other_sign(&a->numerator, &b->numerator) ? mp_add(&a->numerator, &b->numerator, &a->numerator) : MP_OKAY;
}

mp_err ratio_gcd(Ratio *a, Ratio *b) { return big_gcd(&a->numerator, &b->numerator, &a->numerator, a->budget); }
mp_err ratio_and(Ratio *a, Ratio *b) { return mp_and(&a->numerator, &b->numerator, &a->numerator); }
mp_err ratio_or(Ratio *a, Ratio *b) { return mp_or(&a->numerator, &b->numerator, &a->numerator); }
mp_err ratio_xor(Ratio *a, Ratio *b) { return mp_xor(&a->numerator, &b->numerator, &a->numerator); }

mp_err ratio_lcm(Ratio *a, Ratio *b) {
    if (mp_iszero(&a->numerator) || mp_iszero(&b->numerator)) return become_integer(a, 0);
    MP_TRY(big_gcd(&a->numerator, &b->numerator, &b->denominator, a->budget));
    MP_TRY(big_quotient(&a->numerator, &b->denominator));
    MP_TRY(mp_mul(&a->numerator, &b->numerator, &a->numerator));
    return mp_abs(&a->numerator, &a->numerator);
}

mp_err ratio_shift_left(Ratio *a, Ratio *b) {
    if (mp_iszero(&a->numerator)) return MP_OKAY;
    int most = MAX_INTEGER_BITS + 1;
    int places = mp_count_bits(&b->numerator) > 30 ? most : LESSER((int)mp_get_mag_u32(&b->numerator), most);
    if (mp_isneg(&b->numerator)) return mp_signed_rsh(&a->numerator, places, &a->numerator);
    return mp_mul_2d(&a->numerator, places, &a->numerator);
}

mp_err ratio_shift_right(Ratio *a, Ratio *b) {
    MP_TRY(mp_neg(&b->numerator, &b->numerator));
    return ratio_shift_left(a, b);
}

/* ---- Of one number; the second ratio, which is 0, is scratch space ---- */

static void move_denominator(Ratio *from, Ratio *to) {
    mp_exch(&from->denominator, &to->numerator);
    mp_set(&from->denominator, 1);
}

mp_err ratio_truncate(Ratio *a, Ratio *b) {
    move_denominator(a, b);
    return ratio_quotient(a, b);
}

mp_err ratio_floor(Ratio *a, Ratio *b) {
    move_denominator(a, b);
    return ratio_floor_quotient(a, b);
}

mp_err ratio_ceiling(Ratio *a, Ratio *b) {
    MP_TRY(mp_neg(&a->numerator, &a->numerator));
    MP_TRY(ratio_floor(a, b));
    return mp_neg(&a->numerator, &a->numerator);
}

mp_err ratio_round(Ratio *a, Ratio *b) {
    mp_set_i64(&b->numerator, mp_isneg(&a->numerator) ? -1 : 1);
    mp_set(&b->denominator, 2);
    MP_TRY(ratio_add(a, b));
    return ratio_truncate(a, b);
}

mp_err ratio_numerator(Ratio *a, Ratio *b) {
    move_denominator(a, b);
    return MP_OKAY;
}

mp_err ratio_denominator(Ratio *a, Ratio *b) {
    mp_exch(&a->numerator, &a->denominator);
    return ratio_numerator(a, b);
}

mp_err ratio_keep(Ratio *a, Ratio *b) {
    (void)a, (void)b;
    return MP_OKAY;
}

mp_err ratio_highest_bit(Ratio *a, Ratio *b) {
    (void)b;
    return become_integer(a, mp_count_bits(&a->numerator) - 1);
}

mp_err ratio_lowest_bit(Ratio *a, Ratio *b) {
    (void)b;
    return become_integer(a, mp_cnt_lsb(&a->numerator));
}

mp_err ratio_count_bits(Ratio *a, Ratio *b) {
    (void)b;
    int64_t count = 0;
    for (int i = 0; i < a->numerator.used; i++) count += __builtin_popcountll(a->numerator.dp[i]);
    return become_integer(a, count);
}

/* ---- Powers ---- */

static mp_err ratio_power(Ratio *ratio, int64_t exponent) {
    if (exponent > MAX_INTEGER_BITS || exponent < -MAX_INTEGER_BITS) return MP_VAL;
    uint32_t times = (uint32_t)(exponent < 0 ? -exponent : exponent);
    if ((int64_t)(ratio_bits(ratio) - 1) * times > MAX_INTEGER_BITS) return MP_VAL;
    if (exponent < 0) mp_exch(&ratio->numerator, &ratio->denominator);
    MP_TRY(big_power(&ratio->numerator, times, &ratio->numerator));
    return big_power(&ratio->denominator, times, &ratio->denominator);
}

ArithmeticFault exact_power(Number *base, int64_t exponent) {
    Ratio *ratio = ratio_of_number(base);
    return ratio_finish(ratio, ratio ? ratio_power(ratio, exponent) : MP_MEM, base);
}

ArithmeticFault exact_root(Number *number, uint32_t degree, bool *is_exact) {
    Ratio *root = ratio_of_number(number);
    mp_err outcome = root ? big_exact_root(&root->numerator, degree, is_exact, root->budget) : MP_MEM;
    if (!outcome && *is_exact) outcome = big_exact_root(&root->denominator, degree, is_exact, root->budget);
    if (outcome || *is_exact) return ratio_finish(root, outcome, number);
    ratio_destroy(root);
    return ARITHMETIC_OK;
}
