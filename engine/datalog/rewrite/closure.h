/* A transitive closure can be written with left, right or double recursion, also with a least or greatest cost for each
 * pair. All mean the same, but double recursion finds each path once for each of its nodes, and the other two suit only
 * calls from one end. So the evaluator keeps the steps, and grows paths from whichever end is given. */
#pragma once

#include "engine/datalog/program/program.h"

/* For a definition that is a component by itself. If it is a closure, this sets its `directed_rules`. */
bool closure_linearize(Program *program, uint32_t number);

/* Those to run for calls with these bound columns. Where none is, the paths keep the end that is the set column. */
const Rules *closure_rules(const Definition *definition, Columns bound, uint32_t set_column);
