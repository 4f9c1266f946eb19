/* Reads a view's rows as ids, on all cores. Each returns a new relation, or NULL as in workspace.h. */
#pragma once

#include "engine/datalog/plan/finder.h"

Relation *read_found_rows(const RowFinder *finder);

/* For facts that are given, not stored. */
Relation *read_given_rows(Workspace *workspace, const View *view);
