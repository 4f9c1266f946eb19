/* The rule by which segments, symbol runs and deletions merge, as in a log-structured tree: the newest takes in the one
 * before it unless that is many times larger. A list then has a few members whatever the number of commits, and a byte
 * is rewritten a bounded number of times for each of them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    /* Every member costs each goal a search, so the ratio is large: reads are cheap at the price of writes. */
    TIER_RATIO = 16,
    /* Rewriting this much costs less than the syncs of a commit. */
    TIER_FLOOR_BYTES = 8 << 10,
    /* A merge holds its result, its input and their indexes at once. */
    TIER_MEMORY_SHARE = 8
};

static inline bool tier_takes_in(uint64_t newer_bytes, uint64_t older_bytes, uint64_t memory) {
    bool is_comparable = older_bytes <= TIER_FLOOR_BYTES || older_bytes / TIER_RATIO <= newer_bytes;
    return is_comparable && older_bytes + newer_bytes <= memory / TIER_MEMORY_SHARE;
}
