/* Each way through a goal's clauses and disjunctions becomes one rule. Unfolding refuses whatever could depend on the
 * order: a cut, a test of a variable that may be unbound, recursion that is not tabled. */
#pragma once

#include "engine/datalog/lower/lowering.h"

/* Each adds the subprograms that it calls, not yet unfolded, and in the last pass its rules. */
bool unfold_goal(Lowering *lowering, const LoweredGoal *goal);
bool unfold_subprogram(Lowering *lowering, Subprogram *subprogram);
