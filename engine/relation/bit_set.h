/* A bit set holds positions (values.h) in blocks of 64. Where its blocks lie close it is a run of words, which kernels
 * work on. Where they do not, only the occupied ones are listed, in order of arrival, with a hash index once they are
 * many. A single block lives in the set itself. All zeros is empty. */
#pragma once

#include "engine/relation/pool.h"

typedef struct BitBlock BitBlock;
struct __attribute__((packed, aligned(4))) BitBlock {
    uint32_t number;
    uint64_t bits;
};

#define LISTED UINT32_MAX
enum { UNINDEXED_BLOCKS = 8, BIT_SIZE_CLASSES = 32 };

typedef struct {
    uint32_t first; /* the block that a run starts with, or LISTED */
    uint32_t size;  /* in blocks, which in a run may be empty */
    union {
        uint64_t word;
        uint64_t *words;
        BitBlock *blocks;
    };
} BitSet;

/* The memory of some sets, for one thread. All zeros, with a budget in the pool, is ready. */
typedef struct {
    Pool pool;
    void *spare[3][BIT_SIZE_CLASSES];
} BitStore;

void bit_store_clear(BitStore *store);

/* The store may be another than the set came from, if it lasts no longer. */
void bit_set_free(const BitSet *set, BitStore *store);

static inline BitSet bit_set_of(uint32_t position) {
    return (BitSet){position / 64, 1, .word = UINT64_C(1) << position % 64};
}

static inline const uint64_t *bit_set_run(const BitSet *set) { return set->size > 1 ? set->words : &set->word; }

/* `at` is below the size. */
static inline BitBlock bit_set_block(const BitSet *set, uint32_t at) {
    return set->first == LISTED ? set->blocks[at] : (BitBlock){set->first + at, bit_set_run(set)[at]};
}

static inline void bit_set_prefetch(const BitSet *set) {
    if (set->size > 1) prefetch(set->words);
}

/* Where a listed set has the block; its size if nowhere. */
uint32_t bit_set_find_indexed(const BitSet *set, uint32_t number);
static inline uint32_t bit_set_find_listed(const BitSet *set, uint32_t number) {
    if (set->size > UNINDEXED_BLOCKS) return bit_set_find_indexed(set, number);
    uint32_t at = 0;
    while (at < set->size && set->blocks[at].number != number) at++;
    return at;
}

static inline uint64_t bit_set_word(const BitSet *set, uint32_t number) {
    if (set->first != LISTED) return number - set->first < set->size ? bit_set_run(set)[number - set->first] : 0;
    uint32_t at = bit_set_find_listed(set, number);
    return at < set->size ? set->blocks[at].bits : 0;
}

static inline bool bit_set_has(const BitSet *set, uint32_t position) {
    return bit_set_word(set, position / 64) >> position % 64 & 1;
}

uint64_t bit_set_count(const BitSet *set);

bool bit_set_includes_many(const BitSet *set, const BitSet *part);
static inline bool bit_set_includes(const BitSet *set, const BitSet *part) {
    return part->size == 1 ? !(part->word & ~bit_set_word(set, part->first)) : bit_set_includes_many(set, part);
}

/* The same members in the same memory, without empty blocks at the ends. It is only for reading. */
BitSet bit_set_trimmed(BitSet set);

/* Adds what `added` has and `known` lacks. False if there is no room. */
bool bit_set_add(BitSet *set, BitStore *store, const BitSet *added, const BitSet *known);

/* What the first `positives` of the sets all have, and none of the others. */
bool bit_sets_combine(const BitSet *const *sets, uint32_t positives, uint32_t count, BitStore *store, BitSet *result);

/* A place in a listing of a set. All zeros is its start. */
typedef struct {
    uint32_t next, number;
    uint64_t bits;
} BitCursor;

/* Writes `names[position]` for up to `room` more members. Fewer than that means that there are no more. */
static inline size_t bit_set_list(const BitSet *set, BitCursor *cursor, const uint32_t *names, uint32_t *listed,
                                  size_t room) {
    BitCursor at = *cursor;
    size_t count = 0;
    for (;;) {
        const uint32_t *own = names + (size_t)at.number * 64;
        for (; at.bits && count < room; at.bits &= at.bits - 1) listed[count++] = own[lowest_bit(at.bits)];
        if (count == room || at.next == set->size) break;
        BitBlock block = bit_set_block(set, at.next++);
        at.number = block.number;
        at.bits = block.bits;
    }
    *cursor = at;
    return count;
}
