/* Reads a view's rows as ids, on all cores. Each returns a new relation, or NULL as in workspace.h. */
#pragma once

#include "engine/datalog/plan/finder.h"

/* If they were found by keys, `keys` numbers those, in that column, and may be taken over; else it is NULL. */
Relation *read_found_rows(RowFinder *finder, uint32_t column, KeyMap *keys);

/* For facts that are given, not stored. */
Relation *read_given_rows(Workspace *workspace, const View *view);
