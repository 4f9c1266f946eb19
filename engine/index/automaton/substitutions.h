/* The skip phases of a selected head are its unifier. Handing them on spares the matcher the symbols between them. */
#pragma once

#include "engine/index/automaton/goal_scan.h"

/* Sets `substitutions` in an exact reply whose rows are final, where the matcher would have use for them. False if
 * memory runs out. */
bool substitutions_append(const GoalScan *scan, Search *search);
