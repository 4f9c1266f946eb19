/* A trie under construction, already in its stored form, and the three ways to grow one. A call that returns NO_NODE
 * or false has run out of memory or, if `is_full` is set, of its allowance of nodes; or it must stop. */
#pragma once

#include "engine/index/automaton/head_text.h"

typedef struct {
    ARRAY(AutomatonNode) nodes;
    uint32_t *slots;
    size_t slot_count, slots_used;
    uint64_t node_limit;
    bool is_full;
} AutomatonTrie;

/* What a node takes while the section is laid out: itself and its slots twice over, and its place in a sort. */
enum { BUILD_BYTES_PER_NODE = 80 };

/* What a random write into fresh memory counts as in ticks, since it may have to clear a huge page. */
enum { SCATTERED_STEPS = 256 };

bool trie_init(AutomatonTrie *trie, uint64_t node_limit);
void trie_free(AutomatonTrie *trie);

/* NO_NODE if there is none. */
uint32_t trie_child(const AutomatonTrie *trie, uint32_t parent, uint32_t letter);

/* Adds a node, in place of any child that its parent has for its letter. */
uint32_t trie_add(AutomatonTrie *trie, AutomatonNode node);

/* Moves a node, whose place another has taken, under a new parent. */
void trie_move(AutomatonTrie *trie, uint32_t node, uint32_t parent, uint32_t letter);

/* The nodes from the shallowest to the deepest, for the caller to free. */
uint32_t *trie_order_by_depth(const AutomatonTrie *trie);

/* Gives each node its subtree, in the fail tree or in the trie itself. */
bool trie_number(AutomatonTrie *trie, const uint32_t *order, bool by_fail);

/* Makes the automaton: over all strings and all their suffixes, or else over just the strings that follow a variable.
 * Sets `prefixes` in those strings, and appends the state of each of their prefixes to `states`. */
bool trie_build_automaton(AutomatonTrie *trie, HeadText *text, bool with_suffixes, Numbers *states);

/* Makes the suffix tree of all strings, and writes for each position the node of the suffix that starts there. */
bool trie_build_suffix_tree(AutomatonTrie *trie, HeadText *text, uint32_t *suffixes);
