/* A transitive closure can be written with left, right or double recursion. All mean the same, but for a bound call one
 * of them is linear and the others quadratic or worse. So the engine keeps only the steps, and picks the recursion. */
#pragma once

#include "engine/datalog/program/program.h"

/* If the definition is a closure, marks it so and drops its recursive rules. */
void closure_recognize(Program *program, uint32_t number);

/* Makes of a step the rule that extends a path by it, and passes on the argument `kept`, 0 or 1, unchanged. */
bool closure_extend(Rule *step, const Definition *definition, uint32_t number, uint32_t kept);
