/* Bytes that someone else owns, and the ways to compare and cut them. */
#pragma once

#include "engine/base/bits.h"

#include <string.h>
#include <strings.h>

/* Not NUL-terminated. */
typedef struct {
    const char *bytes;
    size_t size;
} Text;

/* For printing at most 200 bytes of a Text with "%.*s". */
#define TEXT_ARGUMENTS(text) (int)((text).size < 200 ? (text).size : 200), (text).bytes

static inline Text text_of(const char *string) { return (Text){string, strlen(string)}; }
static inline Text text_skip(Text text, size_t size) { return (Text){text.bytes + size, text.size - size}; }

/* The bytes from `start` to `end`, without the spaces at either end. */
static inline Text text_trimmed(const char *start, const char *end) {
    while (start < end && *start == ' ') start++;
    while (start < end && end[-1] == ' ') end--;
    return (Text){start, (size_t)(end - start)};
}

static inline bool text_equal(Text a, Text b) {
    return a.size == b.size && (a.size == 0 || memcmp(a.bytes, b.bytes, a.size) == 0);
}

static inline bool text_equal_any_case(Text a, Text b) {
    return a.size == b.size && (a.size == 0 || strncasecmp(a.bytes, b.bytes, a.size) == 0);
}

static inline bool text_is(Text text, const char *string) { return text_equal(text, text_of(string)); }

static inline bool text_is_among(Text text, const char *const *strings, size_t count) {
    while (count && !text_is(text, strings[count - 1])) count--;
    return count != 0;
}

static inline bool text_is_among_any_case(Text text, const char *const *strings, size_t count) {
    while (count && !text_equal_any_case(text, text_of(strings[count - 1]))) count--;
    return count != 0;
}

static inline bool text_starts_with(Text text, const char *start, size_t size) {
    return text.size >= size && memcmp(text.bytes, start, size) == 0;
}

static inline bool text_starts(Text text, const char *start) { return text_starts_with(text, start, strlen(start)); }

/* -1, 0 or 1, by bytes, which for UTF-8 is by code points. */
static inline int text_order(Text a, Text b) {
    int order = memcmp(a.bytes, b.bytes, LESSER(a.size, b.size));
    return order ? ORDER_OF(order, 0) : ORDER_OF(a.size, b.size);
}
