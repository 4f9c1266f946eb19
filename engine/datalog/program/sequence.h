/* A sequence is a rule's answers in the solver's order, under what library(solution_sequences) can put around a goal:
 *
 *     limit(Most, offset(Skipped, order_by(Keys, distinct(Witness, Goal))))
 */
#pragma once

#include "engine/relation/order/ordering.h"

/* All zeros leaves the answers as they come. */
typedef struct {
    uint64_t most; /* 0 for no limit */
    uint64_t skipped;
    uint32_t key_count;
    SortKey keys[MAX_WIDTH];
    bool is_distinct;
    Columns witness;
    bool is_gathered; /* before the first answer is given; it must be if there are keys */
} Sequence;

/* How many answers it takes from the goal, with those that it skips. */
static inline uint64_t sequence_end(const Sequence *sequence) {
    return sequence->most ? weight_sum(sequence->skipped, sequence->most) : UINT64_MAX;
}

/* A column that is a key already could break no tie. */
static inline void sequence_add_key(Sequence *sequence, SortKey key) {
    for (uint32_t i = 0; i < sequence->key_count; i++)
        if (sequence->keys[i].column == key.column) return;
    sequence->keys[sequence->key_count++] = key;
}
