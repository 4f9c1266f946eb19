/* The operations that match elements against terms, where the others only compare them. */
#pragma once

#include "engine/sets/trie/walk.h"
#include "engine/term/match.h"

/* Scratch space. All zeros is ready for use. */
typedef struct {
    SetWalk walk;
    Matcher matcher;
    Cells asked, stored;
} SetMatcher;

void set_matcher_free(SetMatcher *matcher);

/* Whether the clause unifies with an element, each taken as one term. */
fdx_status set_unifies(SetMatcher *matcher, const SetNode *set, Clause clause, bool *unifies, fdx_error *error);

/* The set without the elements whose head unifies with one of the terms, which follow one another in `heads`. */
fdx_status set_retract(NodeStore *store, SetNode *set, CellString heads, SetNode **result, fdx_error *error);

/* As FDX_SET_SUBSUMED. */
fdx_status set_is_subsumed(NodeStore *store, SetNode *left, SetNode *right, bool *holds, fdx_error *error);
