/* Among integers `B - A < 5` is `B < 5 + A`, and `abs(B - A) < 5` is two such comparisons. In that form they let a join
 * look for just the rows of B that lie in a range. */
#pragma once

#include "engine/datalog/lower/branch.h"

typedef struct {
    Subgoal goal;
    unsigned accepted;
} Comparison;

typedef struct {
    uint32_t count; /* 0 if the variable cannot stand alone */
    Comparison parts[2];
} Isolation;

/* Restates a comparison of integers with the variable alone on the left. It cannot raise, and is no `=\=`. */
bool comparison_isolate(Branch *branch, Comparison comparison, Cell variable, Isolation *isolation);
