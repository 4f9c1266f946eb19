/* The negation of some facts and tests of them, as in `\+ (sale(C, T), T > 5)`, needs no table: it is that of a view.
 */
#pragma once

#include "engine/datalog/program/program.h"

/* For a rule in normal form, whose callees have all their rules. */
bool negations_inline(const Program *program, Pool *pool, Rule *rule);
