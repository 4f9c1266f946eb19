/* What the parts of the join engine share, and keep from one goal to the next.
 *
 * Throughout this folder, false or NULL means only that the engine gives up: the goal is not of its kind, memory is
 * short, or the query must stop. The solver then goes on, and reports whatever is really wrong. */
#pragma once

#include "engine/context/context.h"
#include "engine/relation/values.h"

typedef struct Facts Facts;
typedef struct View View;

typedef struct {
    QueryContext *context;
    Budget budget;
    Values values;
    ARRAY(Facts *) facts;
    ARRAY(View *) views;
    Candidates candidates;
    uint64_t goal_number;
    uint64_t allowance;       /* cells that may be read just to learn whether the goal suits the engine */
    bool is_early;            /* that was not enough */
    atomic_bool is_cancelled; /* a caller's callback may say so only once */
} Workspace;

static inline bool workspace_may_go_on(Workspace *workspace) {
    fdx_status status = context_poll(workspace->context, NULL);
    if (status == FDX_ERROR_CANCELLED) atomic_store(&workspace->is_cancelled, true);
    return status == FDX_OK;
}
