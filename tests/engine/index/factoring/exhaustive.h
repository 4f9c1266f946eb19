/* The cheapest factoring automaton of a small predicate, by trying every position at every state. It shares no code
 * with the planner, and remembers nothing. */
#pragma once

#include "engine/index/factoring/plan.h"

enum { MAX_SMALL_CLAUSES = 8, MAX_SMALL_CELLS = 12 };

typedef struct {
    Cell heads[MAX_SMALL_CLAUSES][MAX_SMALL_CELLS];
    uint32_t count;
} SmallPredicate;

/* There are two clauses or more. With `any_order`, the heads must be linear. */
uint64_t exhaustive_cost(const SmallPredicate *predicate, const CostModel *costs, bool any_order);
