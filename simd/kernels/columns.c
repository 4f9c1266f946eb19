#include "simd/columns.h"

#include <string.h>

#include "simd/vector.h"

enum { CACHE_LINE_BYTES = 64, AHEAD_BYTES = 2048 };

KERNEL_INLINE uint64_t lane_maximum(unsigned width) { return UINT64_MAX >> (64 - 8 * width); }

/* The mask of the first `count` codes, at most 64, that lie in the range. */
KERNEL_INLINE uint64_t range_word(const char *codes, unsigned width, size_t count, uint64_t low, uint64_t high) {
    size_t lanes = VECTOR_BYTES / width;
    uint64_t word = 0;
    size_t i = 0;
#pragma GCC unroll 8
    for (; i + lanes <= count; i += lanes) word |= vector_within(vector_load(codes + i * width), low, high, width) << i;
    if (i == count) return word;
    Vector tail = vector_load_bytes(codes + i * width, (count - i) * width);
    return word | (vector_within(tail, low, high, width) & mask_first(count - i)) << i;
}

KERNEL_INLINE void keep_range_of(const char *codes, unsigned width, size_t count, uint64_t low, uint64_t high,
                                 uint64_t *bits) {
    size_t whole = count / 64;
    for (size_t word = 0; word < whole; word++) {
        /* Wide codes take several cache lines for a word, which is worth a branch to skip. */
        if (width > 2 && bits[word] == 0) continue;
        bits[word] &= range_word(codes + word * 64 * width, width, 64, low, high);
    }
    if (count % 64 != 0) bits[whole] &= range_word(codes + whole * 64 * width, width, count % 64, low, high);
}

static void keep_range(const void *codes, unsigned width, size_t count, uint64_t low, uint64_t high, uint64_t *bits) {
    if (count == 0) return;
    if (high > lane_maximum(width)) high = lane_maximum(width);
    if (low > high) {
        memset(bits, 0, (count + 63) / 64 * sizeof *bits);
        return;
    }
    switch (width) {
    case 1: keep_range_of(codes, 1, count, low, high, bits); break;
    case 2: keep_range_of(codes, 2, count, low, high, bits); break;
    case 4: keep_range_of(codes, 4, count, low, high, bits); break;
    default: keep_range_of(codes, 8, count, low, high, bits);
    }
}

KERNEL_INLINE uint64_t matching(Vector entries, unsigned width, uint64_t mask, uint64_t value) {
    return vector_equal(vector_and(entries, vector_splat(mask, width)), vector_splat(value, width), width);
}

/* Of fewer entries than a vector holds. */
KERNEL_INLINE size_t count_few_masked(const char *entries, unsigned width, size_t count, uint64_t mask,
                                      uint64_t value) {
    /* An empty masked load is slow when its address is not mapped. */
    if (count == 0) return 0;
    return mask_count(matching(vector_load_words(entries, count * width), width, mask, value) & mask_first(count));
}

KERNEL_INLINE size_t count_masked_of(const char *entries, unsigned width, size_t count, uint64_t mask, uint64_t value) {
    size_t lanes = VECTOR_BYTES / width;
    size_t found = 0;
    if (count >= 8 * lanes) {
        /* A load that spans two cache lines costs two. */
        size_t unaligned = (0 - (uintptr_t)entries) % VECTOR_BYTES / width;
        found = count_few_masked(entries, width, unaligned, mask, value);
        count -= unaligned, entries += unaligned * width;
    }
    for (; count >= 4 * lanes; count -= 4 * lanes, entries += 4 * VECTOR_BYTES) {
        /* The processor's own prefetching stops at the end of each page. */
        const char *ahead = count * width >= 2 * AHEAD_BYTES ? entries + AHEAD_BYTES : entries;
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; i++) {
            if (i * VECTOR_BYTES % CACHE_LINE_BYTES == 0) __builtin_prefetch(ahead + i * VECTOR_BYTES, 0, 2);
            found += mask_count(matching(vector_load(entries + i * VECTOR_BYTES), width, mask, value));
        }
    }
    for (; count >= lanes; count -= lanes, entries += VECTOR_BYTES) {
        found += mask_count(matching(vector_load(entries), width, mask, value));
    }
    return found + count_few_masked(entries, width, count, mask, value);
}

static size_t count_masked(const void *entries, unsigned width, size_t count, uint64_t mask, uint64_t value) {
    if (width == 8) return count_masked_of(entries, 8, count, mask, value);
    return value > UINT32_MAX ? 0 : count_masked_of(entries, 4, count, mask, value);
}

KERNEL_INLINE size_t store_rows(uint32_t *rows, Vector entries, uint64_t chosen, unsigned width, uint32_t row_mask) {
    vector_store_chosen(rows, vector_and(entries, vector_splat(row_mask, width)), chosen, width);
    return mask_count(chosen);
}

KERNEL_INLINE size_t select_masked_of(const char *entries, unsigned width, size_t count, uint64_t mask, uint64_t value,
                                      uint32_t row_mask, uint32_t *rows) {
    size_t lanes = VECTOR_BYTES / width;
    size_t found = 0;
    for (; count >= lanes; count -= lanes, entries += VECTOR_BYTES) {
        Vector next = vector_load(entries);
        found += store_rows(rows + found, next, matching(next, width, mask, value), width, row_mask);
    }
    if (count == 0) return found;
    Vector tail = vector_load_words(entries, count * width);
    uint64_t chosen = matching(tail, width, mask, value) & mask_first(count);
    return found + store_rows(rows + found, tail, chosen, width, row_mask);
}

static size_t select_masked(const void *entries, unsigned width, size_t count, uint64_t mask, uint64_t value,
                            uint32_t row_mask, uint32_t *rows) {
    if (width == 8) return select_masked_of(entries, 8, count, mask, value, row_mask, rows);
    return value > UINT32_MAX ? 0 : select_masked_of(entries, 4, count, mask, value, row_mask, rows);
}

const ColumnKernels KERNEL_TABLE(column_kernels) = {keep_range, count_masked, select_masked};
