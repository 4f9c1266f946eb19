/* What one thread has added to a table since the last commit. Only the table's own files include this. */
#pragma once

#include "engine/relation/table.h"

/* A merged value on its way: an id for the least or the greatest, and otherwise a sum. */
typedef union {
    Id id;
    int64_t integer;
    double real;
} Accumulator;

/* What waits for some keys, by their places: a set for each, or an accumulator for each merged column. */
typedef struct {
    ARRAY(Accumulator) accumulators;
    ARRAY(BitSet) sets;
} Waiting;

struct TableBuffer {
    Rows rows;   /* of the table, that will change */
    Rows places; /* of each of the table's rows among those, where that place names the row in turn */
    KeyMap keys; /* that the table lacks; a key's place is its number */
    Waiting for_rows, for_keys;
    /* The sets of one round are the next round's delta, so two stores take turns. */
    BitStore stores[2];
    unsigned turn;
    BitStore lasting;
};

static inline size_t buffer_count(const TableBuffer *buffer) { return buffer->rows.count + buffer->keys.count; }

/* Frees the room for keys. */
void buffer_release(TableBuffer *buffer, Budget *budget);

/* The first set of a row is made where it will stay. */
static inline BitStore *buffer_store(TableBuffer *buffer, const BitSet *known) {
    return known->size ? &buffer->stores[buffer->turn] : &buffer->lasting;
}

/* Whether the value would replace the one that a column of least or greatest values has. Needs the values' lock. */
static inline bool merge_prefers(const Values *values, Merge merge, Id value, Id kept, bool *prefers) {
    int order;
    if (!values_order(values, value, kept, &order)) return false;
    *prefers = merge == MERGE_MIN ? order < 0 : order > 0;
    return true;
}

/* Keeps the better of the two. NO_ID is the worst of all. Needs the values' lock. */
static inline bool merge_best(const Values *values, Merge merge, Id value, Id *best) {
    if (LIKELY(id_is_integer(value & *best))) {
        *best = merge == MERGE_MIN ? LESSER(value, *best) : GREATER(value + 1, *best + 1) - 1;
        return true;
    }
    bool prefers = *best == NO_ID;
    if (!prefers && !merge_prefers(values, merge, value, *best, &prefers)) return false;
    if (prefers) *best = value;
    return true;
}

/* Adds `times` a value to a sum. Needs the values' lock. */
bool table_sum(Workspace *workspace, Merge merge, Accumulator *sum, Id value, uint64_t times);
bool table_sum_overflows(Workspace *workspace);

static inline void put_change(Table *table, size_t place, uint32_t row) {
    table->changed_rows.items[place] = row;
    table->change_places.items[row] = (uint32_t)place;
}

/* Merges into each of the rows its accumulators, one for each merged column. No other thread may be at work. */
bool table_merge_values(Table *table, const Accumulator *accumulators, const uint32_t *rows, size_t count);

/* Puts first among the changed rows those that stay out of the delta, and counts them. */
bool table_hold_back(Table *table);
