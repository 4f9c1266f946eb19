#include "engine/relation/budget.h"

/* Before each block, holding its size. It keeps the block's alignment. */
enum { LEAD_BYTES = 64 };

static char *start_of(void *block) { return block ? (char *)block - LEAD_BYTES : NULL; }

static size_t size_of(void *block) {
    size_t bytes = 0;
    if (block) memcpy(&bytes, start_of(block), sizeof bytes);
    return bytes;
}

bool budget_charge(Budget *budget, size_t bytes) {
    if (atomic_fetch_add(&budget->bytes, bytes) + bytes <= budget->limit) return true;
    atomic_fetch_sub(&budget->bytes, bytes);
    return false;
}

static void *replace(Budget *budget, void *block, size_t count, size_t size, bool zeroes) {
    size_t bytes, before = size_of(block);
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4) return NULL;
    bytes += LEAD_BYTES;
    size_t growth = bytes - LESSER(before, bytes);
    if (!budget_charge(budget, growth)) return NULL;
    char *start = zeroes ? memory_zeroed(1, bytes) : memory_resize(start_of(block), 1, bytes);
    atomic_fetch_sub(&budget->bytes, start ? before + growth - bytes : growth);
    if (!start) return NULL;
    memcpy(start, &bytes, sizeof bytes);
    return start + LEAD_BYTES;
}

void *budget_allocate(Budget *budget, size_t count, size_t size) { return replace(budget, NULL, count, size, false); }
void *budget_zeroed(Budget *budget, size_t count, size_t size) { return replace(budget, NULL, count, size, true); }

void budget_free(Budget *budget, void *block) {
    if (!block) return;
    atomic_fetch_sub(&budget->bytes, size_of(block));
    memory_free(start_of(block));
}

bool budget_resize(Budget *budget, void *block, size_t count, size_t size) {
    void *pointer;
    memcpy(&pointer, block, sizeof pointer);
    pointer = replace(budget, pointer, count, size, false);
    if (pointer) memcpy(block, &pointer, sizeof pointer);
    return pointer;
}

bool budget_grow(Budget *budget, void *items, size_t *capacity, size_t wanted, size_t item_size) {
    size_t grown = GREATER(GREATER(wanted, *capacity * 2), 64 / item_size);
    if (!budget_resize(budget, items, grown, item_size)) return false;
    *capacity = grown;
    return true;
}
