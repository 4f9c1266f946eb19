/* A presence filter tells in a few loads that no row of a small set can match a goal. Updates leave two such sets
 * beside a large segment: small segments, and deleted rows. Most goals concern neither, and need not pay for them.
 *
 * A row's signature has a bit for the first cell of each argument. Each of those cells also picks a word, which takes
 * the whole signature, so the filter knows which constants occur together. It is made in memory and never stored. */
#pragma once

#include "engine/store/segment/segment.h"

enum { PRESENCE_COLUMNS = 16, PRESENCE_MAX_CELLS = 1 << 18 };

typedef struct {
    uint32_t columns; /* a bit for each that it knows: among the first few, those with no variable */
    unsigned shift;
    uint32_t words[];
} Presence;

/* A filter of the `row_count` rows in `bitmap`, or of all if that is NULL, to free with memory_free. NULL if they are
 * too many to help, or if memory runs out. */
Presence *presence_create(const Segment *segment, const uint64_t *bitmap, uint32_t row_count);

static inline uint64_t presence_hash(Cell cell, uint32_t column) {
    return hash_fold(cell + ((uint64_t)column << 56), UINT64_C(0x9e3779b97f4a7c15)) * UINT64_C(0xd6e8feb86659fd93);
}

static inline uint32_t presence_bit(uint64_t hash) { return 1U << (hash >> 32 & 31); }

/* For every match, where no arguments are unordered. `presence` may be NULL. */
static inline bool presence_excludes(const Presence *presence, Term goal) {
    if (!presence) return false;
    uint32_t signature = 0, common = UINT32_MAX;
    for (uint32_t column = 0; presence->columns >> column; column++) {
        Cell cell = goal.cells[1 + column];
        if (!cell_is_variable(cell) && presence->columns >> column & 1) {
            uint64_t hash = presence_hash(cell, column);
            signature |= presence_bit(hash);
            common &= presence->words[hash >> presence->shift];
        }
        /* Finding the next argument would cost more than it saves. */
        if (cell_is_compound(cell)) break;
    }
    return signature & ~common;
}
