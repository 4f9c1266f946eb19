/* The vector layer on AVX2; see simd/vector.h. */
#pragma once

#include <simde/x86/avx2.h>

#include "simd/mask.h"

typedef simde__m256i Vector;
#define VECTOR_BYTES 32
#define VECTOR_CALL(name) simde_mm256_##name
#define VECTOR_BITWISE(name) simde_mm256_##name##_si256

#include "simd/vector/lanes.h"

KERNEL_INLINE Vector vector_load(const void *data) { return simde_mm256_loadu_si256(data); }
KERNEL_INLINE void vector_store(void *data, Vector v) { simde_mm256_storeu_si256(data, v); }
KERNEL_INLINE bool vector_any(Vector v) { return !simde_mm256_testz_si256(v, v); }

KERNEL_INLINE Vector vector_load_words(const void *data, size_t size) {
    Vector starts = simde_mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28);
    return simde_mm256_maskload_epi32(data, simde_mm256_cmpgt_epi32(simde_mm256_set1_epi32((int32_t)size), starts));
}

/* The top bit of each lane. */
KERNEL_INLINE uint64_t lane_signs(Vector v, unsigned width) {
    simde__m128i low = simde_mm256_castsi256_si128(v);
    switch (width) {
    case 1: return (uint32_t)simde_mm256_movemask_epi8(v);
    case 2: return (uint32_t)simde_mm_movemask_epi8(simde_mm_packs_epi16(low, simde_mm256_extracti128_si256(v, 1)));
    case 4: return (uint32_t)simde_mm256_movemask_ps(simde_mm256_castsi256_ps(v));
    default: return (uint32_t)simde_mm256_movemask_pd(simde_mm256_castsi256_pd(v));
    }
}

KERNEL_INLINE Vector vector_count_bits(Vector v) {
    Vector table = simde_mm256_broadcastsi128_si256(simde_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    Vector nibble = simde_mm256_set1_epi8(15);
    Vector low = simde_mm256_shuffle_epi8(table, simde_mm256_and_si256(v, nibble));
    Vector high = simde_mm256_shuffle_epi8(table, simde_mm256_and_si256(simde_mm256_srli_epi16(v, 4), nibble));
    return simde_mm256_sad_epu8(simde_mm256_add_epi8(low, high), simde_mm256_setzero_si256());
}

#include "simd/vector/narrow.h"
