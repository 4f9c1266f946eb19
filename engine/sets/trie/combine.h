/* Two tries are walked together. Where they meet the same node, or one has nothing, the walk goes no deeper. */
#pragma once

#include "engine/sets/trie/node.h"

/* Which strings an operation keeps. */
typedef enum {
    KEEP_LEFT = 1, /* those in the left alone: the difference */
    KEEP_RIGHT = 2,
    KEEP_EITHER = 3,
    KEEP_BOTH = 4,
    KEEP_ALL = 7
} Keep;

SetNode *set_combine(NodeStore *store, Keep keep, SetNode *left, SetNode *right);

/* Whether that would be empty. It makes no node, and stops at the first string. */
bool set_combines_to_nothing(NodeStore *store, Keep keep, SetNode *left, SetNode *right);
