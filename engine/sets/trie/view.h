/* A view is a set of strings that lies within one node and need not be a node itself: a run of a leaf's strings, or all
 * of a branch's, without the first cells, which they share. */
#pragma once

#include "engine/sets/trie/node.h"

typedef struct {
    SetNode *node;       /* borrowed; NULL if the view is empty */
    uint32_t skipped;    /* cells; in a branch, at most its stem */
    uint16_t first, end; /* in a leaf */
} SetView;

static inline SetView view_of(SetNode *node) {
    return (SetView){node, 0, 0, node && node->is_leaf ? (uint16_t)node->count : 0};
}

static inline bool views_are_same(SetView a, SetView b) {
    return a.node == b.node && a.skipped == b.skipped && a.first == b.first && a.end == b.end;
}

static inline uint64_t view_count(SetView view) {
    return view.node && view.node->is_leaf ? (uint64_t)(view.end - view.first) : node_count(view.node);
}

/* For a leaf, with `number` from `first` to below `end`. */
static inline CellString view_string(SetView view, size_t number) {
    return string_after(leaf_string(view.node, number), view.skipped);
}

static inline CellString view_stem(SetView view) { return string_after(branch_stem(view.node), view.skipped); }
