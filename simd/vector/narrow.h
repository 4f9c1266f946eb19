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

KERNEL_INLINE uint64_t vector_at_most(Vector a, Vector b, unsigned width) {
    if (width == 1) return vector_equal(VECTOR_CALL(min_epu8)(a, b), a, 1);
    /* The wider comparisons are signed; flipping the top bits makes them unsigned. */
    Vector top = vector_splat(UINT64_C(1) << (8 * width - 1), width);
    a = VECTOR_BITWISE(xor)(a, top);
    b = VECTOR_BITWISE(xor)(b, top);
    Vector greater = width == 2   ? VECTOR_CALL(cmpgt_epi16)(a, b)
                     : width == 4 ? VECTOR_CALL(cmpgt_epi32)(a, b)
                                  : VECTOR_CALL(cmpgt_epi64)(a, b);
    return lane_signs(greater, width) ^ mask_first(VECTOR_BYTES / width);
}

KERNEL_INLINE void vector_store_chosen(uint32_t *out, Vector v, uint64_t mask, unsigned width) {
    uint32_t lanes[VECTOR_BYTES / 4];
    vector_store(lanes, v);
    for (; mask != 0; mask &= mask - 1) *out++ = lanes[mask_lowest(mask) * (width / 4)];
}

KERNEL_INLINE void mask_store_positions(uint32_t *out, uint64_t mask, uint32_t first) {
    mask_store_each_position(out, mask, first);
}
