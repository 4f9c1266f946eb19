/* What the parts of the evaluator share, and keep from one goal to the next.
 *
 * Throughout the evaluator, false or NULL means that it has stopped, and `stop` says why. Any thread may stop it, and
 * the first reason stays. */
#pragma once

#include "engine/context/context.h"
#include "engine/relation/values.h"

typedef struct Facts Facts;
typedef struct View View;
typedef struct Meter Meter;

typedef enum {
    STOP_NO_MEMORY, /* what remains if nothing else is said */
    STOP_REFUSED,   /* the goal or the program is not of the evaluator's kind */
    STOP_TOO_EARLY, /* it has used up its allowance */
    STOP_RAISED,    /* a function has failed */
    STOP_ENDED      /* the query is cancelled, out of time, or has met damage */
} Stop;

typedef struct {
    QueryContext *context;
    Budget *budget;
    Values values;
    ARRAY(Facts *) facts; /* by the predicate's number; some are NULL */
    ARRAY(View *) views;
    Candidates candidates;
    uint64_t goal_number;
    uint64_t allowance; /* cells that may be read just to learn whether the goal suits the evaluator */
    bool asks_for_more; /* than the solver would, in some call */
    double next_report; /* by clock_seconds; 0 before the first round */
    bool has_reported;
    Meter *meter;   /* of the rule that is running, under a profile or `explain`; else NULL */
    bool has_moved; /* to another context, in whose call tree its rules' places mean nothing */
    _Atomic Stop stop;
    fdx_error reason;
} Workspace;

/* These return false. */
bool workspace_stop(Workspace *workspace, Stop stop, const fdx_error *reason);
bool workspace_give_way(Workspace *workspace);
bool workspace_refuse(Workspace *workspace, const char *format, ...) PRINTF_LIKE(2);

bool workspace_may_go_on(Workspace *workspace);

/* Tells the caller how far a long evaluation is; with NULL, that it has ended. */
void workspace_report(Workspace *workspace, const fdx_progress *progress);

/* Takes from the allowance. */
bool workspace_spend(Workspace *workspace, uint64_t cells);

/* The reason for the stop, as an error. */
fdx_status workspace_error(const Workspace *workspace, fdx_error *error);

/* The size from which some method pays. Tests shrink them all, so that small programs meet every method. */
static inline uint64_t workspace_scaled(const Workspace *workspace, uint64_t size) {
    return workspace->context->options.joins == JOINS_IN_MINIATURE ? size >> 9 : size;
}

static inline unsigned workspace_threads(const Workspace *workspace) {
    return GREATER(workspace->context->goal_threads, 1U);
}
