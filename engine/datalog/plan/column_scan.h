/* A search runs on one thread. Once it has come down to comparing whole columns, the threads can share that out. */
#pragma once

#include "engine/datalog/plan/finder.h"

/* Whether the window, which no sieve has seen, came from comparing columns, and the many rows after it will too. */
bool column_scan_pays(const RowFinder *finder, const Candidates *candidates);

/* Finds the rows in the rest of the window's part, in their order, and moves the search past them. */
bool column_scan_rest(RowFinder *finder, Candidates *candidates);
