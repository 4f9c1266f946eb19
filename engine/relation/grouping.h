/* A grouping is a relation's rows gathered by the ids in its key columns. A group is a stretch of entries, and an entry
 * is one row's ids in the value columns. A sorted grouping has one value column, and each of its groups is a sorted
 * set: it is one level of a trie. */
#pragma once

#include "engine/relation/key_map.h"
#include "engine/relation/relation.h"

typedef struct {
    Columns keys, values;
    bool is_sorted;   /* never of a growing relation */
    bool keeps_order; /* of the rows, so a sorted grouping cannot stand in */
    Columns ordered;  /* none, or the one of `values` by which measures.h orders it; never of a growing relation */
    bool only_tests;  /* whether a key has rows is all that is asked; only with keys, and no values */
} GroupingShape;

struct Grouping {
    Grouping *next;
    const Relation *relation;
    GroupingShape shape;
    bool is_growing;
    /* No group has two entries, so each entry lies at its group's number, which saves a cache miss. That of an empty
     * group starts with NO_ID. `starts` and `ends` give only the sizes. */
    bool is_flat;
    bool is_bare;   /* it only tests, and its map can tell, so the groups have no starts or ends */
    size_t covered; /* rows of the relation */

    /* Where ids are dense, a group's number is its key's distance from `low`. */
    bool is_direct;
    Id low;
    KeyMap map;
    uint32_t *numbers; /* of each row's key, until the rows are grouped */

    size_t group_count, group_capacity; /* one more, which is empty, stands for every absent key */
    uint32_t *starts, *ends;
    Ids entries;
    uint32_t vacant[33]; /* of one that grows: for each power of two, the first stretch that no group uses, plus one */
    uint64_t *weights;   /* of each entry, or with no value column of each group; NULL where every row counts once */
    double *measures;    /* of each entry of an ordered grouping; NULL if some has none */
    uint32_t largest;    /* of a sorted or an ordered grouping's groups */
};

static inline bool grouping_is_current(const Grouping *grouping) {
    return (grouping->starts || grouping->is_bare) && grouping->covered == grouping->relation->count;
}

/* NULL if the relation has none of that shape. */
Grouping *grouping_find(const Relation *relation, GroupingShape shape);

/* Finds it, or adds one that covers no row yet. */
Grouping *grouping_of(Relation *relation, Budget *budget, GroupingShape shape);

/* Brings in the rows that it lacks. Threads may do so for different groupings at once. After a failure it can only be
 * destroyed. */
bool grouping_update(Grouping *grouping, Budget *budget);

/* The group of each of `count` keys. */
void grouping_look_up(const Grouping *grouping, const Id *const *keys, size_t count, uint32_t *groups);

void groupings_destroy(Grouping *first, Budget *budget);
