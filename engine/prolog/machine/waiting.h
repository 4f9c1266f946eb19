/* dif/2 waits until its terms are equal or cannot become so. The waiting pairs are an open list at a fixed place of the
 * heap, so backtracking forgets them. A goal that has called dif/2 looks at them all before each instruction. */
#pragma once

#include "engine/prolog/machine/machine.h"

/* Puts the empty list on a new heap, which has room for it. */
enum { WAITING_ROOT = 1, WAITING_ROOT_WORDS = 2 };
void waiting_start(Solver *solver);

/* False if a pair has become equal. */
bool waiting_holds(Solver *solver);

/* Whether they would unify and leave no pair equal. It binds nothing. */
bool waiting_allows(Solver *solver, Word a, Word b);

/* A copy of a variable would lose its pair. So this throws if one of the solver's `variables` is in a pair. */
bool waiting_check_copy(Solver *solver);

static inline bool waiting_permits_copy(Solver *solver) {
    return LIKELY(!solver->has_waiting) || waiting_check_copy(solver);
}

/* For a continuation, which would lose all pairs: throws if any is undecided. */
bool waiting_check_none(Solver *solver);
