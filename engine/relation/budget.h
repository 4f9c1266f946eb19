/* The memory of joins is counted, so that they can give way to the solver before they pass the query's limit. Any
 * thread may call these. Each fails alike whether the limit is reached or memory has run out. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/bits.h"

#include <stdatomic.h>

typedef struct {
    atomic_size_t bytes;
    size_t limit;
} Budget;

/* For memory that is allocated elsewhere. */
bool budget_charge(Budget *budget, size_t bytes);

void *budget_allocate(Budget *budget, size_t count, size_t size);
void *budget_zeroed(Budget *budget, size_t count, size_t size);
void budget_free(Budget *budget, void *block);

/* `block` is the address of a pointer, which may be NULL, and which a failure leaves as it is. */
bool budget_resize(Budget *budget, void *block, size_t count, size_t size);

bool budget_grow(Budget *budget, void *items, size_t *capacity, size_t wanted, size_t item_size);

/* As array_reserve and array_push. Such an array's items go back with budget_free. */
#define budget_reserve(budget, array, extra)                          \
    (LIKELY((array)->capacity - (array)->count >= (size_t)(extra)) || \
     budget_grow(budget, &(array)->items, &(array)->capacity, (array)->count + (extra), sizeof(*(array)->items)))

#define budget_push(budget, array, ...) \
    (budget_reserve(budget, array, 1) && ((array)->items[(array)->count] = (__VA_ARGS__), (array)->count++, true))
