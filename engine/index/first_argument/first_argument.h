/* The classic Prolog index. The first argument splits the clauses into runs of variables and runs of symbols, and the
 * symbols are hashed. A goal with a symbol there tries, in clause order, the variable runs and that symbol's clauses.
 *
 * One hash table serves all runs, so a goal makes one look-up however many there are. If the index is limited to some
 * arguments, the first of those is the key. */
#pragma once

#include "engine/index/method.h"

extern const IndexMethod first_argument_method;
