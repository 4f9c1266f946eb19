/* A bit string is short only if the values that it holds have positions near each other. Values that a recursion will
 * put in one set are mostly those that its facts connect. So before it starts, connected values get their positions
 * together, depth first, which makes all that is below a node of a hierarchy one run. Where sets only flow from key
 * to key, the keys are numbered so, and values follow the keys that they start from. The others follow in the order of
 * their facts, since files are mostly written a part at a time. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* For the targets of one stratum. */
bool neighbours_number(Fixpoint *fixpoint, const uint32_t *targets, size_t count);

/* Makes the sets of a closure's unused table those of descendants, which are runs, rather than of ancestors. */
bool neighbours_orient(Workspace *workspace, const Definition *closure, Table *table);
