/* The selector of Ramesh, Ramakrishnan and Warren: the heads merged into one trie, which branches by turns on an
 * argument's number and on its symbol. A node's set S has the rows that pass through it, and a position's set M has
 * those that end there in a variable. A row is selected if, for each path of the goal, it is in the S at the path's end
 * or in an M along the way.
 *
 * `selector` combines the sets as bit strings. `selector-counts` keeps a counter for each row instead, and selects the
 * rows that had all their paths matched. */
#pragma once

#include "engine/index/method.h"

extern const IndexMethod selector_method, selector_counts_method;
