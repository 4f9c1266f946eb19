#include "simd/bytes.h"

#include <string.h>

#include "simd/vector.h"

/* Text is classified a stretch at a time and, within it, a range at a time: the stretch stays in
 * the first-level cache and the range's bounds stay in registers. */
enum { STRETCH_WORDS = 64 };

KERNEL_INLINE uint64_t range_word(const char *text, uint8_t low, uint8_t high, bool single) {
    uint64_t word = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < 64; i += VECTOR_BYTES) {
        Vector bytes = vector_load(text + i);
        word |= (single ? vector_equal(bytes, vector_splat(low, 1), 1) : vector_within(bytes, low, high, 1)) << i;
    }
    return word;
}

static void classify_words(const char *text, size_t words, const ByteSet *set, uint64_t *bitmap) {
    for (size_t word = 0; word < words; word++) bitmap[word] = 0;
    for (unsigned range = 0; range < set->count; range++) {
        uint8_t low = set->ranges[range].low;
        uint8_t high = set->ranges[range].high;
        if (low == high) {
            for (size_t word = 0; word < words; word++) bitmap[word] |= range_word(text + word * 64, low, high, true);
        } else if (low < high) {
            for (size_t word = 0; word < words; word++) bitmap[word] |= range_word(text + word * 64, low, high, false);
        }
    }
}

static void classify(const char *text, size_t size, const ByteSet *sets, size_t set_count, uint64_t *const *bitmaps) {
    size_t whole = size / 64;
    for (size_t word = 0; word < whole; word += STRETCH_WORDS) {
        size_t words = whole - word < STRETCH_WORDS ? whole - word : STRETCH_WORDS;
        for (size_t set = 0; set < set_count; set++) {
            classify_words(text + word * 64, words, &sets[set], bitmaps[set] + word);
        }
    }
    if (size % 64 == 0) return;
    char padded[64] = {0};
    memcpy(padded, text + whole * 64, size % 64);
    for (size_t set = 0; set < set_count; set++) {
        classify_words(padded, 1, &sets[set], bitmaps[set] + whole);
        bitmaps[set][whole] &= mask_first(size % 64);
    }
}

static size_t count(const char *text, size_t size, char byte) {
    size_t found = 0;
    size_t i = 0;
    for (; i + 64 <= size; i += 64) found += mask_count(range_word(text + i, (uint8_t)byte, (uint8_t)byte, true));
    for (; i < size; i++) found += text[i] == byte;
    return found;
}

static TextCensus census(const char *text, size_t size) {
    char padded[64];
    size_t line_ends = 0;
    uint64_t plain = UINT64_MAX, returns = 0;
    for (size_t at = 0; at < size; at += 64) {
        const char *bytes = size - at >= 64 ? text + at : memcpy(memset(padded, ' ', 64), text + at, size - at);
        uint64_t follows_return = returns >> 63;
        returns = range_word(bytes, '\r', '\r', true);
        line_ends += mask_count(returns | (range_word(bytes, '\n', '\n', true) & ~(returns << 1 | follows_return)));
        plain &= range_word(bytes, 1, 127, false);
    }
    return (TextCensus){line_ends, plain == UINT64_MAX};
}

static size_t ascii_prefix(const char *text, size_t size) {
    size_t i = 0;
    for (; i + VECTOR_BYTES <= size; i += VECTOR_BYTES) {
        uint64_t high = vector_high_bits(vector_load(text + i));
        if (high != 0) return i + mask_lowest(high);
    }
    if (i == size) return size;
    uint64_t high = vector_high_bits(vector_load_bytes(text + i, size - i));
    return high != 0 ? i + mask_lowest(high) : size;
}

/* Only the places that have the part's first byte and its last are compared. Where too many of those fail, the C
 * library's search, which is slow to start, keeps the time linear. */
static bool holds(const char *text, size_t size, const char *part, size_t part_size) {
    enum { MOST_MISSES = 16 };
    if (part_size > size) return false;
    Vector first = vector_splat((uint8_t)part[0], 1), last = vector_splat((uint8_t)part[part_size - 1], 1);
    for (size_t at = 0, places = size - part_size + 1, misses = 0; at < places; at += VECTOR_BYTES) {
        const char *start = text + at, *end = start + part_size - 1;
        size_t left = places - at;
        uint64_t found = left >= VECTOR_BYTES
                             ? vector_equal(vector_load(start), first, 1) & vector_equal(vector_load(end), last, 1)
                             : vector_equal(vector_load_bytes(start, left), first, 1) &
                                   vector_equal(vector_load_bytes(end, left), last, 1) & mask_first(left);
        for (; found; found &= found - 1) {
            if (memcmp(start + mask_lowest(found), part, part_size) == 0) return true;
            if (++misses == MOST_MISSES) return memmem(start, size - at, part, part_size) != NULL;
        }
    }
    return false;
}

const ByteKernels KERNEL_TABLE(byte_kernels) = {classify, count, census, ascii_prefix, holds};
