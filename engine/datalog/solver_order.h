/* Judges whether a question's answers can come in the solver's order, and sooner than the solver finds them. */
#pragma once

#include "engine/datalog/evaluator.h"
#include "engine/datalog/lower/lowering.h"

/* Whether a plan can give the rule's answers in that order, for any values of these columns of its head. */
bool rule_can_keep_order(const Program *program, const Rule *rule, Columns inputs);

/* If so, it completes the question's sequence. Otherwise it refuses. */
bool solver_order_judge(Lowering *lowering, const GoalRequest *request, Question *question);
