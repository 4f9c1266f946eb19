/* Numbers compared by value, as `<` does. */
#pragma once

#include "engine/datalog/program/rule.h"

/* One of the WHEN bits; 0 if either cell is not a number. False if memory runs out. */
bool cells_compare(const Symbols *symbols, Cell a, Cell b, unsigned *outcome);
