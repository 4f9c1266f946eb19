/* A round moves each new bit one step, so where bits start all along a chain, every row changes in every round. But
 * the rules that pass whole sets on are a graph (channels.h). Taken in reverse postorder, as compilers solve data flow,
 * a few sweeps of that graph do the work of all those rounds.
 *
 * It only adds tuples that rounds would, and leaves to them whatever it does not reach. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* Call it after a commit. It sweeps once the rounds have begun to do the table's work over again. If the target
 * `is_alone` in its stratum, its delta may then be only what its own rules have yet to see. */
bool propagation_consider(Workspace *workspace, Target *target, bool is_alone);
