/* Calls of subprograms: tabled predicates, and the goals inside negations, aggregates and their kin. */
#pragma once

#include "engine/builtin/builtin.h"
#include "engine/datalog/lower/branch.h"

/* The literal has the call's terms, and says whether it is negated. */
bool subgoal_call_table(Branch *branch, Literal call);

/* A variable that has no value yet is the negated goal's own. */
bool subgoal_negate(Branch *branch, Subgoal goal);

/* One answer for each value of the variables in `witness`, which may be NULL. The others cannot be used afterwards. */
bool subgoal_distinct(Branch *branch, Subgoal goal, const Subgoal *witness);

/* The goal's own answers, repeats included, in one literal. */
bool subgoal_set_apart(Branch *branch, Subgoal goal);

/* aggregate/3-4 and aggregate_all/3-4. */
bool subgoal_aggregate(Branch *branch, const Builtin *builtin, Subgoal goal);
