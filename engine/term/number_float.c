/* Floats to text and back. Everyday magnitudes are converted exactly in 128-bit integers. The rest go through the C
 * library, in forms that have no decimal point, which is all that a locale could change. */
#include "engine/term/number.h"

#include "engine/base/ascii.h"
#include "engine/term/plain_number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

__extension__ typedef unsigned __int128 Wide;

enum {
    EXACT_POWERS = 27,     /* 5^27 is the last power of five below 2^63 */
    FLOAT_POWERS = 22,     /* 10^22 is the last power of ten that a double holds */
    WORD_DIGITS = 19,      /* as many as always fit 64 bits */
    DECIDING_DIGITS = 800, /* no halfway point between two doubles has more */
    SAFE_PRECISION = 15,   /* a decimal this short survives a trip through a double */
    FULL_PRECISION = 17
};

/* digits * 10^exponent */
typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

static const double POWERS_OF_TEN[FLOAT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static uint64_t power_of_five(int exponent) {
    static const uint64_t low[8] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    static const uint64_t high[4] = {1, 390625, 152587890625, 59604644775390625};
    return low[exponent % 8] * high[exponent / 8];
}

static double power_of_two(int exponent) {
    uint64_t bits = (uint64_t)(1023 + exponent) << 52;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double divide_exactly(uint64_t digits, int places) {
    uint64_t divisor = power_of_five(places);
    int shift = 63 + (int)bit_width(divisor) - (int)bit_width(digits);
    Wide dividend = (Wide)digits << shift;
    uint64_t quotient = (uint64_t)(dividend / divisor);
    /* The last of the quotient's 63 or 64 bits records a remainder, so that converting it rounds only once. */
    quotient |= (Wide)quotient * divisor != dividend;
    return (double)quotient * power_of_two(-shift - places);
}

static inline double decimal_value(Decimal decimal) {
    int places = abs(decimal.exponent);
    if (decimal.digits == 0) return 0;
    if (decimal.digits >> 53 == 0 && places <= FLOAT_POWERS)
        return decimal.exponent < 0 ? (double)decimal.digits / POWERS_OF_TEN[places]
                                    : (double)decimal.digits * POWERS_OF_TEN[places];
    if (places <= EXACT_POWERS)
        return decimal.exponent < 0 ? divide_exactly(decimal.digits, places)
                                    : (double)((Wide)decimal.digits * power_of_five(places)) * power_of_two(places);
    char text[FLOAT_TEXT_BYTES];
    snprintf(text, sizeof text, "%llue%d", (unsigned long long)decimal.digits, decimal.exponent);
    return strtod(text, NULL);
}

/* ---- Reading ---- */

double float_from_digits(uint64_t digits, size_t decimals) { return decimal_value((Decimal){digits, -(int)decimals}); }

static int64_t read_exponent(const char *at, const char *end) {
    if (at == end) return 0;
    bool negative = ++at < end && *at == '-';
    int64_t exponent = 0;
    for (; at < end; at++)
        if (byte_is_digit(*at) && exponent < INT64_C(1) << 40) exponent = exponent * 10 + (*at - '0');
    return negative ? -exponent : exponent;
}

/* The digits from `at` to `end`, without their point, times 10^exponent. */
static double long_decimal_value(const char *at, const char *end, int64_t exponent) {
    char text[DECIDING_DIGITS + FLOAT_TEXT_BYTES];
    size_t size = 0;
    for (; at < end; at++) {
        if (*at == '.' || (size == 0 && *at == '0')) continue;
        if (size < DECIDING_DIGITS) {
            text[size++] = *at;
            continue;
        }
        exponent++;
        if (*at != '0') text[size - 1] = '1';
    }
    if (size == 0) return 0;
    snprintf(text + size, FLOAT_TEXT_BYTES, "e%lld", (long long)exponent);
    return strtod(text, NULL);
}

bool float_from_text(Text text, double *value) {
    const char *end = text.bytes + text.size, *point = NULL;
    bool negative = text.size && text.bytes[0] == '-';
    const char *first = text.bytes + negative, *at = first;
    uint64_t digits = 0;
    for (; at < end && byte_is_digit(*at); at++) digits = digits * 10 + (uint64_t)(*at - '0');
    if (at < end && *at == '.')
        for (point = at++; at < end && byte_is_digit(*at); at++) digits = digits * 10 + (uint64_t)(*at - '0');
    int64_t exponent = read_exponent(at, end) - (point ? at - point - 1 : 0);
    while (at - first > WORD_DIGITS && (*first == '0' || *first == '.')) first++;
    bool fits = at - first - (point && point >= first) <= WORD_DIGITS && llabs(exponent) < DECIDING_DIGITS;
    double magnitude = fits ? decimal_value((Decimal){digits, (int)exponent}) : long_decimal_value(first, at, exponent);
    *value = negative ? -magnitude : magnitude;
    return !isinf(magnitude);
}

/* ---- Writing ---- */

static Decimal round_by_library(double value, int precision) {
    char text[2 * FLOAT_TEXT_BYTES];
    snprintf(text, sizeof text, "%.*e", precision - 1, value);
    const char *mark = strrchr(text, 'e');
    Decimal decimal = {0, (int)read_exponent(mark, mark + strlen(mark)) - (precision - 1)};
    for (const char *at = text; at < mark; at++)
        if (byte_is_digit(*at)) decimal.digits = decimal.digits * 10 + (uint64_t)(*at - '0');
    return decimal;
}

/* mantissa * 2^exponent, to `places` decimal places; a tie goes to the even digit. */
static Decimal round_to_places(uint64_t mantissa, int exponent, int places) {
    Wide scaled = (Wide)mantissa * power_of_five(places);
    int shift = -exponent - places;
    if (shift <= 0) return (Decimal){(uint64_t)scaled << -shift, -places};
    Wide nudge = ((Wide)1 << (shift - 1)) - 1 + (scaled >> shift & 1);
    return (Decimal){(uint64_t)((scaled + nudge) >> shift), -places};
}

static Decimal round_to_precision(double value, int precision) {
    if (value < 1e-10 || value >= 1e15) return round_by_library(value, precision);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int exponent = (int)(bits >> 52) - 1023;
    uint64_t mantissa = bits << 12 >> 12 | UINT64_C(1) << 52;
    /* 1233 / 4096 is log10(2); the estimate is the true magnitude or one less. */
    int magnitude = (exponent + 4096) * 1233 / 4096 - 1233, places = precision - 1 - magnitude;
    if (places > EXACT_POWERS) return round_by_library(value, precision);
    Decimal decimal = round_to_places(mantissa, exponent - 52, places);
    bool too_long = decimal.digits > (uint64_t)POWERS_OF_TEN[precision];
    return too_long ? round_to_places(mantissa, exponent - 52, places - 1) : decimal;
}

/* It may end in zeros. */
static Decimal shortest_decimal(double value) {
    int precision = isnormal(value) ? SAFE_PRECISION : 1;
    Decimal decimal = round_to_precision(value, precision);
    while (precision < FULL_PRECISION && decimal_value(decimal) != value)
        decimal = round_to_precision(value, ++precision);
    return decimal;
}

static char *put_bytes(char *out, const char *bytes, int count) {
    for (int i = 0; i < count; i++) *out++ = bytes[i];
    return out;
}

/* A decimal's digits in three words, with more zeros around them than any float's text needs. */
typedef struct {
    char bytes[9 * sizeof(uint64_t)];
    int first, count; /* of those that are no leading or trailing zeros */
    int zeros;        /* trailing */
} DigitText;

static inline void spell_digits(uint64_t digits, DigitText *text) {
    enum { GROUP = 100000000 };
    uint64_t words[] = {0,
                        eight_digits(digits / GROUP / GROUP),
                        eight_digits(digits / GROUP % GROUP),
                        eight_digits(digits % GROUP),
                        0,
                        0,
                        0,
                        0,
                        0};
    text->first = words[1]   ? 8 + __builtin_ctzll(words[1]) / 8
                  : words[2] ? 16 + __builtin_ctzll(words[2]) / 8
                             : 24 + __builtin_ctzll(words[3]) / 8;
    text->zeros = words[3]   ? __builtin_clzll(words[3]) / 8
                  : words[2] ? 8 + __builtin_clzll(words[2]) / 8
                             : 16 + __builtin_clzll(words[1]) / 8;
    text->count = 32 - text->first - text->zeros;
    for (size_t i = 0; i < COUNT_OF(words); i++) words[i] |= UINT64_C(0x3030303030303030);
    memcpy(text->bytes, words, sizeof words);
}

/* Puts the point after `whole` digits, with zeros wherever digits are lacking. Copies of one size need no branch. */
static inline char *put_with_point(char *out, const DigitText *text, int whole) {
    const char *point = text->bytes + text->first + whole;
    int before = GREATER(whole, 1), after = GREATER(text->count - whole, 1);
    memcpy(out, point - before, FULL_PRECISION - 1);
    out[before] = '.';
    memcpy(out + before + 1, point, FULL_PRECISION + 3);
    return out + before + 1 + after;
}

static char *put_decimal(char *out, Decimal decimal) {
    DigitText text;
    spell_digits(decimal.digits, &text);
    int whole = text.count + text.zeros + decimal.exponent;
    if (whole > -4 && (whole <= SAFE_PRECISION || whole < text.count)) return put_with_point(out, &text, whole);
    out = put_bytes(put_with_point(out, &text, 1), whole > 0 ? "e+" : "e-", 2);
    int exponent = abs(whole - 1);
    if (exponent >= 100) *out++ = (char)('0' + exponent / 100);
    if (exponent >= 10) *out++ = (char)('0' + exponent / 10 % 10);
    *out++ = (char)('0' + exponent % 10);
    return out;
}

/* Printing a column of floats spends its time here. Most floats in data have up to seven digits before the point and
 * eight after it, and need no search for the shortest digits. NULL for any other. */
static inline char *put_short_decimal(char *out, double value) {
    if (value < 1e-4 || value >= 1e7) return NULL;
    int64_t scaled = (int64_t)(value * EIGHT_DIGITS + 0.5);
    if ((double)scaled / EIGHT_DIGITS != value) return NULL;
    uint64_t fraction = eight_digits((uint64_t)scaled % EIGHT_DIGITS);
    out = put_eight_digits(out, (uint64_t)scaled / EIGHT_DIGITS, true);
    *out++ = '.';
    memcpy(out, &(uint64_t){fraction | EACH_BYTE('0')}, sizeof fraction);
    return out + 8 - __builtin_clzll(fraction | 1) / 8;
}

static char *put_magnitude(char *out, double value) {
    char *end = put_short_decimal(out, value);
    return end ? end : value == 0 ? put_bytes(out, "0.0", 3) : put_decimal(out, shortest_decimal(value));
}

size_t float_to_text(double value, char text[FLOAT_TEXT_BYTES]) {
    char *out = text;
    *out = '-';
    out += signbit(value) && !isnan(value);
    if (!isfinite(value))
        out = put_bytes(out, isnan(value) ? "1.5NaN" : "1.0Inf", 6);
    else
        out = put_magnitude(out, fabs(value));
    *out = '\0';
    return (size_t)(out - text);
}
