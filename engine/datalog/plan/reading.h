/* Reads a view's rows as ids, on all cores. Each returns a new relation, or NULL as in workspace.h. */
#pragma once

#include "engine/datalog/plan/finder.h"

/* If they were found by keys, `keys` are the ids of those, in that column. */
Relation *read_found_rows(const RowFinder *finder, uint32_t column, const Id *keys);

/* For facts that are given, not stored. */
Relation *read_given_rows(Workspace *workspace, const View *view);
