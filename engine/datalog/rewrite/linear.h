/* Under magic sets, `p(X,Y) :- e(X,Z), p(Z,Y)` answers a call p(a,Y) by answering one for every node on the way. But
 * the free arguments only pass through, so it is enough to follow the calls, and to give their answers to the first:
 *
 *     reached(S,S) :- demand(S).    reached(S,Z) :- reached(S,X), e(X,Z).    p(S,Y) :- reached(S,X), exit(X,Y).
 *
 * This is the context transformation of Kemp, Ramamohanarao and Somogyi. */
#pragma once

#include "engine/datalog/program/program.h"

typedef enum {
    LINEAR_EXIT,     /* it does not recurse */
    LINEAR_CALLS_ON, /* the free arguments pass through its one recursive call */
    LINEAR_EXTENDS,  /* the bound ones do */
    LINEAR_OTHERWISE
} LinearKind;

LinearKind linear_kind(const Program *program, uint32_t number, const Rule *rule, Columns bound);

bool linear_follows_calls(const Program *program, uint32_t number, Columns bound);

/* Rewrites a rule that is an exit or calls on. `reached` is a guard that lacks only its terms. */
bool linear_rewrite(Rule *rule, Pool *pool, uint32_t number, Columns bound, Literal reached);
