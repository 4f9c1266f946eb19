/* The heuristic: branch where the fewest children result, since each clause beyond a child's first shares a step. */
#pragma once

#include "engine/index/factoring/group.h"

/* Makes room for the calls below when `any_order` is set. False if memory runs out. */
bool greedy_prepare(FactoringPlanner *planner);

/* The group has a column. With `any_order`, the children are counted as greedy_gather would arrange them. */
uint32_t greedy_column(FactoringPlanner *planner, const HeadGroup *group, bool any_order);

/* Reorders the clauses so that those that can share a step at `column` are adjacent. False if memory runs out. */
bool greedy_gather(FactoringPlanner *planner, HeadGroup *group, uint32_t column);
