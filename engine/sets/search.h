/* Answers a cursor's goals from a set, in any of the ways of fdx_set_search. */
#pragma once

#include "engine/context/context.h"
#include "engine/sets/source.h"
#include "engine/term/sorting/string_list.h"
#include "factdex.h"

/* Set the first three, `source.root`, and the translator's family and lock. Leave the rest zero. It must not move. */
typedef struct {
    fdx_set_search kind;
    fdx_match match;
    QueryContext *context;
    SetSource source;
    Solver *solver;
    Term goal;
    SetWalk walk;
    Matcher matcher;
    Cells head, element, answer; /* the head is under the family's symbols */
    StringList elements;
    size_t given; /* of the sorted elements */
    uint32_t steps;
} SetSearch;

/* The goal's cells must outlast its answers. */
fdx_status set_search_start(SetSearch *search, Term goal, fdx_error *error);

/* The next answer, valid until the next call; or FDX_DONE. */
fdx_status set_search_next(SetSearch *search, Term *answer, fdx_error *error);

/* Frees all that it holds, which includes the context's symbols. It can be started again. */
void set_search_clear(SetSearch *search);
