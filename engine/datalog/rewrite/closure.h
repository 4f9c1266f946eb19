/* A transitive closure can be written with left, right or double recursion. All mean the same, but double recursion
 * finds each path once for each of its nodes. So the evaluator keeps only the steps, and recurses on the left. */
#pragma once

#include "engine/datalog/program/program.h"

/* For a definition that is a component by itself. One that is no closure stays as it is. */
bool closure_linearize(Program *program, uint32_t number);
