/* Decimals as exact numbers, and dates and times as ISO 8601 text. */
#include "arrow.h"

#include <string.h>

enum { DAY_SECONDS = 86400, DATE_BYTES = 10, TIME_BYTES = 8, ZONE_BYTES = 6 };

/* The days from 1970 to the first day of the year 1, and to the last of 9999. */
enum { FIRST_DAY = -719162, LAST_DAY = 2932896 };

/* The sign sorts before a point and the digits, so a fraction of a second still comes after none. */
static const char ZONE[ZONE_BYTES] = {'+', '0', '0', ':', '0', '0'};

WideInteger power_of_ten(unsigned exponent) {
    WideInteger power = 1;
    while (exponent--) power *= 10;
    return power;
}

/* ---- Decimals ---- */

/* Writes backwards from `end`, and returns the start. */
static char *write_wide(WideInteger value, char *end) {
    bool is_negative = value < 0;
    for (; value > INT64_MAX || value < -INT64_MAX; value /= 10)
        *--end = (char)('0' + (is_negative ? -(value % 10) : value % 10));
    int64_t rest = (int64_t)(is_negative ? -value : value);
    do *--end = (char)('0' + rest % 10);
    while (rest /= 10);
    if (is_negative) *--end = '-';
    return end;
}

fdx_term scaled_to_node(WideInteger units, unsigned scale, char *text) {
    WideInteger denominator = 1;
    for (unsigned i = 0; i < scale; i++) {
        if (units % 2)
            denominator *= 2;
        else
            units /= 2;
        if (units % 5)
            denominator *= 5;
        else
            units /= 5;
    }
    if (denominator == 1 && units == (int64_t)units) return fdx_integer((int64_t)units);
    char *end = text + SCALAR_TEXT_BYTES, *start = end;
    if (denominator > 1) {
        start = write_wide(denominator, start);
        *--start = 'r';
    }
    start = write_wide(units, start);
    return (fdx_term){
        .kind = denominator > 1 ? FDX_RATIONAL : FDX_BIG_INTEGER, .text = start, .length = (uint32_t)(end - start)};
}

static bool read_wide(const char *at, const char *end, WideInteger *value) {
    int sign = *at == '-' ? -1 : 1;
    *value = 0;
    for (at += sign < 0; at < end; at++)
        if (__builtin_mul_overflow(*value, 10, value) || __builtin_add_overflow(*value, sign * (*at - '0'), value))
            return false;
    return true;
}

bool scaled_from_node(const fdx_term *node, unsigned scale, WideInteger *units) {
    WideInteger numerator = node->integer, factor = power_of_ten(scale);
    if (node->kind == FDX_BIG_INTEGER || node->kind == FDX_RATIONAL) {
        const char *end = node->text + node->length, *mark = memchr(node->text, 'r', node->length);
        WideInteger denominator = 1;
        if (!read_wide(node->text, mark ? mark : end, &numerator) ||
            (mark && !read_wide(mark + 1, end, &denominator)) || denominator <= 0 || factor % denominator)
            return false;
        factor /= denominator;
    } else if (node->kind != FDX_INTEGER) {
        return false;
    }
    return !__builtin_mul_overflow(numerator, factor, units);
}

/* ---- Dates and times ---- */

/* Years are counted from March here, so that a leap day is the last of its year. */
static int64_t day_of(int64_t year, int64_t month, int64_t day) {
    year -= month <= 2;
    int64_t months_since_march = (month + 9) % 12;
    return 365 * year + year / 4 - year / 100 + year / 400 + (153 * months_since_march + 2) / 5 + day - 719469;
}

static char *write_digits(char *text, int64_t value, unsigned count) {
    for (unsigned i = count; i--; value /= 10) text[i] = (char)('0' + value % 10);
    return text + count;
}

static char *write_three(char *text, const int64_t parts[3], unsigned first_digits, char separator) {
    text = write_digits(text, parts[0], first_digits);
    for (size_t i = 1; i < 3; i++) {
        *text++ = separator;
        text = write_digits(text, parts[i], 2);
    }
    return text;
}

static char *write_date(char *text, int64_t day) {
    int64_t year = (day - FIRST_DAY) * 400 / 146097 + 1;
    while (day_of(year, 3, 1) > day) year--;
    int64_t since_march = day - day_of(year, 3, 1), months = (5 * since_march + 2) / 153;
    int64_t parts[] = {year + (months >= 10), (months + 2) % 12 + 1, since_march - (153 * months + 2) / 5 + 1};
    return write_three(text, parts, 4, '-');
}

static char *write_time(char *text, int64_t units, int64_t second_units, unsigned scale) {
    int64_t seconds = units / second_units;
    text = write_three(text, (int64_t[]){seconds / 3600, seconds / 60 % 60, seconds % 60}, 2, ':');
    if (units % second_units == 0) return text;
    *text++ = '.';
    text = write_digits(text, units % second_units, scale);
    while (text[-1] == '0') text--;
    return text;
}

size_t moment_to_text(ArrowType type, int64_t value, char *text) {
    int64_t second_units = (int64_t)power_of_ten(type.scale);
    int64_t day_units = type.kind == ARROW_DATE ? 1 : DAY_SECONDS * second_units;
    int64_t day = value / day_units - (value % day_units < 0), units = (value % day_units + day_units) % day_units;
    if (type.kind == ARROW_TIME) return day ? 0 : (size_t)(write_time(text, units, second_units, type.scale) - text);
    if (day < FIRST_DAY || day > LAST_DAY) return 0;
    char *end = write_date(text, day);
    /* Midnight is the date itself, which is how pandas holds dates. */
    if (units == 0 && !type.is_zoned) return DATE_BYTES;
    *end++ = 'T';
    end = write_time(end, units, second_units, type.scale);
    if (type.is_zoned) memcpy(end, ZONE, ZONE_BYTES);
    return (size_t)(end - text) + (type.is_zoned ? ZONE_BYTES : 0);
}

/* What is not a digit counts as 0. */
static int64_t read_digits(const char *text, size_t count) {
    int64_t value = 0;
    for (size_t i = 0; i < count; i++) value = 10 * value + (text[i] >= '0' && text[i] <= '9' ? text[i] - '0' : 0);
    return value;
}

/* It reads without looking, and then sees whether the value gives that text back. */
bool moment_from_text(ArrowType type, const char *text, size_t size, int64_t *value) {
    char padded[SCALAR_TEXT_BYTES] = "", again[SCALAR_TEXT_BYTES];
    if (size == 0 || size > sizeof padded) return false;
    memcpy(padded, text, size);
    const char *time = type.kind == ARROW_TIME ? padded : padded + DATE_BYTES + 1;
    int64_t day =
        time == padded ? 0 : day_of(read_digits(padded, 4), read_digits(padded + 5, 2), read_digits(padded + 8, 2));
    int64_t seconds = 3600 * read_digits(time, 2) + 60 * read_digits(time + 3, 2) + read_digits(time + 6, 2);
    WideInteger units = (day * DAY_SECONDS + seconds) * power_of_ten(type.scale);
    if (time[TIME_BYTES] == '.') units += read_digits(time + TIME_BYTES + 1, type.scale);
    *value = type.kind == ARROW_DATE ? day : (int64_t)units;
    return moment_to_text(type, *value, again) == size && memcmp(again, text, size) == 0;
}
