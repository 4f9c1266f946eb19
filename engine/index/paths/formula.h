/* A goal's retrieval formula. The paper nests it, with * for the rows that have a variable at a place:
 *
 *     f(a, b)    *<1> + (*<1,f,1> + a<1,f,1>) & (*<1,f,2> + b<1,f,2>)
 *
 * Here it is multiplied out to an intersection of unions, so that the smallest can go first and no recursion is needed.
 * Each union, a condition, has a symbol's set and the variable sets of its place and of the places above. */
#pragma once

#include "engine/index/paths/layout.h"

#define NO_ALTERNATIVE UINT32_MAX

/* A set, and the rest of its union. Unions share their tails. */
typedef struct {
    PathRowSet set;
    uint32_t rest;
    uint64_t total; /* of the sizes of all these sets */
} Alternative;

typedef struct {
    const Alternative *alternatives;
    Alternative *conditions;
    uint32_t condition_count;
    bool is_complete; /* it says all that the goal's symbols say */
} Formula;

/* The formula lies in the first two scratch buffers. False if memory runs out. */
bool formula_make(const PathIndex *index, const Search *search, IndexScratch *scratch, Formula *formula);

/* Replies with the rows that meet all conditions, of which there is at least one. */
bool formula_select(const PathIndex *index, Formula formula, Search *search, IndexScratch *scratch);
