/* A table of the least values drops those that are beaten. What a recursion derives from it is the same in every order
 * only if a better value never gives a worse result. Otherwise the order is the solver's to choose. */
#pragma once

#include "engine/datalog/program/program.h"

/* For the definitions from `first` on, which are finished. */
bool monotony_check(const Program *program, uint32_t first);
