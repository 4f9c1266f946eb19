/* The paper's recursion, multiplied out. A goal's rows are the intersection, over its paths, of a union: the set S at
 * the path's end and the sets M along it. Unions that share the start of a path share their links. */
#pragma once

#include "engine/index/selector/trie.h"

#define NO_LINK UINT32_MAX

/* The union of a set and of the links after it. No link's set is empty. */
typedef struct {
    SelectorRowSet set;
    uint64_t size; /* of all those sets */
    uint32_t next; /* or NO_LINK */
    bool has_dense;
} UnionLink;

/* The scratch buffers in use. A lane's steps are the first links of its unions. */
enum { LANES_BUFFER, LINKS_BUFFER, UNIONS_BUFFER };

typedef enum { UNIONS_READY, UNIONS_FIND_NOTHING, UNIONS_OUT_OF_MEMORY } UnionsOutcome;

/* Appends to the `*link_count` links in LINKS_BUFFER, and writes the lane's unions to UNIONS_BUFFER from its first step
 * on, smallest first. Sets its step count, and `exact` to whether agreeing with all unions proves a match. */
UnionsOutcome unions_of_goal(const SelectorTrie *trie, SweepLane *lane, size_t *link_count, bool *exact,
                             IndexScratch *scratch);
