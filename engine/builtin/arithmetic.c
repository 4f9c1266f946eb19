/* The evaluable functions. Each tries machine integers, and turns to arithmetic_exact when they overflow. */
#include "engine/builtin/arithmetic_exact.h"

#include <math.h>

static bool are_small(const Number *x) { return x[0].kind == NUMBER_INTEGER && x[1].kind == NUMBER_INTEGER; }
static bool has_float(const Number *x) { return x[0].kind == NUMBER_FLOAT || x[1].kind == NUMBER_FLOAT; }
static bool is_integer(const Number *x, int64_t value) { return x->kind == NUMBER_INTEGER && x->integer == value; }
static bool is_nan(const Number *x) { return x->kind == NUMBER_FLOAT && isnan(x->real); }

static void swap(Number *x) {
    Number first = x[0];
    x[0] = x[1];
    x[1] = first;
}

static ArithmeticFault give_integer(Number *x, int64_t value) {
    number_assign(x, number_integer(value));
    return ARITHMETIC_OK;
}

static ArithmeticFault give_float(Number *x, double value) {
    if (UNLIKELY(!isfinite(value))) return isnan(value) ? ARITHMETIC_UNDEFINED : ARITHMETIC_FLOAT_OVERFLOW;
    number_assign(x, number_float(value));
    return ARITHMETIC_OK;
}

static ArithmeticFault to_float(Number *x) {
    double value;
    if (x->kind == NUMBER_FLOAT) return ARITHMETIC_OK;
    ARITHMETIC_TRY(number_to_double(x, &value));
    return give_float(x, value);
}

static ArithmeticFault to_floats(Number *x) {
    ARITHMETIC_TRY(to_float(&x[0]));
    return to_float(&x[1]);
}

/* ---- The four operations ---- */

static ArithmeticFault add(Number *x) {
    int64_t sum;
    if (are_small(x) && !__builtin_add_overflow(x[0].integer, x[1].integer, &sum)) return give_integer(x, sum);
    if (!has_float(x)) return exact_combine(ratio_add, x);
    ARITHMETIC_TRY(to_floats(x));
    return give_float(x, x[0].real + x[1].real);
}

static ArithmeticFault subtract(Number *x) {
    int64_t rest;
    if (are_small(x) && !__builtin_sub_overflow(x[0].integer, x[1].integer, &rest)) return give_integer(x, rest);
    if (!has_float(x)) return exact_combine(ratio_subtract, x);
    ARITHMETIC_TRY(to_floats(x));
    return give_float(x, x[0].real - x[1].real);
}

static ArithmeticFault multiply(Number *x) {
    int64_t product;
    if (are_small(x) && !__builtin_mul_overflow(x[0].integer, x[1].integer, &product)) return give_integer(x, product);
    if (!has_float(x)) return exact_combine(ratio_multiply, x);
    ARITHMETIC_TRY(to_floats(x));
    return give_float(x, x[0].real * x[1].real);
}

static ArithmeticFault divide_floats(Number *x) {
    ARITHMETIC_TRY(to_floats(x));
    if (x[1].real == 0 && x[0].real != 0 && isfinite(x[0].real)) return ARITHMETIC_ZERO_DIVISOR;
    return give_float(x, x[0].real / x[1].real);
}

static ArithmeticFault divide_exactly(Number *x) {
    return is_integer(&x[1], 0) ? ARITHMETIC_ZERO_DIVISOR : exact_combine(ratio_divide, x);
}

/* The one quotient of machine integers that is not one has a divisor of -1. */
static bool divide_natively(const Number *x) { return are_small(x) && x[1].integer != 0 && x[1].integer != -1; }

static ArithmeticFault divide(Number *x) {
    if (has_float(x)) return divide_floats(x);
    if (divide_natively(x))
        return x[0].integer % x[1].integer ? divide_floats(x) : give_integer(x, x[0].integer / x[1].integer);
    if (is_integer(&x[1], 0) || !number_is_whole(&x[0]) || !number_is_whole(&x[1])) return divide_exactly(x);
    Number rest = number_integer(0);
    ArithmeticFault fault = exact_apply(ratio_add, &rest, x);
    if (!fault) fault = exact_apply(ratio_remainder, &rest, x + 1);
    if (!fault) fault = is_integer(&rest, 0) ? divide_exactly(x) : divide_floats(x);
    number_free(&rest);
    return fault;
}

/* ---- Integers ---- */

static ArithmeticFault divide_slowly(RatioOperation *operation, Number *x) {
    return is_integer(&x[1], 0) ? ARITHMETIC_ZERO_DIVISOR : exact_combine(operation, x);
}

static bool rounds_up(int64_t a, int64_t b) { return a % b != 0 && (a < 0) != (b < 0); }

static ArithmeticFault quotient(Number *x) {
    return divide_natively(x) ? give_integer(x, x[0].integer / x[1].integer) : divide_slowly(ratio_quotient, x);
}

static ArithmeticFault remainder_of(Number *x) {
    return divide_natively(x) ? give_integer(x, x[0].integer % x[1].integer) : divide_slowly(ratio_remainder, x);
}

static ArithmeticFault floor_quotient(Number *x) {
    if (!divide_natively(x)) return divide_slowly(ratio_floor_quotient, x);
    return give_integer(x, x[0].integer / x[1].integer - rounds_up(x[0].integer, x[1].integer));
}

static ArithmeticFault modulo(Number *x) {
    if (!divide_natively(x)) return divide_slowly(ratio_modulo, x);
    return give_integer(x, x[0].integer % x[1].integer + (rounds_up(x[0].integer, x[1].integer) ? x[1].integer : 0));
}

static ArithmeticFault gcd(Number *x) {
    if (!are_small(x) || x[0].integer < 0 || x[1].integer < 0) return exact_combine(ratio_gcd, x);
    for (; x[1].integer; swap(x)) x[0].integer %= x[1].integer;
    return ARITHMETIC_OK;
}

static ArithmeticFault lcm(Number *x) { return exact_combine(ratio_lcm, x); }

static ArithmeticFault bit_and(Number *x) {
    return are_small(x) ? give_integer(x, x[0].integer & x[1].integer) : exact_combine(ratio_and, x);
}

static ArithmeticFault bit_or(Number *x) {
    return are_small(x) ? give_integer(x, x[0].integer | x[1].integer) : exact_combine(ratio_or, x);
}

static ArithmeticFault bit_xor(Number *x) {
    return are_small(x) ? give_integer(x, x[0].integer ^ x[1].integer) : exact_combine(ratio_xor, x);
}

static ArithmeticFault bit_not(Number *x) {
    Number ones = number_integer(-1);
    return x->kind == NUMBER_INTEGER ? give_integer(x, ~x->integer) : exact_apply(ratio_xor, x, &ones);
}

static bool shifts_natively(const Number *x) { return are_small(x) && x[1].integer >= 0 && x[1].integer < 63; }

static ArithmeticFault shift_left(Number *x) {
    int64_t product;
    if (shifts_natively(x) && !__builtin_mul_overflow(x[0].integer, INT64_C(1) << x[1].integer, &product))
        return give_integer(x, product);
    return exact_combine(ratio_shift_left, x);
}

static ArithmeticFault shift_right(Number *x) {
    if (shifts_natively(x)) return give_integer(x, x[0].integer >> x[1].integer);
    return exact_combine(ratio_shift_right, x);
}

static ArithmeticFault most_significant_bit(Number *x) {
    return number_sign(x) > 0 ? exact_apply(ratio_highest_bit, x, NULL) : ARITHMETIC_NOT_POSITIVE;
}

static ArithmeticFault least_significant_bit(Number *x) {
    return number_sign(x) > 0 ? exact_apply(ratio_lowest_bit, x, NULL) : ARITHMETIC_NOT_POSITIVE;
}

static ArithmeticFault bit_count_of(Number *x) {
    return number_sign(x) >= 0 ? exact_apply(ratio_count_bits, x, NULL) : ARITHMETIC_NOT_POSITIVE;
}

/* ---- Signs and extremes ---- */

static ArithmeticFault keep(Number *x) {
    (void)x;
    return ARITHMETIC_OK;
}

static ArithmeticFault negate(Number *x) {
    Number minus_one = number_integer(-1);
    if (x->kind == NUMBER_INTEGER && x->integer != INT64_MIN) return give_integer(x, -x->integer);
    if (x->kind != NUMBER_FLOAT) return exact_apply(ratio_multiply, x, &minus_one);
    if (!isnan(x->real)) x->real = -x->real;
    return ARITHMETIC_OK;
}

static bool has_minus(const Number *x) { return x->kind == NUMBER_FLOAT ? signbit(x->real) : number_sign(x) < 0; }

static ArithmeticFault absolute(Number *x) { return has_minus(x) ? negate(x) : ARITHMETIC_OK; }
static ArithmeticFault copy_sign(Number *x) { return has_minus(x) != has_minus(x + 1) ? negate(x) : ARITHMETIC_OK; }

static ArithmeticFault sign(Number *x) {
    if (x->kind != NUMBER_FLOAT) return give_integer(x, number_sign(x));
    return isnan(x->real) ? ARITHMETIC_OK : give_float(x, number_sign(x));
}

/* Of equal numbers the float wins, and -0.0 is below any other zero. */
static ArithmeticFault extreme(Number *x, int wanted) {
    int order;
    ARITHMETIC_TRY(number_compare(x + 1, x, &order));
    if (order == NUMBERS_UNORDERED)
        order = is_nan(x) ? wanted : 0;
    else if (order == 0 && has_minus(x) != has_minus(x + 1))
        order = has_minus(x) ? 1 : -1;
    else if (order == 0 && x[1].kind == NUMBER_FLOAT)
        order = wanted;
    if (order == wanted) swap(x);
    return ARITHMETIC_OK;
}

static ArithmeticFault maximum(Number *x) { return extreme(x, 1); }
static ArithmeticFault minimum(Number *x) { return extreme(x, -1); }

/* ---- Rounding ---- */

static ArithmeticFault to_whole(Number *x, double (*of_float)(double), RatioOperation *of_ratio) {
    if (x->kind == NUMBER_INTEGER || (x->kind == NUMBER_FLOAT && !isfinite(x->real))) return ARITHMETIC_OK;
    if (x->kind == NUMBER_FLOAT && fabs(x->real) < 0x1p62) return give_integer(x, (int64_t)of_float(x->real));
    return exact_apply(of_ratio, x, NULL);
}

static ArithmeticFault truncated(Number *x) { return to_whole(x, trunc, ratio_truncate); }
static ArithmeticFault rounded(Number *x) { return to_whole(x, round, ratio_round); }
static ArithmeticFault floored(Number *x) { return to_whole(x, floor, ratio_floor); }
static ArithmeticFault ceiled(Number *x) { return to_whole(x, ceil, ratio_ceiling); }

static ArithmeticFault integer_part(Number *x) {
    return x->kind == NUMBER_FLOAT ? give_float(x, trunc(x->real)) : truncated(x);
}

static ArithmeticFault fractional_part(Number *x) {
    double whole;
    if (x->kind == NUMBER_FLOAT) return give_float(x, modf(x->real, &whole));
    Number part = number_integer(0);
    ArithmeticFault fault = exact_apply(ratio_add, &part, x);
    if (!fault) fault = truncated(&part);
    if (!fault) fault = exact_apply(ratio_subtract, x, &part);
    number_free(&part);
    return fault;
}

static ArithmeticFault numerator(Number *x) { return exact_apply(ratio_numerator, x, NULL); }
static ArithmeticFault denominator(Number *x) { return exact_apply(ratio_denominator, x, NULL); }

static ArithmeticFault rational(Number *x) {
    if (x->kind != NUMBER_FLOAT) return ARITHMETIC_OK;
    ARITHMETIC_TRY(give_float(x, x->real));
    return exact_apply(ratio_keep, x, NULL);
}

/* The first convergent of the continued fraction that reads back as the float. */
static ArithmeticFault rationalize(Number *x) {
    if (x->kind != NUMBER_FLOAT || !isfinite(x->real)) return rational(x);
    double rest = x->real, divisor = 1, top[2] = {0, 1}, bottom[2] = {1, 0};
    do {
        double term = floor(rest / divisor), next_divisor = rest - term * divisor;
        double next_top = top[0] + term * top[1], next_bottom = bottom[0] + term * bottom[1];
        rest = divisor, divisor = next_divisor;
        top[0] = top[1], top[1] = next_top;
        bottom[0] = bottom[1], bottom[1] = next_bottom;
        if (!isfinite(next_top) || !isfinite(next_bottom)) return rational(x);
    } while (top[1] / bottom[1] != x->real);
    Number below = number_float(bottom[1]);
    *x = number_float(top[1]);
    return exact_apply(ratio_divide, x, &below);
}

/* ---- Powers and logarithms ---- */

static ArithmeticFault float_power(Number *x) {
    ARITHMETIC_TRY(to_floats(x));
    if (x[0].real == 0 && x[1].real < 0) return ARITHMETIC_ZERO_DIVISOR;
    return give_float(x, pow(x[0].real, x[1].real));
}

static bool small_power(int64_t base, int64_t exponent, int64_t *result) {
    for (*result = 1; exponent > 0; exponent--)
        if (__builtin_mul_overflow(*result, base, result)) return false;
    return true;
}

static ArithmeticFault whole_power(Number *x) {
    int64_t result;
    if (is_integer(x, -1)) {
        bool is_odd = x[1].kind == NUMBER_INTEGER ? x[1].integer & 1 : mp_isodd(&x[1].ratio->numerator);
        return give_integer(x, is_odd ? -1 : 1);
    }
    if (number_is_whole(x) && number_sign(x + 1) < 0) return float_power(x);
    if (x[1].kind != NUMBER_INTEGER) return ARITHMETIC_TOO_LARGE;
    if (are_small(x) && small_power(x[0].integer, x[1].integer, &result)) return give_integer(x, result);
    return exact_power(x, x[1].integer);
}

static ArithmeticFault fractional_power(Number *x) {
    const Ratio *exponent = x[1].ratio;
    bool is_exact = false, negative = number_sign(x) < 0, is_odd = mp_isodd(&exponent->numerator);
    if (negative && mp_iseven(&exponent->denominator)) return ARITHMETIC_UNDEFINED;
    ARITHMETIC_TRY(absolute(x));
    if (x->kind != NUMBER_FLOAT && mp_count_bits(&exponent->numerator) < 31 &&
        mp_count_bits(&exponent->denominator) < 31)
        ARITHMETIC_TRY(exact_root(x, mp_get_u32(&exponent->denominator), &is_exact));
    ARITHMETIC_TRY(is_exact ? exact_power(x, mp_get_i32(&exponent->numerator)) : float_power(x));
    return negative && is_odd ? negate(x) : ARITHMETIC_OK;
}

static ArithmeticFault power(Number *x) {
    if (is_integer(x, 1) || is_integer(x + 1, 0)) return give_integer(x, 1);
    if (is_integer(x, 0) && number_sign(x + 1)) return number_sign(x + 1) < 0 ? ARITHMETIC_ZERO_DIVISOR : ARITHMETIC_OK;
    if (x[1].kind == NUMBER_RATIO && !number_is_whole(x + 1)) return fractional_power(x);
    return has_float(x) ? float_power(x) : whole_power(x);
}

static double logarithm_to_base(double base, double value) { return log(value) / log(base); }
static double cotangent(double value) { return 1 / tan(value); }
static double arc_cotangent(double value) { return atan(1 / value); }

/* Plain lgamma writes to a global. */
static double log_gamma(double value) {
    int sign_of_gamma;
    return lgamma_r(value, &sign_of_gamma);
}

/* ---- The table ---- */

#define GENERAL(name, arity, takes, function) \
    { name, arity, takes, .general = (function) }
#define OF_FLOAT(name, function) \
    { name, 1, TAKES_NUMBERS, .of_float = (function) }
#define OF_FLOATS(name, function) \
    { name, 2, TAKES_NUMBERS, .of_floats = (function) }
#define CONSTANT(name, value) \
    { name, 0, TAKES_NUMBERS, .constant = (value) }

static ArithmeticFault largest_word(Number *x) { return give_integer(x, INT64_MAX); }
static ArithmeticFault least_word(Number *x) { return give_integer(x, INT64_MIN); }

static const ArithmeticFunction FUNCTIONS[] = {
    [FUNCTION_ADD] = GENERAL("+", 2, TAKES_NUMBERS, add),
    [FUNCTION_SUBTRACT] = GENERAL("-", 2, TAKES_NUMBERS, subtract),
    [FUNCTION_MULTIPLY] = GENERAL("*", 2, TAKES_NUMBERS, multiply),
    [FUNCTION_QUOTIENT] = GENERAL("//", 2, TAKES_INTEGERS, quotient),
    [FUNCTION_MODULO] = GENERAL("mod", 2, TAKES_INTEGERS, modulo),
    [FUNCTION_SHIFT_RIGHT] = GENERAL(">>", 2, TAKES_INTEGERS, shift_right),
    [FUNCTION_SHIFT_LEFT] = GENERAL("<<", 2, TAKES_INTEGERS, shift_left),
    [FUNCTION_AND] = GENERAL("/\\", 2, TAKES_INTEGERS, bit_and),
    [FUNCTION_OR] = GENERAL("\\/", 2, TAKES_INTEGERS, bit_or),
    [FUNCTION_XOR] = GENERAL("xor", 2, TAKES_INTEGERS, bit_xor),
    [FUNCTION_MIN] = GENERAL("min", 2, TAKES_NUMBERS, minimum),
    [FUNCTION_MAX] = GENERAL("max", 2, TAKES_NUMBERS, maximum),
    GENERAL("/", 2, TAKES_NUMBERS, divide),
    GENERAL("-", 1, TAKES_NUMBERS, negate),
    GENERAL("+", 1, TAKES_NUMBERS, keep),
    GENERAL("eval", 1, TAKES_NUMBERS, keep),
    GENERAL("**", 2, TAKES_NUMBERS, power),
    GENERAL("^", 2, TAKES_NUMBERS, power),
    GENERAL("abs", 1, TAKES_NUMBERS, absolute),
    GENERAL("sign", 1, TAKES_NUMBERS, sign),
    GENERAL("copysign", 2, TAKES_NUMBERS, copy_sign),
    GENERAL("div", 2, TAKES_INTEGERS, floor_quotient),
    GENERAL("rem", 2, TAKES_INTEGERS, remainder_of),
    GENERAL("gcd", 2, TAKES_INTEGERS, gcd),
    GENERAL("lcm", 2, TAKES_INTEGERS, lcm),
    GENERAL("\\", 1, TAKES_INTEGERS, bit_not),
    GENERAL("msb", 1, TAKES_INTEGERS, most_significant_bit),
    GENERAL("lsb", 1, TAKES_INTEGERS, least_significant_bit),
    GENERAL("popcount", 1, TAKES_INTEGERS, bit_count_of),
    GENERAL("truncate", 1, TAKES_NUMBERS, truncated),
    GENERAL("trunc", 1, TAKES_NUMBERS, truncated),
    GENERAL("integer", 1, TAKES_NUMBERS, rounded),
    GENERAL("round", 1, TAKES_NUMBERS, rounded),
    GENERAL("floor", 1, TAKES_NUMBERS, floored),
    GENERAL("ceiling", 1, TAKES_NUMBERS, ceiled),
    GENERAL("ceil", 1, TAKES_NUMBERS, ceiled),
    GENERAL("float", 1, TAKES_NUMBERS, to_float),
    GENERAL("float_integer_part", 1, TAKES_NUMBERS, integer_part),
    GENERAL("float_fractional_part", 1, TAKES_NUMBERS, fractional_part),
    GENERAL("rdiv", 2, TAKES_RATIONALS, divide_exactly),
    GENERAL("numerator", 1, TAKES_RATIONALS, numerator),
    GENERAL("denominator", 1, TAKES_RATIONALS, denominator),
    GENERAL("rational", 1, TAKES_NUMBERS, rational),
    GENERAL("rationalize", 1, TAKES_NUMBERS, rationalize),
    GENERAL("max_integer", 0, TAKES_NUMBERS, largest_word),
    GENERAL("min_integer", 0, TAKES_NUMBERS, least_word),
    OF_FLOAT("sqrt", sqrt),
    OF_FLOAT("exp", exp),
    OF_FLOAT("log", log),
    OF_FLOAT("log2", log2),
    OF_FLOAT("log10", log10),
    OF_FLOATS("log", logarithm_to_base),
    OF_FLOAT("sin", sin),
    OF_FLOAT("cos", cos),
    OF_FLOAT("tan", tan),
    OF_FLOAT("cot", cotangent),
    OF_FLOAT("asin", asin),
    OF_FLOAT("acos", acos),
    OF_FLOAT("atan", atan),
    OF_FLOAT("acot", arc_cotangent),
    OF_FLOATS("atan", atan2),
    OF_FLOATS("atan2", atan2),
    OF_FLOAT("sinh", sinh),
    OF_FLOAT("cosh", cosh),
    OF_FLOAT("tanh", tanh),
    OF_FLOAT("asinh", asinh),
    OF_FLOAT("acosh", acosh),
    OF_FLOAT("atanh", atanh),
    OF_FLOAT("lgamma", log_gamma),
    OF_FLOAT("erf", erf),
    OF_FLOAT("erfc", erfc),
    OF_FLOATS("nexttoward", nextafter),
    CONSTANT("pi", M_PI),
    CONSTANT("e", M_E),
    CONSTANT("epsilon", 0x1p-52),
    CONSTANT("inf", INFINITY),
    CONSTANT("nan", NAN),
};

const ArithmeticFunction *arithmetic_functions(size_t *count) {
    *count = COUNT_OF(FUNCTIONS);
    return FUNCTIONS;
}

const ArithmeticFunction *arithmetic_find(Text name, uint32_t arity) {
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++)
        if (FUNCTIONS[i].arity == arity && text_is(name, FUNCTIONS[i].name)) return &FUNCTIONS[i];
    return NULL;
}

static ArithmeticFault check_operands(const ArithmeticFunction *function, Number *x) {
    for (uint32_t i = 0; i < function->arity; i++) {
        if (function->takes == TAKES_INTEGERS ? number_is_whole(&x[i]) : x[i].kind != NUMBER_FLOAT) continue;
        if (i > 0) swap(x);
        return function->takes == TAKES_INTEGERS ? ARITHMETIC_NOT_INTEGER : ARITHMETIC_NOT_RATIONAL;
    }
    return ARITHMETIC_OK;
}

ArithmeticFault arithmetic_apply(const ArithmeticFunction *function, Number *operands) {
    if (function->takes != TAKES_NUMBERS) ARITHMETIC_TRY(check_operands(function, operands));
    if (function->general) return function->general(operands);
    for (uint32_t i = 0; i < function->arity; i++) ARITHMETIC_TRY(to_float(&operands[i]));
    if (function->of_float) return give_float(operands, function->of_float(operands[0].real));
    if (function->of_floats) return give_float(operands, function->of_floats(operands[0].real, operands[1].real));
    operands[0] = number_float(function->constant);
    return ARITHMETIC_OK;
}
