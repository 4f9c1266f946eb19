/* A discrimination net that grows as entries come: a leaf holds a few, and bursts into children when it has more. Its
 * variables are numbered, so it sees where they repeat. Removed entries leave their leaves when a search comes across
 * them. */
#pragma once

#include "engine/base/error.h"
#include "engine/base/word_map.h"
#include "engine/index/net/prefix.h"
#include "engine/term_index/entries.h"

/* No node is its root's child, so 0 is none. */
typedef struct {
    uint32_t first_entry;                  /* of a leaf */
    uint32_t first_variable, first_symbol; /* the two lists of its children */
    uint32_t sibling;
    Label label;
    uint8_t arrivals; /* entries that have come to the leaf, while it is not full */
    bool has_burst;
} BurstNode;

typedef struct {
    HeadValues values;
    uint32_t node, symbol;
} BurstVisit;

typedef struct {
    Prefix prefix; /* before the node's label */
    uint32_t node;
} BurstDescent;

/* All zeros is an empty net. */
typedef struct {
    ARRAY(BurstNode) nodes;
    WordMap children; /* those that are not variables, by node and label */
    ARRAY(BurstVisit) visits;
    ARRAY(BurstDescent) descents;
    ARRAY(GoalSymbol) symbols;
    Rows words;
} BurstNet;

/* If memory runs out the net lacks the entry, and is otherwise sound. */
bool burst_net_add(BurstNet *net, Entries *entries, uint32_t entry);

/* Appends live entries, in any order. For instances and unifiable terms it may visit the whole net. */
bool burst_net_find(BurstNet *net, Entries *entries, fdx_match match, Term query, Rows *found);

void burst_net_free(BurstNet *net);
