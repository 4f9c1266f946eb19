#include "engine/base/budget.h"

/* A share charges its parent in whole steps, so that threads seldom write to the same counter. */
enum { STEP_BYTES = 1 << 14, LEAST_ARRAY_ITEMS = 8 };

void budget_init(Budget *budget, uint64_t limit, Cancellation cancellation) {
    *budget = (Budget){.limit = limit ? (size_t)limit : SIZE_MAX, .cancellation = cancellation};
}

void budget_share(Budget *share, Budget *parent) {
    *share = (Budget){.limit = parent ? parent->limit : SIZE_MAX, .parent = parent};
}

void budget_close(Budget *share) { budget_release(share, atomic_load(&share->bytes)); }

fdx_status budget_poll(Budget *budget, fdx_error *error) {
    for (; budget; budget = budget->parent) {
        if (atomic_load_explicit(&budget->is_cancelled, memory_order_relaxed) ||
            cancellation_check(&budget->cancellation, NULL) != FDX_OK) {
            atomic_store(&budget->is_cancelled, true);
            return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
        }
        if (budget->deadline > 0 && clock_seconds() > budget->deadline) {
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
    if (!limit) return error_memory(error);
    error_set(error, FDX_ERROR_MEMORY, "the work passed the memory limit of %zu bytes", limit);
    error_hint(error, "raise the limit with --memory");
    return FDX_ERROR_MEMORY;
}

fdx_status budget_explain(Budget *budget, fdx_status status, fdx_error *error) {
    if (status != FDX_ERROR_MEMORY || (error && error->hint[0])) return status;
    FDX_TRY(budget_poll(budget, error));
    return budget_error(budget, error);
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
    if (passed != SIZE_MAX)
        for (; budget; budget = budget->parent) atomic_store(&budget->refused_at, passed);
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
    size_t room = budget_room(budget ? budget : memory_budget_of(block)) / item_size;
    size_t step = *capacity <= room / 2 ? *capacity : *capacity / 8;
    size_t grown = GREATER(GREATER(wanted, *capacity + step), (size_t)LEAST_ARRAY_ITEMS);
    if (!budget_resize(budget, items, grown, item_size)) return false;
    *capacity = grown;
    return true;
}
