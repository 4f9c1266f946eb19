/* For a table with a mode: which of its answers is the best so far for each key. A key is the values of the call's
 * variables, and an answer is those and then the moded argument. All zeros is empty. */
#pragma once

#include "engine/prolog/tabling/term_set.h"

#define NO_ANSWER UINT32_MAX

typedef struct {
    TermSet keys;
    ARRAY(uint32_t) by_key;
    ARRAY(bool) is_beaten; /* by answer */
} Best;

/* The number of a key, whose best answer is NO_ANSWER at first; TERM_SET_FAILED if memory runs out. */
static inline uint32_t best_find(Best *best, Term key) {
    if (!array_reserve(&best->by_key, 1) || !array_reserve(&best->is_beaten, 1)) return TERM_SET_FAILED;
    uint32_t number = term_set_intern(&best->keys, key);
    if (number == best->by_key.count) best->by_key.items[best->by_key.count++] = NO_ANSWER;
    return number;
}

/* Makes the table's newest answer the best for the key that was just found. */
static inline void best_replace(Best *best, uint32_t key) {
    if (best->by_key.items[key] != NO_ANSWER) best->is_beaten.items[best->by_key.items[key]] = true;
    best->by_key.items[key] = (uint32_t)best->is_beaten.count;
    best->is_beaten.items[best->is_beaten.count++] = false;
}

static inline size_t best_bytes(const Best *best) {
    return term_set_bytes(&best->keys) + best->by_key.capacity * sizeof(uint32_t) + best->is_beaten.capacity;
}

static inline void best_free(Best *best) {
    term_set_free(&best->keys);
    array_free(&best->by_key);
    array_free(&best->is_beaten);
}
