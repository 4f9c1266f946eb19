/* A value's rank is a small number that orders it among the other values of a column, as the standard order does. */
#pragma once

#include "engine/relation/workspace.h"

typedef struct {
    unsigned bits; /* of the greatest rank */
    Id low;        /* in a column of small integers, a rank is the distance from this */
    Id *ids;       /* in any other, the id of each rank; the caller frees it */
} ColumnRanks;

/* Replaces each of at least one id by its rank. No thread may be adding values. */
bool ranks_replace(Workspace *workspace, Id *column, size_t count, ColumnRanks *ranks);

static inline Id ranks_id(const ColumnRanks *ranks, uint32_t rank) {
    return ranks->ids ? ranks->ids[rank] : ranks->low + rank;
}
