/* The discrimination net is a trie of the heads' preorder strings, in which all variables are one symbol. A search
 * follows the goal's symbols, and also the variable's branch where the match may bind a stored variable. Where it may
 * bind a variable of the goal, the search passes over one stored subterm, which a node's skip list does in one step.
 *
 * It is at its best for variants and generalizations, which never skip. */
#pragma once

#include "engine/index/method.h"

extern const IndexMethod net_method;
