/* A part of a rule becomes a definition of its own where one join cannot run the whole: the rule is too long, or a call
 * follows a condition that may raise, and could hide the error by dropping bindings first. */
#pragma once

#include "engine/datalog/program/program.h"

/* What demand and folds may add to a rule. */
enum { SPARE_VARIABLES = 4, SPARE_LITERALS = 3 };

/* For a rule that has its own literals, and is not yet separated. The head's `required` columns have values. */
bool rule_split(Program *program, Pool *pool, Rule *rule, Columns required, bool counts_repeats);

/* A new row of a recursive call cannot be led back through arithmetic to the bindings that wait for it, so those get a
 * table too. For a rule in normal form, once its owner's component is known. */
bool rule_split_computed(Program *program, Definition *owner, Rule *rule);
