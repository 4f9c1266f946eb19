/* Masks of up to 64 lanes, as the vector layer's comparisons give them. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/target.h"

/* The first `count` lanes; `count` is below 64. */
KERNEL_INLINE uint64_t mask_first(size_t count) { return (UINT64_C(1) << count) - 1; }

KERNEL_INLINE size_t mask_count(uint64_t mask) {
#if defined(__POPCNT__) || defined(__aarch64__)
    return (size_t)__builtin_popcountll(mask);
#else
    /* Without the instruction, the built-in becomes a call. */
    mask -= (mask >> 1) & UINT64_C(0x5555555555555555);
    mask = (mask & UINT64_C(0x3333333333333333)) + ((mask >> 2) & UINT64_C(0x3333333333333333));
    mask = (mask + (mask >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (size_t)((mask * UINT64_C(0x0101010101010101)) >> 56);
#endif
}

/* The position of the lowest set bit of a mask that is not empty. */
KERNEL_INLINE unsigned mask_lowest(uint64_t mask) { return (unsigned)__builtin_ctzll(mask); }

KERNEL_INLINE void mask_store_each_position(uint32_t *out, uint64_t mask, uint32_t first) {
    for (; mask != 0; mask &= mask - 1) *out++ = first + mask_lowest(mask);
}
