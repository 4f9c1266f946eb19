/* Matching where some functors take their arguments in any order. A goal and a head can then match in several ways. */
#pragma once

#include "engine/term/match.h"

/* Appends to `answers`, one term after another, the goal under each distinct substitution that makes it match `head`,
 * and sets `count`. For the matches other than FDX_UNIFIABLE it appends nothing and the count is 0 or 1. */
fdx_status unordered_match(Unordered unordered, fdx_match match, Term goal, Term head, Cells *answers, size_t *count,
                           fdx_error *error);
