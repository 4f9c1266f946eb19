/* A discrimination net that grows as entries come: a leaf holds a few, and bursts into children when it has more. It
 * proposes variants and generalizations. Removed entries leave their leaves when a search comes across them. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term_index/entries.h"

typedef struct {
    uint32_t first_entry;    /* of a leaf */
    uint32_t variable_child; /* 0 for none */
    uint8_t arrivals;        /* entries that have come to the leaf, while it is not full */
    bool has_burst;
} BurstNode;

typedef struct {
    uint32_t node, symbol;
} BurstVisit;

/* All zeros is an empty net. */
typedef struct {
    ARRAY(BurstNode) nodes;
    WordMap children; /* by node and label */
    ARRAY(BurstVisit) pending;
    Rows ends;
} BurstNet;

/* If memory runs out the net lacks the entry, and is otherwise sound. */
bool burst_net_add(BurstNet *net, Entries *entries, uint32_t entry);

/* Appends live entries, in any order. */
bool burst_net_find(BurstNet *net, Entries *entries, Term query, bool binds_stored, Rows *found);

void burst_net_free(BurstNet *net);
