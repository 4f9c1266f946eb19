/* What the 128-bit and 256-bit layers share: they have no mask registers, so a comparison gives
 * lanes of all ones, which are then gathered into a mask. Included at the end of either. */
#pragma once

#include <string.h>

KERNEL_INLINE Vector vector_load_bytes(const void *data, size_t size) {
    unsigned char padded[VECTOR_BYTES] = {0};
    memcpy(padded, data, size);
    return vector_load(padded);
}

KERNEL_INLINE void vector_store_words(void *data, Vector v, size_t size) {
    unsigned char whole[VECTOR_BYTES];
    vector_store(whole, v);
    memcpy(data, whole, size);
}

KERNEL_INLINE Vector vector_splat(uint64_t value, unsigned width) {
    switch (width) {
    case 1: return VECTOR_CALL(set1_epi8)((int8_t)value);
    case 2: return VECTOR_CALL(set1_epi16)((int16_t)value);
    case 4: return VECTOR_CALL(set1_epi32)((int32_t)value);
    default: return VECTOR_CALL(set1_epi64x)((int64_t)value);
    }
}

KERNEL_INLINE uint64_t vector_high_bits(Vector v) { return lane_signs(v, 1); }

KERNEL_INLINE uint64_t vector_equal(Vector a, Vector b, unsigned width) {
    switch (width) {
    case 1: return lane_signs(VECTOR_CALL(cmpeq_epi8)(a, b), 1);
    case 2: return lane_signs(VECTOR_CALL(cmpeq_epi16)(a, b), 2);
    case 4: return lane_signs(VECTOR_CALL(cmpeq_epi32)(a, b), 4);
    default: return lane_signs(VECTOR_CALL(cmpeq_epi64)(a, b), 8);
    }
}

/* These sets have only signed comparisons; the compiler knows the cheapest way round for each width. */
KERNEL_INLINE uint64_t vector_at_most(Vector a, Vector b, unsigned width) {
    switch (width) {
    case 1: return lane_signs((Vector)((Lanes1)a <= (Lanes1)b), 1);
    case 2: return lane_signs((Vector)((Lanes2)a <= (Lanes2)b), 2);
    case 4: return lane_signs((Vector)((Lanes4)a <= (Lanes4)b), 4);
    default: return lane_signs((Vector)((Lanes8)a <= (Lanes8)b), 8);
    }
}

KERNEL_INLINE void vector_store_chosen(uint32_t *out, Vector v, uint64_t mask, unsigned width) {
    uint32_t lanes[VECTOR_BYTES / 4];
    vector_store(lanes, v);
    for (; mask != 0; mask &= mask - 1) *out++ = lanes[mask_lowest(mask) * (width / 4)];
}

KERNEL_INLINE void mask_store_positions(uint32_t *out, uint64_t mask, uint32_t first) {
    mask_store_each_position(out, mask, first);
}
