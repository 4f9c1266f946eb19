/* dif/2 waits until its terms are equal or cannot become so. It keeps the pairs of subterms that it has yet to compare,
 * and watches a variable of the first of them: the terms cannot become equal before that is bound.
 *
 * A watched variable carries its number in its word. While there are any, every binding is trailed, and the new part
 * of the trail says which of them have been bound. */
#pragma once

#include "engine/prolog/machine/machine.h"

/* Forgets the last goal's. */
void waiting_start(Solver *solver);

/* False if the bindings since the last look have made the terms of a dif/2 equal. */
bool waiting_holds(Solver *solver);

/* Whether they would unify and leave all such terms different. It binds nothing. */
bool waiting_allows(Solver *solver, Word a, Word b);

/* A copy of a variable would lose its dif/2. So this throws if one of the solver's `variables` is in an undecided one.
 */
bool waiting_check_copy(Solver *solver);

static inline bool waiting_permits_copy(Solver *solver) {
    return LIKELY(!solver->has_waiting) || !solver->variables.count || waiting_check_copy(solver);
}

/* For a continuation, which would lose them all: throws if any is undecided. */
bool waiting_check_none(Solver *solver);
