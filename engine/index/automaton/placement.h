/* Puts the heads in their stored order, and gives each one its items in the tables that go by symbol. */
#pragma once

#include "engine/index/automaton/head_text.h"

typedef struct {
    AutomatonHead *heads; /* the caller frees them; `first_string` is still a place in the text's strings */
    uint32_t item_count, prefix_count;
} Placement;

/* `row_heads` has each row's place. With a suffix tree, first strings need no prefixes. False if memory runs out. */
bool placement_make(Placement *placement, const HeadText *text, const uint32_t *row_heads, bool has_tree);
