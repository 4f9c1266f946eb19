/* Takes limit/2, offset/2, order_by/2 and distinct/1-2 off a goal, in that order, as far as they are there. */
#pragma once

#include "engine/datalog/lower/lowering.h"

/* Leaves what is inside them as the goal, wide enough for all variables of the keys and the witness. */
void sequence_unwrap(const Workspace *workspace, LoweredGoal *goal, Sequence *sequence);
