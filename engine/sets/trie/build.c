#include "engine/sets/trie/build.h"

#include "engine/base/ticks.h"

enum { CACHED_STRINGS = 512 };

/* A run of strings that becomes a branch, once its children are made. */
typedef struct {
    size_t next, end; /* the strings that are in no child yet */
    CellString stem;
    size_t depth; /* of the parting cell */
    unsigned shift, digit;
    Fork fork;
    unsigned drafts; /* a bit for each child that is one */
} PendingNode;

typedef struct {
    NodeStore *store;
    CellString prefix; /* before the whole */
    const CellString *strings;
    SetNode *const *tails; /* or NULL */
    size_t count, fetched;
    ARRAY(PendingNode) pending;
} TrieBuild;

static bool fits_leaf(const CellString *strings, size_t count, size_t prefix_length, size_t skipped) {
    if (count == 1 || count > LEAF_STRINGS) return count == 1;
    size_t length = count * (prefix_length - skipped);
    for (size_t i = 0; i < count; i++) length += strings[i].length;
    return length <= LEAF_CELLS;
}

static void begin_branch(TrieBuild *build, size_t first, size_t end, size_t skipped) {
    /* Sorted strings lie anywhere, and each step of a binary search would wait for one. */
    if (end - first <= CACHED_STRINGS && build->count > CACHED_STRINGS)
        for (build->fetched = GREATER(build->fetched, first);
             build->fetched < LESSER(end + LEAF_STRINGS, build->count);)
            prefetch(build->strings[build->fetched++].cells);
    CellString low = string_after(build->strings[first], skipped),
               high = string_after(build->strings[end - 1], skipped);
    size_t length = strings_agree(low, high);
    Cell cell = string_cell(low, length);
    unsigned shift = shift_of(cell ^ string_cell(high, length));
    PendingNode branch = {first, end, {low.cells, length}, skipped + length, shift, 0, {.key = key_of(cell, shift)}, 0};
    store_expect(build->store, array_push(&build->pending, branch));
}

/* Notes the next child's digit, and returns where its strings end. */
static size_t next_child(const TrieBuild *build, PendingNode *branch) {
    branch->digit = digit_of(string_cell(build->strings[branch->next], branch->depth), branch->shift);
    size_t low = branch->next + 1, high = branch->end;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (digit_of(string_cell(build->strings[middle], branch->depth), branch->shift) == branch->digit)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

typedef bool EndMaker(TrieBuild *build, size_t first, size_t end, size_t skipped, SetNode **node);

static bool make_leaf(TrieBuild *build, size_t first, size_t end, size_t skipped, SetNode **node) {
    if (!fits_leaf(build->strings + first, end - first, 0, skipped)) return false;
    PendingNode *parent = &build->pending.items[build->pending.count - 1];
    parent->drafts |= 1U << parent->digit;
    *node = leaf_draft(build->store, NO_CELLS, build->strings + first, end - first, skipped);
    return true;
}

static SetNode *end_branch(TrieBuild *build) {
    PendingNode *branch = &build->pending.items[--build->pending.count];
    SetNode **children = branch->fork.children;
    for (unsigned i = 0; i < FANOUT; i++)
        if (branch->drafts >> i & 1) children[i] = leaf_finish(build->store, children[i]);
    CellString prefix = build->pending.count ? NO_CELLS : build->prefix;
    if (!build->store->failure) return node_branch(build->store, prefix, branch->stem, branch->shift, &branch->fork);
    for (unsigned i = 0; i < FANOUT; i++) node_release(build->store, children[i]);
    return NULL;
}

/* Makes branches over two or more strings, down to the runs that `make_end` accepts. */
static SetNode *make_branches(TrieBuild *build, EndMaker *make_end) {
    SetNode *node = NULL;
    begin_branch(build, 0, build->count, 0);
    while (build->pending.count) {
        PendingNode *branch = &build->pending.items[build->pending.count - 1];
        if (node) branch->fork.children[branch->digit] = node;
        node = NULL;
        if (branch->next == branch->end || build->store->failure || !store_expect(build->store, tick(LEAF_STRINGS))) {
            node = end_branch(build);
            continue;
        }
        size_t first = branch->next, end = branch->next = next_child(build, branch);
        if (!make_end(build, first, end, branch->depth, &node)) begin_branch(build, first, end, branch->depth);
    }
    array_free(&build->pending);
    return node;
}

static SetNode *build_prefixed(NodeStore *store, CellString prefix, const CellString *strings, size_t count) {
    if (count == 0) return NULL;
    if (fits_leaf(strings, count, prefix.length, 0)) return node_leaf(store, prefix, strings, count);
    return make_branches(&(TrieBuild){.store = store, .prefix = prefix, .strings = strings, .count = count}, make_leaf);
}

SetNode *set_build(NodeStore *store, const CellString *strings, size_t count) {
    return build_prefixed(store, NO_CELLS, strings, count);
}

SetNode *set_prefixed(NodeStore *store, CellString prefix, SetView view) {
    if (!view.node || (prefix.length == 0 && views_are_same(view, view_of(view.node)))) return node_retain(view.node);
    if (!view.node->is_leaf) {
        const Fork *fork = branch_fork(view.node);
        for (unsigned i = 0; i < FANOUT; i++) node_retain(fork->children[i]);
        return node_branch(store, prefix, view_stem(view), view.node->shift, fork);
    }
    CellString strings[LEAF_STRINGS];
    size_t count = 0;
    for (size_t i = view.first; i < view.end; i++) strings[count++] = view_string(view, i);
    return build_prefixed(store, prefix, strings, count);
}

static bool make_tail(TrieBuild *build, size_t first, size_t end, size_t skipped, SetNode **node) {
    if (end - first > 1) return false;
    *node = set_prefixed(build->store, string_after(build->strings[first], skipped), view_of(build->tails[first]));
    return true;
}

SetNode *set_graft(NodeStore *store, const CellString *strings, SetNode *const *tails, size_t count) {
    if (count < 2) return count ? set_prefixed(store, strings[0], view_of(tails[0])) : NULL;
    return make_branches(&(TrieBuild){.store = store, .strings = strings, .tails = tails, .count = count}, make_tail);
}

SetNode *set_assemble(NodeStore *store, CellString stem, unsigned shift, const Fork *fork) {
    SetNode *only = NULL;
    for (unsigned i = 0; i < FANOUT; i++) {
        if (!fork->children[i]) continue;
        if (only) return node_branch(store, NO_CELLS, stem, shift, fork);
        only = fork->children[i];
    }
    node_replace(store, &only, set_prefixed(store, stem, view_of(only)));
    return only;
}
