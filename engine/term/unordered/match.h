/* Matching where some functors take their arguments in any order. A goal and a head can then match in several ways.
 *
 * To rearrange a term is to permute the arguments of any of its unordered functors. Two terms match if some
 * rearrangements of them match in the plain sense. Each pair of rearrangements that unifies gives a substitution: the
 * values of the goal's variables under the most general unifier. Two substitutions are the same if rearranging those
 * values and renaming their variables turns one into the other. With eq/2 unordered:
 *
 *     goal       head          substitutions
 *     eq(X, Y)   eq(a, b)      X = a, Y = b   and   X = b, Y = a
 *     eq(X, Y)   eq(A, B)      one, since the two differ only by renaming
 *     p(X)       p(eq(a, b))   one, since X = eq(b, a) is a rearrangement
 *     eq(X, a)   eq(a, B)      X = a   and   X unbound */
#pragma once

#include "engine/term/match.h"

/* The problem is NP-complete, so one match may take this many steps, and UNORDERED_STEPS_PER_CELL more for each cell of
 * the two terms. Beyond that it fails with FDX_ERROR_LIMIT. */
enum { UNORDERED_STEPS = 1 << 24, UNORDERED_STEPS_PER_CELL = 64 };

/* Appends to `answers`, one term after another, the goal under each distinct substitution that makes it match `head`,
 * and sets `count`. For the matches other than FDX_UNIFIABLE it appends nothing and the count is 0 or 1. */
fdx_status unordered_match(Unordered unordered, fdx_match match, Term goal, Term head, Cells *answers, size_t *count,
                           fdx_error *error);
