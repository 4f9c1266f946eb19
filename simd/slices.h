/* Kernels on bit slices. A slice holds one bit for each row: row r is bit r % 64 of word r / 64. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

/* The calls over many slices read the words [first_word, first_word + words) of each of `count`
 * slices, and write the words [0, words) of `bits`. */
typedef struct {
    /* bits = the AND of the slices; all ones if there are none. Returns whether any bit is set. */
    bool (*intersect)(const uint64_t *const *slices, size_t count, size_t first_word, size_t words, uint64_t *bits);
    /* bits = the OR of the slices; zero if there are none. Returns whether any bit is set. */
    bool (*unite)(const uint64_t *const *slices, size_t count, size_t first_word, size_t words, uint64_t *bits);
    size_t (*popcount)(const uint64_t *bits, size_t words);
    /* Writes first_row + the position of each set bit, ascending, and returns how many. Nothing is
     * written beyond those. */
    size_t (*to_rows)(const uint64_t *bits, size_t words, uint32_t first_row, uint32_t *rows);
} SliceKernels;

SIMD_FAMILY(SliceKernels, slice_kernels)
