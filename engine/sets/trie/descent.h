/* What takes only the one path that a string spells in a trie. */
#pragma once

#include "engine/sets/trie/view.h"

bool set_contains(const SetNode *node, CellString string);

/* The strings that start with `prefix`, without it. */
SetView set_below(SetNode *node, CellString prefix);

/* The set with the string, or without it. */
SetNode *set_with(NodeStore *store, SetNode *node, CellString string, bool is_member);
