#include "simd/slices.h"

#include "simd/vector.h"

/* Slices are combined several vectors at a time: that spreads the cost of fetching each slice's
 * address, and gives the processor independent chains of work. */
enum { STRIP_VECTORS = 4, STRIP_WORDS = STRIP_VECTORS * VECTOR_WORDS };

typedef enum { INTERSECT, UNITE } SliceOperation;

typedef struct {
    const uint64_t *const *slices;
    size_t count, first_word;
} SliceOperands;

/* The last words of a call, when they do not fill a vector, are read as `partial` words. */
KERNEL_INLINE Vector load(const uint64_t *words, size_t partial) {
    return partial != 0 ? vector_load_words(words, partial * sizeof *words) : vector_load(words);
}

/* Fills `vectors` results with the AND or the OR of the operands from `word` on. */
KERNEL_INLINE void fold(SliceOperands operands, bool conjoin, size_t word, size_t vectors, size_t partial,
                        Vector *results) {
    static const uint64_t ones[8] = {UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX,
                                     UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};
#pragma GCC unroll 4
    for (size_t i = 0; i < vectors; i++) results[i] = conjoin ? load(ones, partial) : vector_zero();
    for (size_t slice = 0; slice < operands.count; slice++) {
        const uint64_t *words = operands.slices[slice] + operands.first_word + word;
#pragma GCC unroll 4
        for (size_t i = 0; i < vectors; i++) {
            Vector next = load(words + i * VECTOR_WORDS, partial);
            results[i] = conjoin ? vector_and(results[i], next) : vector_or(results[i], next);
        }
    }
}

/* Returns the OR of what it stores. */
KERNEL_INLINE Vector combine_strip(SliceOperands operands, SliceOperation operation, size_t word, size_t vectors,
                                   size_t partial, uint64_t *bits) {
    Vector results[STRIP_VECTORS];
    Vector seen = vector_zero();
    fold(operands, operation == INTERSECT, word, vectors, partial, results);
#pragma GCC unroll 4
    for (size_t i = 0; i < vectors; i++) {
        uint64_t *out = bits + word + i * VECTOR_WORDS;
        Vector result = results[i];
        if (partial != 0) {
            vector_store_words(out, result, partial * sizeof *out);
        } else {
            vector_store(out, result);
        }
        seen = vector_or(seen, result);
    }
    return seen;
}

KERNEL_INLINE bool combine(SliceOperands operands, SliceOperation operation, size_t words, uint64_t *bits) {
    Vector seen = vector_zero();
    size_t word = 0;
    for (; word + STRIP_WORDS <= words; word += STRIP_WORDS) {
        seen = vector_or(seen, combine_strip(operands, operation, word, STRIP_VECTORS, 0, bits));
    }
    for (; word + VECTOR_WORDS <= words; word += VECTOR_WORDS) {
        seen = vector_or(seen, combine_strip(operands, operation, word, 1, 0, bits));
    }
    if (word < words) seen = vector_or(seen, combine_strip(operands, operation, word, 1, words - word, bits));
    return vector_any(seen);
}

static bool intersect(const uint64_t *const *slices, size_t count, size_t first_word, size_t words, uint64_t *bits) {
    return combine((SliceOperands){slices, count, first_word}, INTERSECT, words, bits);
}

static bool unite(const uint64_t *const *slices, size_t count, size_t first_word, size_t words, uint64_t *bits) {
    return combine((SliceOperands){slices, count, first_word}, UNITE, words, bits);
}

KERNEL_INLINE Vector count_strip(SliceOperands operands, size_t word, size_t vectors, size_t partial, Vector sums) {
    Vector results[STRIP_VECTORS];
    fold(operands, true, word, vectors, partial, results);
#pragma GCC unroll 4
    for (size_t i = 0; i < vectors; i++) sums = vector_add(sums, vector_count_bits(results[i]), 8);
    return sums;
}

static size_t popcount(const uint64_t *bits, size_t words) {
    SliceOperands operands = {&bits, 1, 0};
    Vector sums = vector_zero();
    size_t word = 0;
    for (; word + STRIP_WORDS <= words; word += STRIP_WORDS) sums = count_strip(operands, word, STRIP_VECTORS, 0, sums);
    for (; word + VECTOR_WORDS <= words; word += VECTOR_WORDS) sums = count_strip(operands, word, 1, 0, sums);
    if (word < words) sums = count_strip(operands, word, 1, words - word, sums);
    return (size_t)vector_sum(sums);
}

static size_t to_rows(const uint64_t *bits, size_t words, uint32_t first_row, uint32_t *rows) {
    size_t found = 0;
    for (size_t start = 0; start < words; start += VECTOR_WORDS) {
        Vector group = load(bits + start, words - start < VECTOR_WORDS ? words - start : 0);
        uint64_t occupied = vector_equal(group, vector_zero(), 8) ^ mask_first(VECTOR_WORDS);
        for (; occupied != 0; occupied &= occupied - 1) {
            size_t word = start + mask_lowest(occupied);
            mask_store_positions(rows + found, bits[word], first_row + (uint32_t)(word * 64));
            found += mask_count(bits[word]);
        }
    }
    return found;
}

const SliceKernels KERNEL_TABLE(slice_kernels) = {intersect, unite, popcount, to_rows};
