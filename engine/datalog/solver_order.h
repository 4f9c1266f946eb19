/* Judges whether a question's answers can come in the solver's order, and sooner than the solver finds them. */
#pragma once

#include "engine/datalog/evaluator.h"
#include "engine/datalog/lower/lowering.h"

/* Whether a plan can give the rule's answers in that order, for any values of these columns of its head. */
bool rule_can_keep_order(const Program *program, const Rule *rule, Columns inputs);

/* For answers that cannot be streamed: has them all found first, if the solver would run an aggregate or a negation
 * anew for each binding. False if it is too early for that. */
bool question_consider_gathering(const Program *program, const GoalRequest *request, Question *question);

/* If so, it completes the question's sequence. Otherwise it refuses. */
bool solver_order_judge(Lowering *lowering, const GoalRequest *request, Question *question);
