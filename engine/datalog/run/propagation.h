/* A round moves each new bit one step, so where bits start all along a chain, every row changes in every round. But a
 * rule that passes whole sets on is a graph on its table's rows. Taken in reverse postorder, as compilers solve data
 * flow, a few sweeps of that graph do the work of all those rounds.
 *
 * It only adds tuples that rounds would, and leaves to them whatever it does not reach. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* Call it between a round's rules and its commit. It sweeps once the rounds have done the table's work over again. */
bool propagation_consider(Workspace *workspace, Target *target);
