/* Classes of bytes that, unlike those of <ctype.h>, do not depend on the host program's locale. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

static inline bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
static inline bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }
static inline bool is_ascii_letter(char byte) { return (unsigned char)((byte | 0x20) - 'a') < 26; }

/* The eight digits of a number below 10^8, the first in the lowest byte. Each step halves all groups at once. */
static inline uint64_t eight_digits(uint64_t number) {
    uint64_t fours = number / 10000 | number % 10000 << 32;
    uint64_t high = fours * 10486 >> 20 & UINT64_C(0x7f0000007f), twos = high | (fours - 100 * high) << 16;
    high = twos * 103 >> 10 & UINT64_C(0x000f000f000f000f);
    return high | (twos - 10 * high) << 8;
}
