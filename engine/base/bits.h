/* Small arithmetic that every layer needs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define ORDER_OF(a, b) (((a) > (b)) - ((a) < (b)))

/* Fetches into the second-level cache, which can have about twice as many misses under way as the first. */
static inline void prefetch(const void *address) {
    __builtin_prefetch(address, 0, 2);
    /* Otherwise GCC finds that a function which only prefetches has no effect, and drops the calls to it. */
    __asm__ volatile("");
}

static inline uint64_t round_up(uint64_t value, uint64_t step) { return (value + step - 1) / step * step; }

/* How many bits it takes to write `value`; 0 for 0. */
static inline unsigned bit_width(uint64_t value) { return value ? 64U - (unsigned)__builtin_clzll(value) : 0U; }

static inline uint32_t count_bits(uint64_t bits) {
    bits -= bits >> 1 & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
    return (uint32_t)(((bits + (bits >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f)) * UINT64_C(0x0101010101010101) >> 56);
}

/* `bits` is not 0. */
static inline uint32_t lowest_bit(uint64_t bits) { return (uint32_t)__builtin_ctzll(bits); }
static inline uint32_t highest_bit(uint64_t bits) { return 63U ^ (uint32_t)__builtin_clzll(bits); }

static inline size_t bitmap_words(size_t bits) { return (bits + 63) / 64; }
static inline bool bitmap_test(const uint64_t *bitmap, size_t bit) { return bitmap[bit / 64] >> (bit % 64) & 1; }
static inline void bitmap_set(uint64_t *bitmap, size_t bit) { bitmap[bit / 64] |= UINT64_C(1) << (bit % 64); }

/* The two halves of a 128-bit product, folded. Stored hash tables depend on this and on hash_word. */
static inline uint64_t hash_fold(uint64_t a, uint64_t b) {
    __extension__ unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* Use the high bits of the result. */
static inline uint64_t hash_word(uint64_t word) {
    return hash_fold(word ^ UINT64_C(0xa0761d6478bd642f), UINT64_C(0xe7037ed1a0b428db)) * UINT64_C(0x9e3779b97f4a7c15);
}

static inline uint64_t hash_combine(uint64_t hash, uint64_t word) {
    return hash_fold(hash ^ word ^ UINT64_C(0x8ebc6af09c88c6e3), UINT64_C(0x9e3779b97f4a7c15)) + hash;
}
