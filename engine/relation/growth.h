/* Huge pages make the spare room of an array take real memory, so what lasts through a recursion grows by small steps
 * once it is large. */
#pragma once

#include "engine/base/budget.h"

static inline size_t grown_capacity(size_t capacity, size_t wanted) {
    enum { DOUBLED_ITEMS = 1 << 15 };
    return GREATER(wanted, capacity + (capacity < DOUBLED_ITEMS ? capacity : capacity / 4));
}

/* `items` is the address of an array's pointer. */
static inline bool grow_tightly(Budget *budget, void *items, size_t *capacity, size_t wanted, size_t item_size) {
    wanted = grown_capacity(*capacity, wanted);
    if (!budget_resize(budget, items, wanted, item_size)) return false;
    *capacity = wanted;
    return true;
}

/* As budget_reserve. */
#define reserve_tightly(budget, array, extra)                         \
    (LIKELY((array)->capacity - (array)->count >= (size_t)(extra)) || \
     grow_tightly(budget, &(array)->items, &(array)->capacity, (array)->count + (extra), sizeof(*(array)->items)))
