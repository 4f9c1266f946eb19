/* The predicates that a statement mentions, found from its tokens alone, so that it works for all of gringo's language.
 */
#pragma once

#include "loader/asp/terms.h"

typedef struct {
    Cells heads;     /* it may derive these */
    Cells tested;    /* its bodies and conditions have these */
    bool has_choice; /* its head is a choice or a disjunction, or it declares an external atom */
    bool has_theory;
} Mentions;

/* Reads the statement at the parser's token, which stays where it is. False if memory runs out. */
bool mentions_find(const AspParser *parser, Mentions *mentions);
void mentions_free(Mentions *mentions);
