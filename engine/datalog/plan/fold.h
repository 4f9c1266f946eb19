/* Folding counts a chain or a tree without walking each way through it, as in Yannakakis's algorithm. An input takes in
 * all that depends on its variables alone, as weights on its rows, which frees the variables that only those shared. */
#pragma once

#include "engine/datalog/run/join.h"

/* Folds while that is cheaper than the plan, and leaves the join planned and started. */
bool fold_and_start(Join *join);
