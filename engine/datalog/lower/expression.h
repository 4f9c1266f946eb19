/* Prolog's arithmetic as a function of a rule's variables. */
#pragma once

#include "engine/datalog/lower/branch.h"

typedef struct {
    Literal literal; /* a function; its first term, if it has a result, is left for the caller */
    Cell value;      /* instead, if the expression is just a number or a variable that holds one; else NO_CELL */
    Kinds kinds;     /* of the result */
} LoweredExpression;

/* `count` expressions follow each other in `term`: one to evaluate, or two to compare for the `accepted` outcomes. */
bool expression_lower(Branch *branch, Subgoal term, uint32_t count, unsigned accepted, LoweredExpression *lowered);

/* Whether the result of such a function never falls as this argument, from 0, rises. */
bool expression_rises_with(const Function *function, uint32_t argument);
