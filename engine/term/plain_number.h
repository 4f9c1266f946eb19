/* The numbers that most files hold, read eight digits at a time: -?(0|[1-9][0-9]*)(\.[0-9]+)? with at most 18 digits,
 * or 19 with a point. What follows one, such as an exponent, is for the caller to judge. */
#pragma once

#include "engine/base/ascii.h"
#include "engine/term/clause_batch.h"

typedef struct {
    uint64_t digits; /* without the point */
    size_t size;     /* of its text; 0 if none starts there */
    size_t decimals; /* 0 for an integer */
    bool is_negative;
} PlainNumber;

/* Each byte has a digit's value, and the lowest byte is the first digit. */
static inline uint64_t eight_digits_value(uint64_t digits) {
    digits = (digits * (10 << 8 | 1)) >> 8 & UINT64_C(0x00ff00ff00ff00ff);
    digits = (digits * (100 << 16 | 1)) >> 16 & UINT64_C(0x0000ffff0000ffff);
    return (digits * (UINT64_C(10000) << 32 | 1)) >> 32;
}

/* Appends the digits at `text` to `*value`, which may wrap around, and returns how many there are. */
static inline __attribute__((always_inline)) size_t take_digits(const char *text, uint64_t *value) {
    static const uint64_t powers[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    const uint64_t ones = EACH_BYTE(1);
    for (size_t size = 0;; size += 8) {
        uint64_t word;
        memcpy(&word, text + size, sizeof word);
        word ^= ones * '0';
        uint64_t others = (word | (word + ones * (0x80 - 10))) & ones << 7;
        if (LIKELY(others)) {
            unsigned count = (unsigned)__builtin_ctzll(others) / 8;
            *value = *value * powers[count] + eight_digits_value(word << 8 << (56 - 8 * count));
            return size + count;
        }
        *value = *value * powers[8] + eight_digits_value(word);
    }
}

/* 8 bytes are readable from the first that is no part of a number. */
static inline __attribute__((always_inline)) PlainNumber plain_number_at(const char *text) {
    enum { INTEGER_DIGITS = 18 };
    PlainNumber number = {.is_negative = text[0] == '-'};
    const char *first = text + number.is_negative;
    size_t whole = take_digits(first, &number.digits);
    if (first[whole] == '.') number.decimals = take_digits(first + whole + 1, &number.digits);
    size_t has_point = number.decimals != 0;
    bool is_plain =
        (whole != 0) & ((first[0] != '0') | (whole == 1)) & (whole + number.decimals <= INTEGER_DIGITS + has_point);
    number.size = is_plain ? number.is_negative + whole + has_point + number.decimals : 0;
    return number;
}

/* The float nearest to digits / 10^decimals. */
double float_from_digits(uint64_t digits, size_t decimals);

/* NO_CELL if memory runs out. */
static inline Cell plain_number_cell(PlainNumber number, bool as_float, ClauseBatch *batch) {
    if (!number.decimals && !as_float)
        return cell_integer(number.is_negative ? -(int64_t)number.digits : (int64_t)number.digits);
    double magnitude = float_from_digits(number.digits, number.decimals);
    return batch_float(batch, __builtin_copysign(magnitude, 0.5 - number.is_negative));
}
