/* Kernels on columns: arrays of unsigned integers of `width` bytes each. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

typedef struct {
    /* Clears bit i of `bits` unless low <= codes[i] <= high, and clears the last word's bits past
     * `count`. The width is 1, 2, 4 or 8; the bounds need not fit in it. */
    void (*keep_range)(const void *codes, unsigned width, size_t count, uint64_t low, uint64_t high, uint64_t *bits);
    /* The number of entries with (entry & mask) == value. The width is 4 or 8. */
    size_t (*count_masked)(const void *entries, unsigned width, size_t count, uint64_t mask, uint64_t value);
    /* Writes (uint32_t)entry & row_mask for the same entries, in order, and returns how many.
     * `rows` has room for `count`, all of which may be overwritten. */
    size_t (*select_masked)(const void *entries, unsigned width, size_t count, uint64_t mask, uint64_t value,
                            uint32_t row_mask, uint32_t *rows);
} ColumnKernels;

SIMD_FAMILY(ColumnKernels, column_kernels)
