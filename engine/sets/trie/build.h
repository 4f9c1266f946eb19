/* Making the one node that a set of strings has, from its parts. */
#pragma once

#include "engine/sets/trie/view.h"

/* The strings are distinct and in order. */
SetNode *set_build(NodeStore *store, const CellString *strings, size_t count);

/* Each string followed by every string of its tail. No tail is empty, and no string starts another. */
SetNode *set_graft(NodeStore *store, const CellString *strings, SetNode *const *tails, size_t count);

/* `prefix` before each string of the view. It copies one node's worth, however many strings there are. */
SetNode *set_prefixed(NodeStore *store, CellString prefix, SetView view);

/* As node_branch, for any number of children. */
SetNode *set_assemble(NodeStore *store, CellString stem, unsigned shift, const Fork *fork);
