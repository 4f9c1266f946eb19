/* McCreight's construction, in linear time, for many strings. They have no end marks: every suffix ends at a node, and
 * equal suffixes share it. A node's `fail` is its suffix link, or NO_NODE until the next suffix has found that. */
#include "engine/index/automaton/trie.h"

#include "engine/base/ticks.h"

typedef struct {
    const uint32_t *letters; /* of the whole text */
    uint32_t start, length;
} Suffix;

/* Makes a node at `depth` on the edge into `child`. */
static uint32_t split_edge(AutomatonTrie *tree, const uint32_t *letters, uint32_t child, uint32_t depth) {
    AutomatonNode middle = tree->nodes.items[child];
    middle.depth = depth;
    middle.fail = NO_NODE;
    uint32_t node = trie_add(tree, middle);
    if (node != NO_NODE) trie_move(tree, child, node, letters[middle.start + depth]);
    return node;
}

/* Goes down to the first `known` letters, which are certainly in the tree: one letter of each edge is enough. */
static uint32_t rescan(AutomatonTrie *tree, Suffix suffix, uint32_t node, uint32_t known) {
    while (tree->nodes.items[node].depth < known)
        node = trie_child(tree, node, suffix.letters[suffix.start + tree->nodes.items[node].depth]);
    return tree->nodes.items[node].depth == known ? node : split_edge(tree, suffix.letters, node, known);
}

/* Goes down to the longest prefix that is in the tree. */
static uint32_t scan(AutomatonTrie *tree, Suffix suffix, uint32_t node) {
    const uint32_t *wanted = suffix.letters + suffix.start;
    for (uint32_t depth = tree->nodes.items[node].depth; depth < suffix.length;) {
        uint32_t child = trie_child(tree, node, wanted[depth]);
        if (child == NO_NODE) break;
        const AutomatonNode *below = &tree->nodes.items[child];
        uint32_t end = LESSER(below->depth, suffix.length);
        for (depth++; depth < end && wanted[depth] == suffix.letters[below->start + depth];) depth++;
        if (depth < below->depth) return split_edge(tree, suffix.letters, child, depth);
        node = child;
    }
    return node;
}

/* The node at which `suffix` leaves the tree, given that of the suffix one letter longer. */
static uint32_t find_fork(AutomatonTrie *tree, Suffix suffix, uint32_t last_fork) {
    AutomatonNode last = tree->nodes.items[last_fork];
    uint32_t link = last.fail;
    if (link == NO_NODE) {
        link = rescan(tree, suffix, tree->nodes.items[last.parent].fail, last.depth - 1);
        if (link == NO_NODE) return NO_NODE;
        tree->nodes.items[last_fork].fail = link;
    }
    return scan(tree, suffix, link);
}

static uint32_t add_leaf(AutomatonTrie *tree, Suffix suffix, uint32_t fork) {
    uint32_t depth = tree->nodes.items[fork].depth;
    if (depth == suffix.length) return fork;
    uint32_t letter = suffix.letters[suffix.start + depth];
    return trie_add(tree, (AutomatonNode){fork, letter, suffix.length, NO_NODE, suffix.start, 0, {0, 0}});
}

static bool add_string(AutomatonTrie *tree, const uint32_t *letters, TextString string, uint32_t *suffixes) {
    uint32_t fork = ROOT_NODE;
    for (uint32_t at = string.start; at < string.end; at++) {
        Suffix suffix = {letters, at, string.end - at};
        fork = find_fork(tree, suffix, fork);
        suffixes[at] = fork == NO_NODE ? NO_NODE : add_leaf(tree, suffix, fork);
        if (suffixes[at] == NO_NODE) return false;
        if (at > string.start) tree->nodes.items[suffixes[at - 1]].fail = suffixes[at];
    }
    if (string.end > string.start) tree->nodes.items[suffixes[string.end - 1]].fail = ROOT_NODE;
    return true;
}

bool trie_build_suffix_tree(AutomatonTrie *trie, HeadText *text, uint32_t *suffixes) {
    for (size_t i = 0; i < text->strings.count; i++) {
        TextString string = text->strings.items[i];
        if (!add_string(trie, text->letters.items, string, suffixes)) return false;
        if (!tick(string.end - string.start)) return false;
    }
    uint32_t *order = trie_order_by_depth(trie);
    if (!order) return false;
    bool is_numbered = trie_number(trie, order, false);
    memory_free(order);
    return is_numbered;
}
