#pragma once

#include "engine/query/cursor.h"

/* How a goal was answered, as far as it got. */
typedef struct {
    Bytes plan; /* as in engine/context/plan_text.h */
    bool has_run, is_look_up;
    bool is_exact;    /* no candidate had to be matched */
    uint32_t methods; /* a bit for each kind of index that was searched */
    uint64_t candidates, answers;
    IndexCounters counters;
    double opening, selecting, matching; /* seconds; only a look-up has the first two */
} Explanation;

/* Plans the goal, and unless told not to, counts its answers. The caller frees the plan, even after a failure. */
fdx_status cursor_explain(Cursor *cursor, Term goal, bool runs, Explanation *explanation, fdx_error *error);
