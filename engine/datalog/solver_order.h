/* Judges whether a question's answers can come in the solver's order, and sooner than the solver finds them. */
#pragma once

#include "engine/datalog/evaluator.h"
#include "engine/datalog/lower/lowering.h"

/* If so, it completes the question's sequence. Otherwise it refuses. */
bool solver_order_judge(Lowering *lowering, const GoalRequest *request, Question *question);
