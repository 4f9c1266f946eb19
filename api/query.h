/* A prepared goal, with its parameters and its cursor. */
#pragma once

#include "api/handles.h"
#include "engine/query/cursor.h"

struct fdx_query {
    fdx_db *db;
    Cursor cursor;
    Cells pattern_cells;
    Term pattern;         /* the goal as it was given */
    Text *names;          /* for each of its variables; NUL-terminated too */
    Cells *parameters;    /* for each of its variables; empty if it is free */
    size_t variable_room; /* in `names`, `parameters` and `values` */
    Cells goal_cells;
    Term goal; /* with the parameters in place; no cells until needed */
    bool is_running, is_over;
    Term answer; /* no cells if there is none */
    Nodes nodes;
    const Cell **values;
    bool has_values;
};

/* Rewinds, and brings `goal` up to date. */
fdx_status query_restart(fdx_query *query, fdx_error *error);
