#include "engine/base/budget.h"

#include "engine/base/ticks.h"

#include <stdlib.h>

/* A share charges its parent in whole steps, so that threads seldom write to the same counter. */
enum { STEP_BYTES = 1 << 14, LEAST_ARRAY_ITEMS = 8 };

void budget_init(Budget *budget, uint64_t limit, Cancellation cancellation) {
    *budget = (Budget){.limit = limit ? (size_t)limit : SIZE_MAX, .cancellation = cancellation};
}

void budget_share(Budget *share, Budget *parent) {
    *share = (Budget){.limit = parent ? parent->limit : SIZE_MAX, .parent = parent};
}

/* A thread tells its call in steps too. The spare bytes are for buffers, which do not shrink with the limit. */
enum { GROWTH_STEP_BYTES = 1 << 16, SPARE_BYTES = 12 << 20 };

_Thread_local Budget *budget_of_thread;
_Thread_local size_t unpolled_ticks;
static _Thread_local int64_t untold_growth;

static Budget *root_of(Budget *budget) {
    while (budget->parent) budget = budget->parent;
    return budget;
}

static void tell_growth(Budget *root) {
    atomic_fetch_add_explicit(&root->growth, untold_growth, memory_order_relaxed);
    untold_growth = 0;
}

Budget *budget_switch(Budget *budget) {
    Budget *outer = budget_of_thread;
    if (untold_growth && budget != outer) tell_growth(root_of(outer));
    budget_of_thread = budget;
    return outer;
}

static void note_refusal(Budget *budget, size_t limit) {
    for (; budget; budget = budget->parent) atomic_store(&budget->refused_at, limit);
}

static size_t room_below(const Budget *root, size_t most) {
    int64_t growth = atomic_load_explicit(&root->growth, memory_order_relaxed) + untold_growth;
    return most - LESSER((size_t)GREATER(growth, 0), most);
}

static size_t ceiling_of(const Budget *root) {
    return root->limit > SIZE_MAX / 2 ? SIZE_MAX : root->limit + root->limit / 8 + SPARE_BYTES;
}

bool budget_count_growth(int64_t bytes) {
    if (!budget_of_thread) return true;
    if (LIKELY(llabs(untold_growth + bytes) < GROWTH_STEP_BYTES)) return untold_growth += bytes, true;
    Budget *root = root_of(budget_of_thread);
    if (bytes > 0 && (size_t)bytes > room_below(root, ceiling_of(root))) {
        note_refusal(budget_of_thread, root->limit);
        return false;
    }
    untold_growth += bytes;
    tell_growth(root);
    return true;
}

size_t budget_thread_room(void) {
    const Budget *root = budget_of_thread ? root_of(budget_of_thread) : NULL;
    return root ? room_below(root, root->limit) : SIZE_MAX;
}

void budget_close(Budget *share) { budget_release(share, atomic_load(&share->bytes)); }

fdx_status budget_poll(Budget *budget, fdx_error *error) {
    for (; budget; budget = budget->parent) {
        if (atomic_load_explicit(&budget->is_cancelled, memory_order_relaxed) ||
            cancellation_check(&budget->cancellation, NULL) != FDX_OK) {
            atomic_store(&budget->is_cancelled, true);
            return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
        }
        if (budget_is_overdue(budget)) {
            error_set(error, FDX_ERROR_LIMIT, "the goal did not finish in %g seconds", budget->timeout);
            error_hint(error, "raise --timeout, or bind more arguments");
            return FDX_ERROR_LIMIT;
        }
    }
    return FDX_OK;
}

fdx_status budget_error(const Budget *budget, fdx_error *error) {
    size_t limit = 0;
    for (; budget && !limit; budget = budget->parent) limit = atomic_load(&budget->refused_at);
    error_set(error, FDX_ERROR_MEMORY, limit ? "the work passed the memory limit of %zu bytes" : "out of memory",
              limit);
    if (limit) error_hint(error, "raise the limit with --memory");
    return FDX_ERROR_MEMORY;
}

void error_describe_memory(fdx_error *error) { budget_error(budget_of_thread, error); }

fdx_status budget_explain(Budget *budget, fdx_status status, fdx_error *error) {
    if (status != FDX_ERROR_MEMORY) return status;
    FDX_TRY(budget_poll(budget, error));
    return error && error->hint[0] ? status : budget_error(budget, error);
}

size_t budget_room(const Budget *budget) {
    size_t room = SIZE_MAX;
    for (; budget; budget = budget->parent) {
        size_t bytes = atomic_load_explicit(&budget->bytes, memory_order_relaxed);
        room = LESSER(room, budget->limit - LESSER(bytes, budget->limit));
    }
    return room;
}

static size_t steps_between(size_t low, size_t high) { return (high / STEP_BYTES - low / STEP_BYTES) * STEP_BYTES; }

void budget_release(Budget *budget, size_t bytes) {
    for (; budget && bytes; budget = budget->parent) {
        size_t before = atomic_fetch_sub_explicit(&budget->bytes, bytes, memory_order_relaxed);
        bytes = steps_between(before - bytes, before);
    }
}

/* Every level is charged even if one refuses, so that a release undoes it exactly, whatever other threads did since.
 * A count can be below zero for a moment, when a release overtakes the charge that made its step. */
static size_t limit_passed_by(Budget *budget, size_t bytes) {
    size_t passed = 0;
    for (; budget && bytes; budget = budget->parent) {
        size_t before = atomic_fetch_add_explicit(&budget->bytes, bytes, memory_order_relaxed), after = before + bytes;
        if (after > budget->limit && after <= SIZE_MAX / 2) passed = GREATER(budget->limit, (size_t)1);
        bytes = steps_between(before, after);
    }
    return passed;
}

bool budget_charge(Budget *budget, size_t bytes) {
    if (!budget) return true;
    size_t passed = GREATER(budget->limit, (size_t)1);
    /* What could never fit is not counted even briefly, or it would make other threads fail. */
    if (bytes <= LESSER(budget->limit, SIZE_MAX >> 12)) {
        passed = limit_passed_by(budget, bytes);
        if (LIKELY(!passed)) return true;
        budget_release(budget, bytes);
    }
    if (passed != SIZE_MAX) note_refusal(budget, passed);
    return false;
}

bool budget_hold(Budget *budget, size_t *held, size_t bytes) {
    if (bytes < *held) budget_release(budget, *held - bytes);
    if (bytes > *held && !budget_charge(budget, bytes - *held)) return false;
    *held = bytes;
    return true;
}

static void *allocate(Budget *budget, size_t count, size_t size, bool zeroes) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || !budget_charge(budget, bytes)) return NULL;
    void *block = zeroes ? memory_zeroed(count, size) : memory_allocate(count, size);
    if (block)
        memory_set_budget(block, budget);
    else
        budget_release(budget, bytes);
    return block;
}

void *budget_allocate(Budget *budget, size_t count, size_t size) { return allocate(budget, count, size, false); }
void *budget_zeroed(Budget *budget, size_t count, size_t size) { return allocate(budget, count, size, true); }

bool budget_resize(Budget *budget, void *block, size_t count, size_t size) {
    void *pointer;
    memcpy(&pointer, block, sizeof pointer);
    if (pointer && budget && !memory_charge_to(pointer, budget)) return false;
    pointer = pointer ? memory_resize(pointer, count, size) : budget_allocate(budget, count, size);
    if (pointer) memcpy(block, &pointer, sizeof pointer);
    return pointer;
}

bool budget_grow(Budget *budget, void *items, size_t *capacity, size_t wanted, size_t item_size) {
    void *block;
    memcpy(&block, items, sizeof block);
    size_t named_room = budget_room(budget ? budget : memory_budget_of(block)), thread_room = budget_thread_room();
    size_t room = LESSER(named_room, thread_room) / item_size;
    size_t step = *capacity <= room / 2 ? *capacity : *capacity / 8;
    size_t grown = GREATER(GREATER(wanted, *capacity + step), (size_t)LEAST_ARRAY_ITEMS);
    if (!budget_resize(budget, items, grown, item_size)) return false;
    *capacity = grown;
    return true;
}
