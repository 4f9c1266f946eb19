/* Whether any of some values is greater than X depends only on the greatest. So where a rule compares a variable that
 * nothing else needs with one of its head, the part that gives those values becomes a table of the greatest, or the
 * least. That makes "nothing is greater" linear. */
#pragma once

#include "engine/datalog/program/program.h"

/* For a rule in normal form whose repeats do not count. */
bool extremum_extract(Program *program, Rule *rule);
