/* Finds, one after another, the ways in which a goal and a head match when some arguments are unordered.
 *
 * Equations that leave no choice are solved first. Then the arguments of two unordered terms are paired off, the most
 * particular first, with backtracking. Of pairings that differ only by swapping interchangeable arguments, one is
 * tried. */
#pragma once

#include "engine/term/unordered/graph.h"

typedef struct {
    uint32_t left, right;
} Equation;

/* An argument that awaits its partner. */
typedef struct {
    uint32_t node;
    uint32_t key;     /* equal for interchangeable arguments */
    uint32_t rank;    /* the lower, the sooner it chooses */
    uint32_t partner; /* a slot on the other side, or NO_NODE */
} UnorderedSlot;

/* The slots from `next` to `right` have yet to choose among those from `right` to `end`. */
typedef struct {
    uint32_t first, next, right, end;
} Pairing;

/* The agenda is a linked list whose tails are shared, so a choice can go back to an earlier one. */
typedef struct {
    Equation equation; /* of two unordered terms; or NO_NODE, for a pairing under way */
    Pairing pairing;
    uint32_t rest;
} UnorderedTask;

typedef struct {
    Pairing pairing;
    uint32_t agenda;
    size_t merge_count, task_count, slot_count;
} UnorderedChoice;

/* All zeros is ready to start, and one can be started again and again. */
typedef struct {
    TermGraph graph; /* after a match, its classes are the bindings */
    Unordered unordered;
    fdx_match match;
    int64_t *steps_left;
    ARRAY(Equation) equations;
    ARRAY(UnorderedTask) tasks;
    ARRAY(UnorderedSlot) slots;
    ARRAY(UnorderedChoice) choices;
    Cells symbols;
    uint32_t agenda;
    bool has_started, out_of_memory;
} UnorderedSearch;

/* Work is taken off `*steps_left`. False if memory runs out. */
bool unordered_search_start(UnorderedSearch *search, Unordered unordered, fdx_match match, Term goal, Term head,
                            int64_t *steps_left);

/* False when no match is left, or memory or steps have run out. */
bool unordered_search_next(UnorderedSearch *search);

void unordered_search_free(UnorderedSearch *search);
