/* The vector layer that kernels are written against. A Vector is the widest register of the unit's
 * instruction set: VECTOR_BYTES is 64, 32 or 16. It is seen as lanes of `width` bytes (1, 2, 4 or
 * 8), and `width` should be a constant. A comparison gives a mask with bit i for lane i.
 *
 * Each file of simd/vector/ supplies, for one register size:
 *
 *   vector_load(data), vector_store(data, v)   any alignment
 *   vector_load_words(data, size)   `size` bytes, a multiple of 4 below VECTOR_BYTES, then zeros
 *   vector_load_bytes(data, size)   the same for any size below VECTOR_BYTES
 *   vector_store_words(data, v, size)   the first `size` bytes, a multiple of 4 below VECTOR_BYTES
 *   vector_splat(value, width)      the value's low bytes in every lane
 *   vector_any(v)                   whether any bit is set
 *   vector_equal(a, b, width)       mask of a == b
 *   vector_at_most(a, b, width)     mask of a <= b, unsigned
 *   vector_high_bits(v)             mask of the bytes above 127
 *   vector_count_bits(v)            for each lane of 8 bytes, the number of its set bits
 *   vector_store_chosen(out, v, mask, width)   the low 32 bits of the lanes in `mask`, packed;
 *                                   writes nothing more; the width is 4 or 8
 *   mask_store_positions(out, mask, first)     first + the position of each set bit; nothing more
 *
 * Only files of simd/kernels include this header. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "simd/mask.h"
#include "simd/target.h"

#if defined(KERNELS_AVX512)
#include "simd/vector/bits512.h"
#elif defined(KERNELS_AVX2)
#include "simd/vector/bits256.h"
#else
#include "simd/vector/bits128.h"
#endif

enum { VECTOR_WORDS = VECTOR_BYTES / 8 };

KERNEL_INLINE Vector vector_zero(void) { return VECTOR_BITWISE(setzero)(); }
KERNEL_INLINE Vector vector_and(Vector a, Vector b) { return VECTOR_BITWISE(and)(a, b); }
KERNEL_INLINE Vector vector_or(Vector a, Vector b) { return VECTOR_BITWISE(or)(a, b); }

/* a & ~b */
KERNEL_INLINE Vector vector_and_not(Vector a, Vector b) { return VECTOR_BITWISE(andnot)(b, a); }

/* Each lane wraps around on its own. */
KERNEL_INLINE Vector vector_add(Vector a, Vector b, unsigned width) {
    switch (width) {
    case 1: return (Vector)((Lanes1)a + (Lanes1)b);
    case 2: return (Vector)((Lanes2)a + (Lanes2)b);
    case 4: return (Vector)((Lanes4)a + (Lanes4)b);
    default: return (Vector)((Lanes8)a + (Lanes8)b);
    }
}

/* The mask of the lanes with low <= lane <= high, for bounds that are in order and fit a lane. */
KERNEL_INLINE uint64_t vector_within(Vector v, uint64_t low, uint64_t high, unsigned width) {
    /* Lanes below `low` wrap around to large values, so one comparison tests both bounds. */
    Vector shifted = vector_add(v, vector_splat(-low, width), width);
    return vector_at_most(shifted, vector_splat(high - low, width), width);
}

/* The sum of the lanes of 8 bytes. */
KERNEL_INLINE uint64_t vector_sum(Vector v) {
    uint64_t lanes[VECTOR_WORDS];
    vector_store(lanes, v);
    uint64_t sum = 0;
    for (size_t lane = 0; lane < VECTOR_WORDS; lane++) sum += lanes[lane];
    return sum;
}
