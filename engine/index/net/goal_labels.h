/* A goal as a net reads it, and what the variables of a stored head stand for when they are matched against it. */
#pragma once

#include "engine/index/net/label.h"
#include "engine/term/term.h"

/* A goal's symbols end with so many that are labelled LABEL_END, for a leaf's marks to run into. */
enum { GOAL_PADDING = 5 };

typedef struct {
    Label label;
    uint32_t end;  /* the symbol after its subterm */
    uint32_t hash; /* of its subterm; the low byte is never 0 */
} GoalSymbol;

/* Writes the symbols of the whole terms in `cells` from `first` on, then the padding, and returns where that ends.
 * Without `hashes` all subterms hash alike. `stack` has room for a number for each cell, and one more. */
uint32_t goal_label(const Cell *cells, uint32_t length, bool hashes, GoalSymbol *symbols, uint32_t first,
                    uint32_t *stack);

/* For each numbered variable of a head, a byte of the hash of its part of the goal, or 0 while it has none. */
typedef uint64_t HeadValues;

/* Lets a stored variable stand for a part of the goal. False if it already stands for another. For any other label it
 * changes nothing and succeeds. It does not branch, since labels come in no predictable order. */
static inline bool head_values_bind(HeadValues *values, Label label, GoalSymbol part) {
    unsigned shift = label * 8 % 64;
    uint64_t given = (uint64_t)(uint8_t)part.hash << shift & -(uint64_t)(label < NUMBERED_VARIABLES);
    uint64_t held = *values & UINT64_C(0xff) << shift;
    *values |= given;
    return (held == given) | (held == 0) | (given == 0);
}
