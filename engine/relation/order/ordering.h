/* Ids and positions depend on which thread came first, so rows are sorted by their values before their order is seen.
 */
#pragma once

#include "engine/relation/relation.h"
#include "engine/relation/workspace.h"

/* Puts the rows of a relation without sets or groupings in the standard order, by the first column and then the next.
 */
bool relation_sort(Workspace *workspace, Relation *relation);

typedef struct {
    uint32_t column;
    bool descends;
} SortKey;

/* The same by some columns. Rows that agree in them keep their order. It takes no lock on the values. */
bool relation_sort_by(Workspace *workspace, Relation *relation, const SortKey *keys, uint32_t count);

/* For sorted rows without weights. */
void relation_drop_repeats(Relation *relation);
