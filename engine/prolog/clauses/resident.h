/* A resident predicate is decoded into memory, for one solver: the first cell of every argument, row by row, and
 * compiled clauses. A call then costs a hash and a few comparisons, rather than a search of the indexes.
 *
 * Tiny predicates are resident at once. Others become so, and gain a hash table for a pattern of bound arguments, when
 * the indexes have cost as much as that would. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/prolog/machine/code.h"

/* The rows, ascending, of each bucket of a hash over the arguments in `columns`. Most calls of a search find nothing,
 * and a byte for each bucket, with a bit for three more bits of each row's hash, tells them so from the nearest cache.
 */
typedef struct {
    uint64_t columns;
    unsigned shift;
    uint32_t *starts, *rows;
    uint8_t *filter;
} ResidentLookup;

typedef struct {
    uint32_t part, row;
} RowOrigin;

typedef struct {
    uint32_t row_count;
    bool is_scanned; /* too small for a hash table to pay */
    uint64_t keyed;  /* a bit for each of the first 64 arguments that is never a variable */
    Cell *keys;      /* 0 for a variable */
    Code **codes;    /* each compiled on first use; NULL if the keys are the whole facts */
    RowOrigin *origins;
    ARRAY(ResidentLookup) lookups;
    WordMap lookup_of_columns;
} Resident;

/* Places in `rows`, or rows themselves if that is NULL. */
typedef struct {
    const uint32_t *rows;
    uint32_t at, end;
} RowRange;

static inline uint64_t lookup_hash(const Cell *keys, uint64_t columns) {
    uint64_t hash = 0;
    for (; columns; columns &= columns - 1)
        hash = hash_fold(hash ^ keys[lowest_bit(columns)], UINT64_C(0x9e3779b97f4a7c15));
    return hash * UINT64_C(0xe7037ed1a0b428db);
}

static inline uint8_t lookup_bit(const ResidentLookup *lookup, uint64_t hash) {
    return (uint8_t)(1U << (hash >> (lookup->shift - 3) & 7));
}

/* The rows that may match `keys`, whose `bound` columns are not variables. False if no hash table serves them yet. */
static inline bool resident_find(const Resident *resident, const Cell *keys, uint64_t bound, RowRange *range) {
    uint64_t columns = bound & resident->keyed;
    *range = (RowRange){NULL, 0, resident->row_count};
    if (resident->is_scanned || !bound) return true;
    uint32_t number = word_map_get(&resident->lookup_of_columns, columns);
    if (number == WORD_MAP_ABSENT) return false;
    const ResidentLookup *lookup = &resident->lookups.items[number];
    uint64_t hash = lookup_hash(keys, columns), bucket = hash >> lookup->shift;
    range->end = 0;
    if (lookup->filter[bucket] & lookup_bit(lookup, hash))
        *range = (RowRange){lookup->rows, lookup->starts[bucket], lookup->starts[bucket + 1]};
    return true;
}

/* Makes the procedure resident, or gives it a hash table for the `bound` columns, if that is due and affordable. False
 * only with the machine halted. */
bool resident_improve(Solver *solver, Procedure *procedure, uint64_t bound);

/* Makes a stored procedure resident, if that is affordable. False only with the machine halted. */
bool resident_read(Solver *solver, Procedure *procedure);

/* Counts the bytes as taken, unless they are too many. */
bool resident_afford(Solver *solver, size_t bytes);

/* NULL with the machine halted. */
Code *resident_compile(Solver *solver, Procedure *procedure, uint32_t row);

void resident_destroy(Resident *resident);
