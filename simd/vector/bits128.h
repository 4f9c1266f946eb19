/* The vector layer on 128 bits; see simd/vector.h. SIMDe turns these calls into SSE2, NEON or plain C. */
#pragma once

#include <string.h>

#include <simde/x86/sse4.2.h>

#include "simd/mask.h"

typedef simde__m128i Vector;
#define VECTOR_BYTES 16
#define VECTOR_CALL(name) simde_mm_##name
#define VECTOR_BITWISE(name) simde_mm_##name##_si128

#include "simd/vector/lanes.h"

KERNEL_INLINE Vector vector_load(const void *data) { return simde_mm_loadu_si128(data); }
KERNEL_INLINE void vector_store(void *data, Vector v) { simde_mm_storeu_si128(data, v); }

KERNEL_INLINE bool vector_any(Vector v) {
    return simde_mm_cvtsi128_si64(simde_mm_or_si128(v, simde_mm_unpackhi_epi64(v, v))) != 0;
}

KERNEL_INLINE int32_t word_or_zero(const char *data, size_t offset, size_t size) {
    int32_t word = 0;
    if (offset < size) memcpy(&word, data + offset, sizeof word);
    return word;
}

KERNEL_INLINE Vector vector_load_words(const void *data, size_t size) {
    return simde_mm_setr_epi32(word_or_zero(data, 0, size), word_or_zero(data, 4, size), word_or_zero(data, 8, size),
                               0);
}

KERNEL_INLINE uint64_t byte_signs(Vector v) {
#if defined(KERNELS_PORTABLE)
    /* SIMDe would take a byte at a time. One multiplication moves the top bits of eight bytes side by side. */
    const uint64_t tops = UINT64_C(0x8080808080808080), gather = UINT64_C(0x0002040810204081);
    uint64_t halves[2];
    vector_store(halves, v);
    return (halves[0] & tops) * gather >> 56 | (halves[1] & tops) * gather >> 56 << 8;
#else
    return (uint32_t)simde_mm_movemask_epi8(v);
#endif
}

/* The top bit of each lane. */
KERNEL_INLINE uint64_t lane_signs(Vector v, unsigned width) {
    switch (width) {
    case 1: return byte_signs(v);
    case 2: return byte_signs(simde_mm_packs_epi16(v, simde_mm_setzero_si128()));
    case 4: return (uint32_t)simde_mm_movemask_ps(simde_mm_castsi128_ps(v));
    default: return (uint32_t)simde_mm_movemask_pd(simde_mm_castsi128_pd(v));
    }
}

KERNEL_INLINE Vector vector_count_bits(Vector v) {
#if defined(KERNELS_NEON)
    return (Vector)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vcntq_u8((uint8x16_t)v))));
#else
    /* SSE2 has no byte shuffle to look nibbles up with. */
    Lanes8 sums = (Lanes8)v;
    sums -= (sums >> 1) & UINT64_C(0x5555555555555555);
    sums = (sums & UINT64_C(0x3333333333333333)) + ((sums >> 2) & UINT64_C(0x3333333333333333));
    sums = (sums + (sums >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return simde_mm_sad_epu8((Vector)sums, simde_mm_setzero_si128());
#endif
}

#include "simd/vector/narrow.h"
