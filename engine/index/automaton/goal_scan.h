/* One goal, as far as the automaton and the suffix tree have read it. Reading only goes forward, and only on demand: a
 * part that lies under a variable of every head is passed over, as if the goal had a variable there. */
#pragma once

#include "engine/index/automaton/layout.h"

/* The scratch buffers of a search. */
enum { GOAL_CELLS, GOAL_ENDS, GOAL_PLACES, SUSPENDED_HEADS, GOAL_USES, VARIABLE_VALUES, HEAD_VARIABLES };

typedef struct {
    uint32_t string_end; /* the next variable's position, from here on, or the goal's length */
    uint32_t suspended;  /* the last head that was suspended here, plus one */
    /* Once the symbol is read: */
    uint32_t state;           /* the preorder number of the automaton's state */
    uint32_t node;            /* where the goal string so far leads from the root; NO_NODE if no head holds it */
    AutomatonSubtree subtree; /* of that node, or empty */
} GoalScanPlace;

typedef struct {
    const Automaton *automaton;
    Term goal; /* with only the indexed arguments */
    const uint32_t *ends;
    GoalScanPlace *places;
    uint32_t frontier; /* everything before it is read or passed over */
    uint32_t state, node;
    uint32_t depth; /* of the current goal string */
    uint64_t symbols_read;
} GoalScan;

/* False if memory runs out. */
bool goal_scan_start(GoalScan *scan, const Automaton *automaton, Term goal, IndexScratch *scratch);

/* Reads up to position `end`, which is beyond the frontier. */
void goal_scan_read(GoalScan *scan, uint32_t end);

/* Moves the frontier forward without reading. */
void goal_scan_pass(GoalScan *scan, uint32_t position);
