/* What one thread has added to a table since the last commit. Only table.c and table_commit.c include this. */
#pragma once

#include "engine/relation/table.h"

/* A merged value on its way: an id for the least or the greatest, and otherwise a sum. */
typedef union {
    Id id;
    int64_t integer;
    double real;
} Accumulator;

struct TableBuffer {
    /* A key's place among the fresh ones: by its row, where that place names the row in turn; or else by number. */
    Rows places, new_places;
    KeyMap keys;                     /* that the table lacks */
    Relation fresh;                  /* its keys; the last column has each key's row in the table, or NO_KEY */
    ARRAY(Accumulator) accumulators; /* for each key, one for each merged column */
    /* The sets of one round are the next round's delta, so two stores take turns. */
    BitStore stores[2];
    unsigned turn;
    BitStore lasting;
};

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

/* Adds `times` a value to a sum. Needs the values' lock. */
bool table_sum(Workspace *workspace, Merge merge, Accumulator *sum, Id value, uint64_t times);
bool table_sum_overflows(Workspace *workspace);
