/* The one rule for building what nobody asked for: an account adds up the nanoseconds that goals waste for lack of a
 * structure, and the structure is built once they come to its price. That at most doubles the time, whatever goals
 * follow. Each account has its own state, so a build holds up only the goals that would be slower without it. */
#pragma once

#include "engine/base/budget.h"

/* All zeros is a new one. */
typedef struct {
    _Atomic uint64_t wasted;
    _Atomic uintptr_t builder; /* a thread, or 0 for none, or ACCOUNT_CLOSED */
} IndexAccount;

enum { ACCOUNT_CLOSED = 1 };

static inline bool account_is_closed(const IndexAccount *account) {
    return atomic_load_explicit(&account->builder, memory_order_acquire) == ACCOUNT_CLOSED;
}

/* Sets `*must_build` for one caller, who then closes or reopens the account. A caller that alone wastes a good part of
 * the price waits for another's build, and fails if its budget, which may be NULL, ends meanwhile. */
fdx_status account_charge(IndexAccount *account, double wasted, double price, Budget *budget, bool *must_build,
                          fdx_error *error);

void account_close(IndexAccount *account);

/* After a build that failed, or a structure that was dropped. The price must be met anew. */
void account_reopen(IndexAccount *account);
