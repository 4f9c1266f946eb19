/* Passes bindings down from a goal to the definitions that it calls. Within a rule they flow first through whatever is
 * already bound, whichever order it was written in, unless that could hide an error or never end. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* Adds the instances and derivations that the rules need, and points their derived literals at the answers. What serves
 * only these rules is taken from `pool`. */
bool demand_rules(Fixpoint *fixpoint, Pool *pool, Rule *rules, size_t count);

/* The same for all rows of these definitions. Without `passes_bindings`, they pass only where they are required. */
bool demand_definitions(Fixpoint *fixpoint, const uint32_t *definitions, size_t count, bool passes_bindings);
