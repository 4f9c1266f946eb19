/* A walk gives a trie's strings in their order, but for those whose head cannot unify with a goal. It treats every
 * occurrence of a variable as a new one, so what it gives must still be matched. It needs no lock. */
#pragma once

#include "engine/sets/trie/node.h"

/* How far the goal has been compared with the cells so far. */
typedef struct {
    uint32_t at;   /* in the goal */
    uint32_t open; /* stored subterms still to pass over, for a variable of the goal */
} TrieGoalPlace;

typedef struct {
    const SetNode *node;
    uint32_t depth; /* cells before it */
    TrieGoalPlace place;
} WalkStep;

/* All zeros is ready to start, and one walk can be started many times. */
typedef struct {
    CellString goal;
    Rows goal_ends;
    Cells path;
    ARRAY(WalkStep) steps;
    WalkStep leaf; /* with a NULL node once it has no string left to give */
    size_t next;   /* in the leaf */
} SetWalk;

/* The goal's cells must outlast the walk; with none, it gives every string. */
fdx_status walk_start(SetWalk *walk, const SetNode *root, CellString goal, fdx_error *error);

/* The next string, which lasts until the walk moves; or FDX_DONE. */
fdx_status walk_next(SetWalk *walk, CellString *string, fdx_error *error);

/* True only if nothing is left. */
static inline bool walk_is_over(const SetWalk *walk) { return !walk->leaf.node && walk->steps.count == 0; }

void walk_free(SetWalk *walk);

/* One whole walk. `visit` may end it early with FDX_DONE, which is then returned as FDX_OK. */
typedef fdx_status StringVisitor(void *context, CellString string, fdx_error *error);
fdx_status set_each(const SetNode *root, CellString goal, StringVisitor *visit, void *context, fdx_error *error);
