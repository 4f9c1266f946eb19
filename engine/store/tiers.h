/* The rule by which segments, symbol runs and deletions merge, as in a log-structured tree: the newest takes in the one
 * before it unless that is many times larger. A list then has a few members whatever the number of commits, and a byte
 * is rewritten a bounded number of times for each of them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    /* Every segment costs each goal a search, so their ratio is large: reads are cheap at the price of writes. */
    SEGMENT_TIER_RATIO = 16,
    /* A later run of symbols is searched only for names that the earlier ones lack, and deletions are read once. */
    LIST_TIER_RATIO = 3,
    /* A member this small is mostly its headers and its padding. */
    TIER_FLOOR_BYTES = 512,
    /* A merge holds its result, its input and their indexes at once. */
    TIER_MEMORY_SHARE = 8
};

typedef struct {
    uint64_t items, bytes;
} TierSize;

/* By bytes alone, the headers of a few items would pass for hundreds of items, and every commit would rewrite those. */
static inline bool tier_takes_in(TierSize newer, TierSize older, unsigned ratio, uint64_t memory) {
    bool is_comparable = older.bytes / ratio <= newer.bytes && older.items / ratio <= newer.items;
    return (is_comparable || older.bytes <= TIER_FLOOR_BYTES) &&
           older.bytes + newer.bytes <= memory / TIER_MEMORY_SHARE;
}

static inline TierSize tier_sum(TierSize a, TierSize b) { return (TierSize){a.items + b.items, a.bytes + b.bytes}; }
