#include "engine/builtin/arithmetic_exact.h"

void ratio_destroy(Ratio *ratio) {
    if (ratio) mp_clear_multi(&ratio->numerator, &ratio->denominator, NULL);
    memory_free(ratio);
}

static mp_err ratio_set(Ratio *ratio, const Number *number) {
    if (number->kind == NUMBER_FLOAT) {
        MP_TRY(ratio_from_float(ratio, number->real));
        return ratio_reduce(ratio);
    }
    if (number->kind == NUMBER_INTEGER) {
        mp_set_i64(&ratio->numerator, number->integer);
        return MP_OKAY;
    }
    ratio->budget = number->ratio->budget;
    MP_TRY(mp_copy(&number->ratio->numerator, &ratio->numerator));
    return mp_copy(&number->ratio->denominator, &ratio->denominator);
}

/* mp_init would clear far more digits than most numbers have, and by a slower way of the allocator's. */
Ratio *ratio_create(int digits) {
    enum { SPARE_DIGITS = 4 };
    Ratio *ratio = memory_allocate(1, sizeof *ratio);
    if (!ratio) return NULL;
    *ratio = (Ratio){0};
    if (mp_grow(&ratio->numerator, digits + SPARE_DIGITS) || mp_grow(&ratio->denominator, SPARE_DIGITS)) {
        ratio_destroy(ratio);
        return NULL;
    }
    ratio->denominator.dp[ratio->denominator.used++] = 1;
    return ratio;
}

Ratio *ratio_of_number(const Number *number) {
    Ratio *ratio = ratio_create(number->kind == NUMBER_RATIO ? number->ratio->numerator.used : 0);
    if (!ratio || ratio_set(ratio, number) == MP_OKAY) return ratio;
    ratio_destroy(ratio);
    return NULL;
}

static bool fits_word(const mp_int *value) {
    if (value->used > 2) return false;
    int bits = mp_count_bits(value);
    return bits < 64 || (bits == 64 && mp_isneg(value) && mp_cnt_lsb(value) == 63);
}

void ratio_adopt(Ratio *ratio, Number *number) {
    number_assign(number, (Number){.kind = NUMBER_RATIO, .ratio = ratio});
    if (ratio_is_whole(ratio) && fits_word(&ratio->numerator))
        number_assign(number, number_integer(mp_get_i64(&ratio->numerator)));
}

ArithmeticFault ratio_finish(Ratio *ratio, mp_err outcome, Number *number) {
    if (!outcome && ratio->numerator.used + ratio->denominator.used > MAX_INTEGER_BITS / MP_DIGIT_BIT &&
        ratio_bits(ratio) > MAX_INTEGER_BITS)
        outcome = MP_VAL;
    if (outcome) {
        ratio_destroy(ratio);
        return outcome == MP_MEM        ? ARITHMETIC_NO_MEMORY
               : outcome == BIG_STOPPED ? ARITHMETIC_STOPPED
                                        : ARITHMETIC_TOO_LARGE;
    }
    ratio_adopt(ratio, number);
    return ARITHMETIC_OK;
}

/* The result takes the place of the first, so its digits need no copy. */
static ArithmeticFault apply_to(RatioOperation *operation, Number *a, Ratio *right) {
    Ratio *left = a->kind == NUMBER_RATIO ? a->ratio : ratio_of_number(a);
    *a = number_integer(0);
    if (left && right && right->budget) left->budget = right->budget;
    mp_err outcome = left && right ? operation(left, right) : MP_MEM;
    ratio_destroy(right);
    return ratio_finish(left, outcome, a);
}

ArithmeticFault exact_apply(RatioOperation *operation, Number *a, const Number *b) {
    return apply_to(operation, a, ratio_of_number(b ? b : &(Number){0}));
}

ArithmeticFault exact_combine(RatioOperation *operation, Number *pair) {
    if (pair[1].kind != NUMBER_RATIO) return exact_apply(operation, pair, pair + 1);
    Ratio *right = pair[1].ratio;
    pair[1] = number_integer(0);
    return apply_to(operation, pair, right);
}

/* ---- Fractions. Common factors go before the parts are multiplied, which is quick if either is small. ---- */

static mp_err multiply(mp_int *product, const mp_int *factor) {
    const mp_int *shorter = product->used < factor->used ? product : factor;
    if (shorter->used != 1 || mp_isneg(shorter)) return mp_mul(product, factor, product);
    return mp_mul_d(shorter == product ? factor : product, shorter->dp[0], product);
}

/* Divides both by their greatest common divisor, which it leaves in `common`. */
static mp_err cancel(mp_int *a, mp_int *b, mp_int *common, Budget *budget) {
    MP_TRY(big_gcd(a, b, common, budget));
    if (mp_cmp_d(common, 1) == MP_EQ) return MP_OKAY;
    MP_TRY(big_quotient(a, common));
    return big_quotient(b, common);
}

static mp_err with_scratch(mp_err (*operation)(Ratio *, Ratio *, mp_int *), Ratio *a, Ratio *b) {
    mp_int scratch;
    MP_TRY(mp_init(&scratch));
    mp_err outcome = operation(a, b, &scratch);
    mp_clear(&scratch);
    return outcome;
}

static mp_err add_fractions(Ratio *a, Ratio *b, mp_int *common) {
    MP_TRY(cancel(&a->denominator, &b->denominator, common, a->budget));
    MP_TRY(multiply(&a->numerator, &b->denominator));
    MP_TRY(multiply(&b->numerator, &a->denominator));
    MP_TRY(mp_add(&a->numerator, &b->numerator, &a->numerator));
    MP_TRY(cancel(&a->numerator, common, &b->numerator, a->budget));
    MP_TRY(multiply(&b->denominator, common));
    return multiply(&a->denominator, &b->denominator);
}

static mp_err multiply_fractions(Ratio *a, Ratio *b, mp_int *common) {
    MP_TRY(cancel(&a->numerator, &b->denominator, common, a->budget));
    MP_TRY(cancel(&b->numerator, &a->denominator, common, a->budget));
    MP_TRY(multiply(&a->numerator, &b->numerator));
    return multiply(&a->denominator, &b->denominator);
}

static bool are_whole(const Ratio *a, const Ratio *b) { return ratio_is_whole(a) && ratio_is_whole(b); }

static mp_err become_integer(Ratio *a, int64_t value) {
    mp_set_i64(&a->numerator, value);
    mp_set(&a->denominator, 1);
    return MP_OKAY;
}

static void invert(Ratio *ratio) {
    mp_exch(&ratio->numerator, &ratio->denominator);
    ratio->numerator.sign = ratio->denominator.sign;
    ratio->denominator.sign = MP_ZPOS;
}

mp_err ratio_add(Ratio *a, Ratio *b) {
    return are_whole(a, b) ? mp_add(&a->numerator, &b->numerator, &a->numerator) : with_scratch(add_fractions, a, b);
}

mp_err ratio_subtract(Ratio *a, Ratio *b) {
    MP_TRY(mp_neg(&b->numerator, &b->numerator));
    return ratio_add(a, b);
}

mp_err ratio_compare(Ratio *a, Ratio *b) {
    MP_TRY(multiply(&a->numerator, &b->denominator));
    MP_TRY(multiply(&b->numerator, &a->denominator));
    return become_integer(a, mp_cmp(&a->numerator, &b->numerator));
}

mp_err ratio_multiply(Ratio *a, Ratio *b) {
    return are_whole(a, b) ? multiply(&a->numerator, &b->numerator) : with_scratch(multiply_fractions, a, b);
}

mp_err ratio_divide(Ratio *a, Ratio *b) {
    invert(b);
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
    if (exponent < 0) invert(ratio);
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
