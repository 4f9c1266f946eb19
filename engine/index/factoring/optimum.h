/* The dynamic program for the optimal sequential automaton. A state's clauses are a run of the sequence, the position
 * that it inspects fixes its children, and each child is optimal in turn. So there is one entry for each run that some
 * choice of positions leads to. */
#pragma once

#include "engine/index/factoring/group.h"

typedef struct {
    uint64_t cost; /* of the steps from the root to the run's state, and of all below it */
    uint32_t column;
} BestBranch;

/* All zeros is empty. */
typedef struct {
    WordMap entries; /* from a run to its place in `branches` */
    ARRAY(BestBranch) branches;
    bool is_complete; /* false if it would take more than the allowed effort */
} Optimum;

/* False if memory runs out. */
bool optimum_find(Optimum *optimum, FactoringPlanner *planner);
void optimum_free(Optimum *optimum);

/* NULL for a run that has no entry. */
const BestBranch *optimum_of_run(const Optimum *optimum, uint32_t first, uint32_t count);
