/* How a long loop notices that its call has timed out or was cancelled, with no budget to hand. */
#pragma once

#include "engine/base/budget.h"

extern _Thread_local size_t unpolled_ticks;

/* Counts steps of some nanoseconds each. False once the work must stop; whoever reports that asks budget_explain. */
static inline bool tick(size_t steps) { return budget_step(budget_of_thread, &unpolled_ticks, steps); }

/* For step number `step` of a tight loop. A short loop never stops. */
static inline bool tick_at(size_t step) {
    enum { STRIDE = 1 << 14 };
    return LIKELY(step % STRIDE != STRIDE - 1) || tick(STRIDE);
}

static inline fdx_status tick_status(size_t steps, fdx_error *error) {
    return LIKELY(tick(steps)) ? FDX_OK : budget_poll(budget_of_thread, error);
}
