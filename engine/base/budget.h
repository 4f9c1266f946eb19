/* What a call may spend: memory, time, and the caller's patience. Any thread may use a budget.
 *
 * A block remembers the budget that it came from. So memory_resize, array_push and whatever else grows it charge that
 * budget first, and memory_free pays it back, with no further care. A budget must outlast its blocks, and not move.
 *
 * Budgets nest. A call has one, each of its threads may have a share of it, and a part of a goal a share of that. A
 * share counts its own bytes and may have its own limit and deadline, but all that is above it holds too. A NULL budget
 * allows everything.
 *
 * Nothing gets past a budget by not naming it. Each thread works under one, and all that it allocates and frees counts
 * toward the call's ceiling, a little above the limit. A named charge is for work that can adapt to the room that is
 * left, or that must fail at the same point on every run. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/bits.h"
#include "engine/base/threads.h"

#include <stdatomic.h>

struct Budget {
    atomic_size_t bytes;
    _Atomic int64_t growth; /* of a call's own budget: what its threads have allocated, less what they have freed */
    size_t limit;
    Budget *parent;
    Cancellation cancellation;
    double timeout;           /* in seconds, from each budget_start; 0 for none */
    double deadline;          /* by clock_seconds; 0 for none */
    atomic_size_t refused_at; /* the limit that last refused a charge; 0 if none has */
    atomic_bool is_cancelled; /* a caller's poll may say so only once */
};

/* A `limit` of 0 is none. */
void budget_init(Budget *budget, uint64_t limit, Cancellation cancellation);

/* A share of `parent`, which may be NULL. Set its `limit` to hold it to less. */
void budget_share(Budget *share, Budget *parent);

/* Gives the parent back all that is still charged. The share's blocks must have been freed. */
void budget_close(Budget *share);

/* ---- The budget that a thread works under. The threads that it starts work under the same. ---- */

extern _Thread_local Budget *budget_of_thread; /* NULL for none */

/* Returns the one before. */
Budget *budget_switch(Budget *budget);

static inline void budget_restore(Budget **outer) {
    if (*outer != budget_of_thread) budget_switch(*outer);
}

/* Until the end of the block, which the budget must outlast. Every public call that takes limits starts with this. */
#define WORK_UNDER(budget) __attribute__((cleanup(budget_restore), unused)) Budget *outer_budget = budget_switch(budget)

/* For memory.c. False if `bytes` more would pass the ceiling; they may be negative. */
bool budget_count_growth(int64_t bytes);

/* ---- Time ---- */

/* Starts a goal: sets the deadline, and forgets this share's refusals and cancellation. No other thread may be at work.
 */
static inline void budget_start(Budget *budget) {
    budget->deadline = budget->timeout > 0 ? clock_seconds() + budget->timeout : 0;
    /* Other calls may have freed what earlier goals left in the database's caches. */
    if (!budget->parent)
        atomic_store_explicit(&budget->growth, (int64_t)atomic_load(&budget->bytes), memory_order_relaxed);
    atomic_store_explicit(&budget->refused_at, 0, memory_order_relaxed);
    atomic_store_explicit(&budget->is_cancelled, false, memory_order_relaxed);
}

/* By this share's own deadline. */
static inline bool budget_is_overdue(const Budget *budget) {
    return budget->deadline > 0 && clock_seconds() > budget->deadline;
}

/* FDX_ERROR_CANCELLED or FDX_ERROR_LIMIT once the call must stop, and from then on. Ask every few thousand steps. */
fdx_status budget_poll(Budget *budget, fdx_error *error);

/* For a loop that can only say false: adds `count` to its `steps`, and polls when they have come to enough. Whoever
 * reports the failure asks budget_explain. */
static inline bool budget_step(Budget *budget, size_t *steps, size_t count) {
    enum { STEPS_BETWEEN_POLLS = 1 << 14 };
    if (LIKELY((*steps += count) < STEPS_BETWEEN_POLLS)) return true;
    if (budget_poll(budget, NULL) != FDX_OK) return false;
    *steps = 0;
    return true;
}

/* ---- Memory. Each of these fails alike whether a limit is reached or memory has run out. ---- */

/* Says which it was. */
fdx_status budget_error(const Budget *budget, fdx_error *error);

/* Passes `status` on. But code further down that can only say false is taken to have run out of memory, so for that
 * status it gives the true cause: a limit, the deadline or a cancellation. */
fdx_status budget_explain(Budget *budget, fdx_status status, fdx_error *error);

#define FDX_TRY_BUDGET(succeeded, budget, error)                        \
    do {                                                                \
        if (UNLIKELY(!(succeeded))) return budget_error(budget, error); \
    } while (0)

/* How much more could be charged just now. */
size_t budget_room(const Budget *budget);

/* How much more this thread could allocate just now, if its call is to keep to its limit in all. */
size_t budget_thread_room(void);

/* For memory that is allocated elsewhere. */
bool budget_charge(Budget *budget, size_t bytes);
void budget_release(Budget *budget, size_t bytes);

/* For an owner that counts its own bytes: changes its charge from `*held` to `bytes`. */
bool budget_hold(Budget *budget, size_t *held, size_t bytes);

void *budget_allocate(Budget *budget, size_t count, size_t size);
void *budget_zeroed(Budget *budget, size_t count, size_t size);

static inline void budget_free(Budget *budget, void *block) {
    (void)budget;
    memory_free(block);
}

/* `block` is the address of a pointer, which may be NULL, and which a failure leaves as it is. */
bool budget_resize(Budget *budget, void *block, size_t count, size_t size);

/* `items` is the address of an array's pointer. Near the limit it grows by less than double. */
bool budget_grow(Budget *budget, void *items, size_t *capacity, size_t wanted, size_t item_size);

/* As array_reserve and array_push. */
#define budget_reserve(budget, array, extra)                          \
    (LIKELY((array)->capacity - (array)->count >= (size_t)(extra)) || \
     budget_grow(budget, &(array)->items, &(array)->capacity, (array)->count + (extra), sizeof(*(array)->items)))

#define budget_push(budget, array, ...) \
    (budget_reserve(budget, array, 1) && ((array)->items[(array)->count] = (__VA_ARGS__), (array)->count++, true))

/* Puts an array on the budget until it is freed, whoever grows it. */
#define budget_adopt(budget, array)                            \
    ((array)->items ? memory_charge_to((array)->items, budget) \
                    : budget_resize(budget, &(array)->items, 0, sizeof(*(array)->items)))
