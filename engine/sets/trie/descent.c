#include "engine/sets/trie/descent.h"

#include "engine/sets/trie/build.h"
#include "engine/sets/trie/combine.h"

enum { DEEPEST_PATH = 48, LINE_CELLS = 8 };

/* Whether the string has a place among the branch's children. */
static inline bool passes(const SetNode *branch, CellString string) {
    return strings_agree(branch_stem(branch), string) == branch->length &&
           key_of(string_cell(string, branch->length), branch->shift) == branch_fork(branch)->key;
}

/* The first string of the leaf that is not below `string`. */
static size_t leaf_search(const SetNode *leaf, CellString string, bool *is_found) {
    for (size_t at = LINE_CELLS; at < leaf->weight; at += LINE_CELLS) prefetch(leaf->body + at);
    size_t low = 0, high = leaf->count;
    *is_found = false;
    while (low < high) {
        size_t middle = (low + high) / 2;
        int order = string_order(leaf_string(leaf, middle), string);
        *is_found |= order == 0;
        low = order < 0 ? middle + 1 : low;
        high = order < 0 ? high : middle;
    }
    return low;
}

bool set_contains(const SetNode *node, CellString string) {
    while (node && !node->is_leaf) {
        if (strings_agree(branch_stem(node), string) < node->length) return false;
        string = string_after(string, node->length);
        node = branch_child(node, string_cell(string, 0));
    }
    bool is_found = false;
    if (node) leaf_search(node, string, &is_found);
    return is_found;
}

static SetView below_in_leaf(SetNode *leaf, CellString prefix) {
    SetView view = {0};
    for (size_t i = 0; i < leaf->count; i++)
        if (strings_agree(leaf_string(leaf, i), prefix) == prefix.length)
            view = (SetView){leaf, (uint32_t)prefix.length, view.node ? view.first : (uint16_t)i, (uint16_t)(i + 1)};
    return view;
}

SetView set_below(SetNode *node, CellString prefix) {
    while (node && !node->is_leaf) {
        size_t agreed = strings_agree(branch_stem(node), prefix);
        if (agreed == prefix.length) return (SetView){node, (uint32_t)agreed, 0, 0};
        if (agreed < node->length) return (SetView){0};
        prefix = string_after(prefix, agreed);
        node = branch_child(node, prefix.cells[0]);
    }
    return node ? below_in_leaf(node, prefix) : (SetView){0};
}

static SetNode *leaf_with(NodeStore *store, SetNode *leaf, CellString string, bool is_member) {
    bool is_found;
    size_t place = leaf_search(leaf, string, &is_found), count = 0;
    if (is_found == is_member) return node_retain(leaf);
    store_prefetch(store, leaf);
    CellString strings[LEAF_STRINGS + 1];
    for (size_t i = 0; i < place; i++) strings[count++] = leaf_string(leaf, i);
    if (is_member) strings[count++] = string;
    for (size_t i = place + is_found; i < leaf->count; i++) strings[count++] = leaf_string(leaf, i);
    return set_build(store, strings, count);
}

/* At the end of the path, or where it is too deep to remember. */
static SetNode *end_with(NodeStore *store, SetNode *node, CellString string, bool is_member) {
    if (node && node->is_leaf) return leaf_with(store, node, string, is_member);
    SetNode *single = set_build(store, &string, 1);
    node_replace(store, &single, set_combine(store, is_member ? KEEP_ALL : KEEP_LEFT, node, single));
    return single;
}

SetNode *set_with(NodeStore *store, SetNode *node, CellString string, bool is_member) {
    const SetNode *path[DEEPEST_PATH];
    unsigned digits[DEEPEST_PATH], depth = 0;
    SetNode *end = node;
    for (; depth < DEEPEST_PATH && end && !end->is_leaf && passes(end, string); depth++) {
        /* Each sibling will get one more reference, and the old version is often released next. */
        store_prefetch(store, end);
        for (unsigned i = 0; i < FANOUT; i++) prefetch(branch_fork(end)->children[i]);
        string = string_after(string, end->length);
        path[depth] = end;
        digits[depth] = digit_of(string_cell(string, 0), end->shift);
        end = branch_fork(end)->children[digits[depth]];
    }
    SetNode *made = end_with(store, end, string, is_member);
    if (made == end) {
        node_release(store, made);
        return node_retain(node);
    }
    while (depth--) {
        Fork fork = *branch_fork(path[depth]);
        fork.children[digits[depth]] = NULL;
        for (unsigned i = 0; i < FANOUT; i++) node_retain(fork.children[i]);
        fork.children[digits[depth]] = made;
        made = set_assemble(store, branch_stem(path[depth]), path[depth]->shift, &fork);
    }
    return made;
}
