/* The coarse filter. A head can match only if its first string is a prefix of the goal's, or the reverse. So each node
 * on the path of a first string knows the heads whose first string ends there, and those whose first string goes on. */
#pragma once

#include "engine/index/automaton/trie.h"

typedef struct {
    ARRAY(CoarseSet) sets; /* number 0 is the root's, and stands for none */
    Numbers nodes;         /* by set; a parent comes before its children */
    ARRAY(AutomatonForecast) forecasts;
} CoarseSets;

/* `row_heads` holds the node of each row's first string, and receives the row's place among the stored heads. */
bool coarse_sets_build(CoarseSets *coarse, AutomatonTrie *trie, uint32_t *row_heads, uint32_t row_count);
void coarse_sets_free(CoarseSets *coarse);
