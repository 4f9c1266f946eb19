/* Most subsumptions only compare two rows column by column: of the rows that agree in some columns, one is better if it
 * is less, or greater, in each of some others. A gate then keeps the frontier of each key, and no pairs are joined. */
#pragma once

#include "loader/souffle/lowering/gates.h"
#include "loader/souffle/program.h"

typedef struct {
    Columns keys;
    Columns lesser, greater; /* where the better row is so, or equal */
    Columns strict;          /* where it may not be equal */
} DlDominance;

/* False unless the relation has one subsumption, which is of that form and a strict partial order. */
bool dl_find_dominance(const DlRelation *relation, DlDominance *dominance);

struct DlFrontiers {
    DlDominance order;
    uint32_t width;
    KeyMap keys;
    Rows firsts;      /* of each key, the start of a list of members */
    Ids members;      /* each is the next one's start, and a row */
    Relation evicted; /* rows that were admitted, and have been bettered since */
};

/* Admits the rows that no other has bettered so far. It needs `frontiers`, with an order, a width and an empty
 * `evicted`. */
bool dl_admit_frontier(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);

/* Takes what that gate admits, and gives what it has evicted meanwhile. It needs the same `frontiers`. */
bool dl_admit_evicted(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained);

void dl_frontiers_free(DlFrontiers *frontiers, Budget *budget);
