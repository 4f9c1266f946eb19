/* A fold runs a part of a conjunction first, and puts its result in the part's place, so that the variables which only
 * the part has are not carried through the rest.
 *
 * Where an input takes in all that depends on its variables alone, the result is weights on its rows. That counts a
 * chain or a tree without walking each way through it, as in Yannakakis's algorithm. Where repeats do not count, the
 * inputs that share a variable fold into a table, a memo, of which only the new rows go on. So a product of three bit
 * matrices is two products, and no round repeats what an earlier one has passed on. */
#pragma once

#include "engine/datalog/run/join.h"

/* Folds while that is cheaper than the plan, and leaves the join planned. `memos` is NULL unless the answers go to a
 * table that has had all earlier ones. */
bool fold_and_plan(Join *join, Memos *memos);
