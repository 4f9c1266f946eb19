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
} CodeKernels;

SIMD_FAMILY(CodeKernels, code_kernels)
