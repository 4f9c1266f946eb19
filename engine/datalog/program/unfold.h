/* Unfolding runs a goal as the solver would, left to right, but on kinds of values rather than values. Each way through
 * the clauses and disjunctions becomes one rule. It fails at anything whose outcome could depend on the order: a cut, a
 * compound argument, a test of a variable that may be unbound, or arithmetic on what may not be a number. */
#pragma once

#include "engine/datalog/program/program.h"

/* Each replaces the rules, and adds the definitions that they name to the program, not yet unfolded. */
bool unfold_goal(Program *program, Term goal, uint32_t width, Unfolded *unfolded);
bool unfold_definition(Program *program, Definition *definition);
