/* One look-up on all cores. Selecting is quick and stays serial; threads take turns to fetch a window, and confirm
 * their windows side by side. */
#pragma once

#include "engine/query/cursor.h"

/* Counts the answers of the look-up that the cursor has started, up to the limit. */
fdx_status spread_count(Cursor *cursor, uint64_t *count, fdx_error *error);

/* Takes window number `turn`, counted from 0 with no gap. `helper` is the thread's own cursor, to confirm it with. */
typedef fdx_status WindowTaker(void *context, unsigned worker, uint64_t turn, Window *window, Cursor *helper,
                               fdx_error *error);

/* Whether the rest is worth spreading: the look-up has reached a long window, or the evaluator has the goal. */
bool spread_is_worthwhile(const Cursor *cursor);

/* Hands out all that remains of the cursor's look-up, the rest of its current window included. The helpers' symbols are
 * the cursor's own, which nobody may change meanwhile. `counted` gets the candidates that were only counted. */
fdx_status spread_windows(Cursor *cursor, WindowTaker *take, void *context, uint64_t *counted, fdx_error *error);
