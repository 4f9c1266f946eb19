/* UTF-8, as Unicode defines it: no surrogates, no overlong forms, nothing above U+10FFFF. */
#pragma once

#include "engine/base/array.h"

enum { UTF8_MAX_BYTES = 4 };

static inline bool utf8_continues(char byte) { return ((uint8_t)byte & 0xc0) == 0x80; }

/* The size of the valid character of two or more bytes that starts the text; 0 if there is none. */
static inline size_t utf8_wide_size(const char *text, size_t size) {
    const uint8_t *bytes = (const uint8_t *)text;
    uint8_t lead = bytes[0];
    if (size < 2 || lead < 0xc2 || (bytes[1] & 0xc0) != 0x80) return 0;
    if (lead < 0xe0) return 2;
    if (size < 3 || (bytes[2] & 0xc0) != 0x80) return 0;
    if (lead < 0xf0) return (lead == 0xe0 && bytes[1] < 0xa0) || (lead == 0xed && bytes[1] > 0x9f) ? 0 : 3;
    if (size < 4 || lead > 0xf4 || (bytes[3] & 0xc0) != 0x80) return 0;
    return (lead == 0xf0 && bytes[1] < 0x90) || (lead == 0xf4 && bytes[1] > 0x8f) ? 0 : 4;
}

/* How many bytes at the start of the text are whole, valid characters. */
size_t utf8_valid_prefix(const char *text, size_t size);

/* Writes a valid code point, and returns its size. */
size_t utf8_write(uint32_t code, char *out);
bool bytes_append_character(Bytes *bytes, uint32_t code);

/* The whole characters that fit in `size` bytes. */
Text text_prefix(Text text, size_t size);
