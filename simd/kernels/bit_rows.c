#include "simd/bit_rows.h"

#include "simd/vector.h"

enum { WORDS = VECTOR_BYTES / 8 };

static void unite(uint64_t *row, const uint64_t *from, size_t words) {
    size_t at = 0;
    for (; at + WORDS <= words; at += WORDS)
        vector_store(row + at, vector_or(vector_load(row + at), vector_load(from + at)));
    size_t bytes = (words - at) * 8;
    if (bytes)
        vector_store_words(row + at, vector_or(vector_load_words(row + at, bytes), vector_load_words(from + at, bytes)),
                           bytes);
}

static void unite_new(uint64_t *row, const uint64_t *from, const uint64_t *known, size_t words) {
    size_t at = 0;
    for (; at + WORDS <= words; at += WORDS) {
        Vector fresh = vector_and_not(vector_load(from + at), vector_load(known + at));
        vector_store(row + at, vector_or(vector_load(row + at), fresh));
    }
    size_t bytes = (words - at) * 8;
    if (!bytes) return;
    Vector fresh = vector_and_not(vector_load_words(from + at, bytes), vector_load_words(known + at, bytes));
    vector_store_words(row + at, vector_or(vector_load_words(row + at, bytes), fresh), bytes);
}

static bool includes(const uint64_t *row, const uint64_t *part, size_t words) {
    size_t at = 0;
    for (; at + WORDS <= words; at += WORDS)
        if (vector_any(vector_and_not(vector_load(part + at), vector_load(row + at)))) return false;
    size_t bytes = (words - at) * 8;
    return !bytes ||
           !vector_any(vector_and_not(vector_load_words(part + at, bytes), vector_load_words(row + at, bytes)));
}

/* Swaps the off-diagonal quarters of each square whose side is twice `half`. With a constant `half` the inner loop is
 * whole vectors of shifts and exclusive ors, which the compiler makes for this unit's instruction set. */
KERNEL_INLINE void swap_quarters(uint64_t *tile, unsigned half, uint64_t low_halves) {
    for (uint64_t *square = tile; square < tile + 64; square += 2 * (size_t)half) {
        uint64_t *restrict upper = square, *restrict lower = square + half;
        for (unsigned i = 0; i < half; i++) {
            uint64_t differences = (upper[i] >> half ^ lower[i]) & low_halves;
            upper[i] ^= differences << half;
            lower[i] ^= differences;
        }
    }
}

static void transpose(uint64_t tile[64]) {
    swap_quarters(tile, 32, UINT64_C(0x00000000ffffffff));
    swap_quarters(tile, 16, UINT64_C(0x0000ffff0000ffff));
    swap_quarters(tile, 8, UINT64_C(0x00ff00ff00ff00ff));
    swap_quarters(tile, 4, UINT64_C(0x0f0f0f0f0f0f0f0f));
    swap_quarters(tile, 2, UINT64_C(0x3333333333333333));
    swap_quarters(tile, 1, UINT64_C(0x5555555555555555));
}

const BitRowKernels KERNEL_TABLE(bit_row_kernels) = {unite, unite_new, includes, transpose};
