#include "simd/sorted.h"

#include <string.h>

#include "simd/vector.h"

enum {
    LANES = VECTOR_BYTES / 4,
    BLOCK = LANES < 8 ? LANES : 8, /* numbers of the smaller set that meet a vector of the larger at once */
    MOST_RANKED = VECTOR_WORDS * VECTOR_WORDS * 2,
    LOPSIDED = 32 /* beyond this ratio of sizes, searching beats merging */
};

KERNEL_INLINE size_t lesser(size_t a, size_t b) { return a < b ? a : b; }

KERNEL_INLINE Vector load_lanes(const uint32_t *numbers, size_t count) {
    return count == LANES ? vector_load(numbers) : vector_load_words(numbers, count * 4);
}

/* Compares a block with a vector, all pairs, and moves on in whichever set is behind, with no branch on the data. */
KERNEL_INLINE size_t merge(const uint32_t *few, size_t few_count, const uint32_t *many, size_t many_count,
                           uint32_t *common) {
    size_t found = 0;
    for (size_t i = 0, j = 0; i < few_count && j < many_count;) {
        size_t block = lesser(BLOCK, few_count - i), lanes = lesser(LANES, many_count - j);
        Vector vector = load_lanes(many + j, lanes);
        uint64_t hits = 0;
#pragma GCC unroll 8
        for (size_t k = 0; k < BLOCK; k++)
            hits |= vector_equal(vector, vector_splat(few[i + lesser(k, block - 1)], 4), 4);
        hits &= mask_first(lanes);
        if (common) vector_store_chosen(common + found, vector, hits, 4);
        found += mask_count(hits);
        uint32_t few_last = few[i + block - 1], many_last = many[j + lanes - 1];
        i += (size_t)(few_last <= many_last) * BLOCK;
        j += (size_t)(many_last <= few_last) * LANES;
    }
    return found;
}

/* A place, from `at` on, such that `number` can only be in the vector that starts there. */
KERNEL_INLINE size_t gallop(const uint32_t *many, size_t count, size_t at, uint32_t number) {
    size_t step = LANES;
    for (; at + step < count && many[at + step] <= number; step *= 2) at += step;
    for (step /= 2; step >= LANES; step /= 2) at += (size_t)(at + step < count && many[at + step] <= number) * step;
    return at;
}

static size_t search(const uint32_t *few, size_t few_count, const uint32_t *many, size_t many_count, uint32_t *common) {
    size_t found = 0;
    for (size_t i = 0, at = 0; i < few_count; i++) {
        at = gallop(many, many_count, at, few[i]);
        size_t lanes = lesser(LANES, many_count - at);
        if (!(vector_equal(load_lanes(many + at, lanes), vector_splat(few[i], 4), 4) & mask_first(lanes))) continue;
        if (common) common[found] = few[i];
        found++;
    }
    return found;
}

static size_t intersect(const uint32_t *a, size_t a_count, const uint32_t *b, size_t b_count, uint32_t *common) {
    const uint32_t *few = a_count < b_count ? a : b, *many = a_count < b_count ? b : a;
    size_t few_count = lesser(a_count, b_count), many_count = a_count + b_count - few_count;
    if (many_count / LOPSIDED > few_count) return search(few, few_count, many, many_count, common);
    return common ? merge(few, few_count, many, many_count, common) : merge(few, few_count, many, many_count, NULL);
}

static void sort_by_rank(uint64_t *words, size_t count) {
    uint64_t copy[MOST_RANKED + VECTOR_WORDS], places[MOST_RANKED + VECTOR_WORDS];
    memcpy(copy, words, count * sizeof *words);
    vector_store(copy + count, vector_zero());
    for (size_t first = 0; first < count; first += VECTOR_WORDS) {
        Lanes8 ours = (Lanes8)vector_load(copy + first), ranks = {0};
        for (size_t i = 0; i < count; i++) ranks -= (Lanes8)(ours > copy[i]);
        vector_store(places + first, (Vector)ranks);
    }
    for (size_t i = 0; i < count; i++) words[places[i]] = copy[i];
}

const SortedKernels KERNEL_TABLE(sorted_kernels) = {intersect, sort_by_rank, MOST_RANKED};
