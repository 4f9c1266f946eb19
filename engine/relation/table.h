/* A table is a relation that rules add to, a round at a time. One kind serves deduplication, group-by and best values.
 *
 * During a round its rows do not change, so threads read it, and test their results against it, without a lock. What is
 * new waits in a buffer for each thread. The commit moves it into the rows, and leaves it as the delta. */
#pragma once

#include "engine/relation/relation.h"
#include "engine/relation/workspace.h"

/* How the values that one key gets in a column become one. The least and the greatest are by the standard order. */
typedef enum {
    MERGE_KEY,
    MERGE_MIN,
    MERGE_MAX,
    MERGE_ORDERED_SUM, /* a key gets its whole sum at once, so to the table it is the greatest of one value */
    MERGE_SUM,         /* of integers, within 64 bits */
    MERGE_FLOAT_SUM
} __attribute__((packed)) Merge;

typedef struct TableBuffer TableBuffer;

struct Table {
    Workspace *workspace;
    Merge merges[MAX_WIDTH];
    Relation rows;
    Relation delta; /* what the last commit added or changed */
    KeyMap keys;
    /* The rows that have changed, and each row's place among them if it is there. With sets they are the delta's. */
    Rows changed_rows, change_places;
    /* A value that is far from the best will mostly be beaten, and all that was derived from it too. So where this is
     * set, such changes are held back from the delta until no better ones are left, as in Dijkstra's method. */
    bool takes_best_first;
    size_t held_count;   /* the first of the changed rows, all of which are beyond the threshold */
    uint32_t thresholds; /* so far */
    uint32_t records;    /* set since the first. Where values get better as they spread, it is the wrong way. */
    Id threshold, best;
    ARRAY(TableBuffer *) buffers;
    Table *next_layout;
};

/* `merges` is NULL if every column is a key. Only then may there be a set column. */
Table *table_create(Workspace *workspace, uint32_t width, const Merge *merges, uint32_t set_column);
void table_destroy(Table *table);

/* Makes an empty relation that a join can read in place of the delta. */
void table_shape_like_delta(const Table *table, Relation *relation);

/* Whether nothing has been added to it, and nothing built on it. Its set column can then still change. */
static inline bool table_is_unused(const Table *table) {
    return !table->buffers.count && !table->rows.layouts && !table->rows.groupings;
}
void table_move_sets(Table *table, uint32_t set_column);

/* Call it before workers below that number add anything. */
bool table_prepare(Table *table, unsigned workers);

/* For a prepared table with one key column: about `count` tuples will come, whose keys are among these ids. It spares
 * an empty table's buffers growing. */
bool table_foresee(Table *table, const Id *ids, size_t id_count, size_t count);

/* Adds at most VECTOR_ROWS tuples. Weights count only in sums, and may be NULL. A merged column takes copies. */
bool table_add_tuples(Table *table, unsigned worker, Id *const *columns, const uint64_t *weights, size_t count);

/* The same for rows that each have a set, in place of the set column. */
bool table_add_sets(Table *table, unsigned worker, Id *const *columns, const BitSet *const *sets, size_t count);

bool table_has_waiting(const Table *table);
bool table_commit(Table *table);

/* Right after a commit, one thread may grow the sets of a table that has no layouts, in place. It borrows them all,
 * and gets their store. */
BitStore *table_lend_sets(Table *table, BitSet *sets);

/* After the rows' sets come those for `new_keys`, which may be empty. The delta becomes all that the rows hold of which
 * `is_news` says so. */
bool table_return_sets(Table *table, const Relation *new_keys, const BitSet *sets, const bool *is_news);

/* Frees what only adding needs. The rows never change again. */
void table_complete(Table *table);
