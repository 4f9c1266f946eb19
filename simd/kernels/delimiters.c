#include "simd/delimiters.h"

#include "simd/vector.h"

KERNEL_INLINE uint64_t stop_mask(Vector bytes, Vector delimiter, Vector quote) {
    return vector_equal(bytes, delimiter, 1) | vector_equal(bytes, quote, 1) |
           vector_equal(bytes, vector_splat('\n', 1), 1) | vector_equal(bytes, vector_splat('\r', 1), 1);
}

static size_t find(const char *text, size_t size, char delimiter, char quote, uint32_t first, uint32_t *stops) {
    Vector delimiters = vector_splat((uint8_t)delimiter, 1), quotes = vector_splat((uint8_t)quote, 1);
    size_t count = 0, at = 0;
    for (; at + 64 <= size; at += 64) {
        uint64_t mask = 0;
#pragma GCC unroll 4
        for (size_t i = 0; i < 64; i += VECTOR_BYTES)
            mask |= stop_mask(vector_load(text + at + i), delimiters, quotes) << i;
        mask_store_positions(stops + count, mask, first + (uint32_t)at);
        count += mask_count(mask);
    }
    for (; at < size; at++)
        if (text[at] == delimiter || text[at] == quote || text[at] == '\n' || text[at] == '\r')
            stops[count++] = first + (uint32_t)at;
    return count;
}

const DelimiterKernels KERNEL_TABLE(delimiter_kernels) = {find};
