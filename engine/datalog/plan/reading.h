/* Reading a view's rows from the store, in their order. A reading stops once its effort passes its allowance. */
#pragma once

#include "engine/datalog/plan/view.h"

typedef struct {
    Workspace *workspace;
    const View *view;
    Relation *relation;
    uint64_t effort, allowance;
    Cells goal, row;
} RelationReading;

/* Through the indexes: the rows that have `key` in that column, or with NO_COLUMN all. */
bool reading_look_up(RelationReading *reading, uint32_t column, Id key);

/* Through the columns, for a view with no constants. It takes at least reading_scan_effort. */
bool reading_scan(RelationReading *reading);
uint64_t reading_scan_effort(const View *view);
