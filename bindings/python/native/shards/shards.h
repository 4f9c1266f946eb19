/* Which shard a fact goes to, and in what order the shards' answers come. These run without the GIL. */
#pragma once

#include "packing.h"

/* -1 if the key is not ground. */
Py_ssize_t owner_of(const fdx_term *key, Py_ssize_t shard_count);

/* Sorts the rows by their first column, whose numbers are below `goal_count`, and keeps the first `limit` of each. With
 * a `goal_count` of 0 they are all of one goal. False if memory runs out. */
bool table_order_by_goal(NativeTable *table, size_t goal_count, size_t limit);
