/* A net's section is a header, then 32-bit words: the nodes in depth-first order, then the skip lists. A node's first
 * word has its kind in the top two bits and a value in the rest.
 *
 *     step     the label of its only child, which follows at once
 *     branch   n; the distance to its skip list, or 0; n labels, ascending; the distances to the n children
 *     leaf     n; n entries of two words, for rows in ascending order
 *
 * The trie is cut off with a leaf where few rows remain. An entry holds the row and the marks of its next five
 * symbols, which turn away most rows that the rest of the trie would have.
 *
 * A skip list is n, then n pairs: the distance from the branch to a node where the subterm that starts at the branch
 * has ended, and 0; or to a leaf that cuts the subterm short, and how many of its parts are then unread. */
#pragma once

#include "engine/index/method.h"
#include "engine/index/net/goal_labels.h"

typedef enum { NODE_STEP, NODE_BRANCH, NODE_LEAF } NodeKind;

enum {
    NODE_KIND_SHIFT = 30,
    NET_MAX_WORDS = 1 << NODE_KIND_SHIFT,
    BRANCH_SKIP_LIST = 1,
    BRANCH_LABELS = 2,
    ENTRY_MARKS = 5,
    ENTRY_ROW_SHIFT = 8 * ENTRY_MARKS,
    NET_PROFILE_DEPTHS = 28
};

typedef struct {
    uint64_t arguments;
    uint32_t word_count;
    uint32_t unused;
    /* For estimates: how many rows share their first d symbols with the average row, while that is more than a leaf. */
    uint32_t rows_at_depth[NET_PROFILE_DEPTHS];
} NetHeader;

typedef ARRAY(uint32_t) NetWords;

static inline uint32_t node_word(NodeKind kind, uint32_t value) { return (uint32_t)kind << NODE_KIND_SHIFT | value; }
static inline NodeKind node_kind(uint32_t word) { return (NodeKind)(word >> NODE_KIND_SHIFT); }
static inline uint32_t node_value(uint32_t word) { return word & (NET_MAX_WORDS - 1); }

static inline size_t node_size(uint32_t word) {
    if (node_kind(word) == NODE_STEP) return 1;
    return 2 * (size_t)node_value(word) + (node_kind(word) == NODE_BRANCH ? BRANCH_LABELS : 1);
}

typedef struct {
    const Segment *segment;
    const Region *region;
    const uint32_t *words;
    NetHeader header;
} Net;

fdx_status net_build(const IndexRequest *request, Bytes *section, fdx_error *error);

/* Gives skip lists to the branches that gain by one, for as long as `words` stays within `word_limit`. */
bool net_add_skip_lists(NetWords *words, size_t word_limit);

_Static_assert((int)ENTRY_MARKS <= (int)GOAL_PADDING, "an entry's marks stay within a goal's padding");
