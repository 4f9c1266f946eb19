/* Unification factoring (Dawson and others, 1995) as an index: the automaton of plan.h, run directly on the goal. It
 * yields clauses, not new predicates, so their order and the scope of their cuts stay as they are. */
#pragma once

#include "engine/index/method.h"

extern const IndexMethod factoring_method;
