/* Kernels on the rows of a bit matrix: runs of 64-bit words, at any alignment. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

typedef struct {
    /* row |= from */
    void (*unite)(uint64_t *row, const uint64_t *from, size_t words);
    /* row |= from & ~known */
    void (*unite_new)(uint64_t *row, const uint64_t *from, const uint64_t *known, size_t words);
    /* Whether part & ~row is empty. */
    bool (*includes)(const uint64_t *row, const uint64_t *part, size_t words);
    /* Bit j of word i changes places with bit i of word j. */
    void (*transpose)(uint64_t tile[64]);
} BitRowKernels;

SIMD_FAMILY(BitRowKernels, bit_row_kernels)
