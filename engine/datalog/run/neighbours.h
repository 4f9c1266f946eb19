/* A bit string is short only if the values that it holds have positions near each other. Values that a recursion will
 * put in one set are mostly those that its facts connect. So before it starts, connected values get their positions
 * together, in the order in which the facts join them up. The others follow in the order of their
 * facts, since files are mostly written a part at a time. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* For the targets of one stratum. */
bool neighbours_number(Fixpoint *fixpoint, const uint32_t *targets, size_t count);
