/* The built-ins that unify, test and compute, as conditions. */
#pragma once

#include "engine/builtin/builtin.h"
#include "engine/datalog/lower/branch.h"

bool condition_is_known(const Builtin *builtin);

/* Whether its negation is a condition too. */
bool condition_is_test(const Builtin *builtin);

bool condition_lower(Branch *branch, const Builtin *builtin, Subgoal goal, bool is_negated);
