/* Classes of bytes, and digits. Unlike those of <ctype.h>, they do not depend on the host program's locale. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (uint8_t)(byte))

static inline bool byte_is_digit(char byte) { return (uint8_t)(byte - '0') < 10; }
static inline bool byte_is_lower(char byte) { return (uint8_t)(byte - 'a') < 26; }
static inline bool byte_is_upper(char byte) { return (uint8_t)(byte - 'A') < 26; }
static inline bool byte_is_letter(char byte) { return byte_is_lower((char)(byte | 0x20)); }
static inline bool byte_is_in_name(char byte) { return byte_is_letter(byte) || byte_is_digit(byte) || byte == '_'; }
static inline bool byte_is_space(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }
static inline bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }

static inline char byte_to_lower(char byte) { return (char)(byte_is_upper(byte) ? byte | 0x20 : byte); }

/* The value of a digit or letter in a radix of up to 36; 36 for any other byte. */
static inline unsigned radix_digit(char byte) {
    if (byte_is_digit(byte)) return (unsigned)(byte - '0');
    return byte_is_letter(byte) ? (unsigned)((byte | 0x20) - 'a' + 10) : 36;
}

/* Where a run of digits ends, or an exponent such as e-7, in text that ends in a NUL. `at` itself if there is none. */
static inline const char *digits_end(const char *at) {
    while (byte_is_digit(*at)) at++;
    return at;
}

static inline const char *exponent_end(const char *at) {
    if (*at != 'e' && *at != 'E') return at;
    const char *digits = at + 1 + (at[1] == '+' || at[1] == '-');
    return byte_is_digit(*digits) ? digits_end(digits) : at;
}

enum { EIGHT_DIGITS = 100000000 };

/* The eight digits of a number below 10^8, the first in the lowest byte. Each step halves all groups at once. */
static inline uint64_t eight_digits(uint64_t number) {
    uint64_t fours = number / 10000 | number % 10000 << 32;
    uint64_t high = fours * 10486 >> 20 & UINT64_C(0x7f0000007f), twos = high | (fours - 100 * high) << 16;
    high = twos * 103 >> 10 & UINT64_C(0x000f000f000f000f);
    return high | (twos - 10 * high) << 8;
}

/* Writes a number below 10^8 where there is room for eight bytes, and returns its end. */
static inline __attribute__((always_inline)) char *put_eight_digits(char *at, uint64_t number, bool drops_zeros) {
    uint64_t digits = eight_digits(number);
    unsigned zeros = drops_zeros ? (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8 : 0;
    digits = (digits | EACH_BYTE('0')) >> 8 * zeros;
    memcpy(at, &digits, sizeof digits);
    return at + 8 - zeros;
}
