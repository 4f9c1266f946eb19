/* The set that tells which derived rows are new. Rows that differ only in their last id share a small set of those
 * ids, which is a bitmap where they lie close and a hash table where not. Joins derive such rows together, so most
 * tests stay in the first-level cache.
 *
 * The set is split into shards by the first id, so that threads can add to it side by side. */
#pragma once

#include "engine/relation/relation.h"

enum { SHARD_BITS = 5, SHARDS = 1 << SHARD_BITS, SHARD_BLOCK_BITS = 2 };

typedef struct RowSet RowSet;

RowSet *row_set_create(Budget *budget, uint32_t width);
void row_set_destroy(RowSet *set, Budget *budget);

static inline uint32_t row_set_shard(Id *const *columns, uint32_t width, size_t row) {
    return width > 1 ? (columns[0][row] >> SHARD_BLOCK_BITS) * 0x85ebca6bU >> (32 - SHARD_BITS) : 0;
}

/* Rows whose first ids are this close have the same shard. */
static inline bool row_set_same_block(Id a, Id b) { return (a ^ b) >> SHARD_BLOCK_BITS == 0; }

/* Adds rows, and appends to `fresh` those that were not there. Only one thread may be adding. */
bool row_set_add(RowSet *set, Budget *budget, Id *const *columns, size_t count, Relation *fresh);

/* The same for any number of threads, and rows that all belong to one shard. */
bool row_set_add_to_shard(RowSet *set, Budget *budget, Id *const *columns, size_t count, Relation *fresh);
