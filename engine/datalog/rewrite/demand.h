/* Passes bindings down from a goal to the definitions that it calls. Within a rule they flow first through whatever is
 * already bound, whichever order it was written in. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* Adds the instances and derivations that the rules need, and points their derived literals at the answers. */
bool demand_rules(Fixpoint *fixpoint, Rules *rules);
