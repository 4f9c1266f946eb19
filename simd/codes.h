/* Kernels between 64-bit values and the narrow codes that store them. A width is 1, 2, 4 or 8 bytes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

typedef struct {
    /* values[i] = base + codes[i]. The arrays do not overlap. */
    void (*widen)(const void *codes, unsigned width, size_t count, uint64_t base, uint64_t *values);
    /* codes[i] = values[i] - base, cut to the width. The arrays do not overlap. */
    void (*narrow)(const uint64_t *values, size_t count, uint64_t base, unsigned width, void *codes);
    /* The least and the greatest of one or more values. */
    void (*range)(const uint64_t *values, size_t count, uint64_t *least, uint64_t *greatest);
    /* words[i] |= codes[i] * multiplier >> right << left, modulo 2^64. The arrays do not overlap. */
    void (*add_field)(const void *codes, unsigned width, size_t count, uint64_t multiplier, unsigned right,
                      unsigned left, uint64_t *words);
    /* values[i] = filler, for each i whose bit is set. */
    void (*fill_marked)(const uint64_t *bits, size_t count, uint64_t filler, uint64_t *values);
} CodeKernels;

SIMD_FAMILY(CodeKernels, code_kernels)
