/* Kernels on sorted sets: strictly ascending arrays of numbers. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

typedef struct {
    /* Writes the numbers that are in both sets, ascending, and returns how many. Nothing is written beyond those.
     * `common` overlaps neither set, and is NULL if the count suffices. The time grows with the smaller set, and only
     * with the logarithm of the larger. */
    size_t (*intersect)(const uint32_t *a, size_t a_count, const uint32_t *b, size_t b_count, uint32_t *common);
    /* Sorts distinct words by counting for each how many are less. That has no branch on the data, so for up to
     * `most_ranked` words it beats sorts that do less. */
    void (*sort_by_rank)(uint64_t *words, size_t count);
    size_t most_ranked;
} SortedKernels;

SIMD_FAMILY(SortedKernels, sorted_kernels)
