/* The checksum of a block. Every instruction set gives the same value. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

typedef struct {
    /* XXH3_64bits_withSeed. */
    uint64_t (*hash)(const void *data, size_t size, uint64_t seed);
} ChecksumKernels;

SIMD_FAMILY(ChecksumKernels, checksum_kernels)
