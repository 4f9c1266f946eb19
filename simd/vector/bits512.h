/* The vector layer on AVX-512; see simd/vector.h. Masked loads and stores, and some unsigned
 * comparisons, are native intrinsics because SIMDe lacks them. */
#pragma once

#include <simde/x86/avx512/and.h>
#include <simde/x86/avx512/andnot.h>
#include <simde/x86/avx512/broadcast.h>
#include <simde/x86/avx512/loadu.h>
#include <simde/x86/avx512/or.h>
#include <simde/x86/avx512/sad.h>
#include <simde/x86/avx512/set1.h>
#include <simde/x86/avx512/setzero.h>
#include <simde/x86/avx512/shuffle.h>
#include <simde/x86/avx512/srli.h>
#include <simde/x86/avx512/storeu.h>

#include "simd/mask.h"

typedef simde__m512i Vector;
#define VECTOR_BYTES 64
#define VECTOR_BITWISE(name) simde_mm512_##name##_si512

#include "simd/vector/lanes.h"

KERNEL_INLINE Vector vector_load(const void *data) { return simde_mm512_loadu_si512(data); }
KERNEL_INLINE void vector_store(void *data, Vector v) { simde_mm512_storeu_si512(data, v); }

KERNEL_INLINE Vector vector_load_bytes(const void *data, size_t size) {
    return _mm512_maskz_loadu_epi8(mask_first(size), data);
}

KERNEL_INLINE Vector vector_load_words(const void *data, size_t size) {
    return _mm512_maskz_loadu_epi32((__mmask16)mask_first(size / 4), data);
}

KERNEL_INLINE void vector_store_words(void *data, Vector v, size_t size) {
    _mm512_mask_storeu_epi32(data, (__mmask16)mask_first(size / 4), v);
}

KERNEL_INLINE Vector vector_splat(uint64_t value, unsigned width) {
    switch (width) {
    case 1: return simde_mm512_set1_epi8((int8_t)value);
    case 2: return simde_mm512_set1_epi16((int16_t)value);
    case 4: return simde_mm512_set1_epi32((int32_t)value);
    default: return simde_mm512_set1_epi64((int64_t)value);
    }
}

KERNEL_INLINE bool vector_any(Vector v) { return _mm512_test_epi64_mask(v, v) != 0; }
KERNEL_INLINE uint64_t vector_high_bits(Vector v) { return _mm512_movepi8_mask(v); }

KERNEL_INLINE uint64_t vector_equal(Vector a, Vector b, unsigned width) {
    switch (width) {
    case 1: return _mm512_cmpeq_epi8_mask(a, b);
    case 2: return _mm512_cmpeq_epi16_mask(a, b);
    case 4: return _mm512_cmpeq_epi32_mask(a, b);
    default: return _mm512_cmpeq_epi64_mask(a, b);
    }
}

KERNEL_INLINE uint64_t vector_at_most(Vector a, Vector b, unsigned width) {
    switch (width) {
    case 1: return _mm512_cmple_epu8_mask(a, b);
    case 2: return _mm512_cmple_epu16_mask(a, b);
    case 4: return _mm512_cmple_epu32_mask(a, b);
    default: return _mm512_cmple_epu64_mask(a, b);
    }
}

KERNEL_INLINE Vector vector_count_bits(Vector v) {
    Vector table = simde_mm512_broadcast_i32x4(simde_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    Vector nibble = simde_mm512_set1_epi8(15);
    Vector low = simde_mm512_shuffle_epi8(table, simde_mm512_and_si512(v, nibble));
    Vector high = simde_mm512_shuffle_epi8(table, simde_mm512_and_si512(simde_mm512_srli_epi16(v, 4), nibble));
    return simde_mm512_sad_epu8(_mm512_add_epi8(low, high), simde_mm512_setzero_si512());
}

/* Compressing straight to memory is microcoded on some processors, so it is done in a register. */
KERNEL_INLINE void vector_store_chosen(uint32_t *out, Vector v, uint64_t mask, unsigned width) {
    uint64_t packed = mask_first(mask_count(mask));
    if (width == 4) {
        _mm512_mask_storeu_epi32(out, (__mmask16)packed, _mm512_maskz_compress_epi32((__mmask16)mask, v));
    } else {
        simde__m256i halves = _mm512_cvtepi64_epi32(v);
        _mm256_mask_storeu_epi32(out, (__mmask8)packed, _mm256_maskz_compress_epi32((__mmask8)mask, halves));
    }
}

KERNEL_INLINE void mask_store_positions(uint32_t *out, uint64_t mask, uint32_t first) {
    if (mask_count(mask) <= 2) {
        mask_store_each_position(out, mask, first);
        return;
    }
    Vector lanes = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    for (uint32_t shift = 0; shift < 64; shift += 16) {
        uint64_t part = (mask >> shift) & 0xffff;
        vector_store_chosen(out, _mm512_add_epi32(lanes, vector_splat(first + shift, 4)), part, 4);
        out += mask_count(part);
    }
}
