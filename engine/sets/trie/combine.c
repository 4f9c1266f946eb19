#include "engine/sets/trie/combine.h"

#include "engine/base/ticks.h"
#include "engine/sets/trie/build.h"

/* Two views, cut at the first digit in which any two of their strings differ. */
typedef struct {
    CellString stem;
    unsigned shift, next; /* the digit to do next */
    SetView left[FANOUT], right[FANOUT];
    Fork fork; /* the results */
} TrieSplit;

typedef ARRAY(TrieSplit) Splits;

/* The bits in which the view's strings differ at cell `at`, given that they agree before it; and one of those cells. */
static inline Cell differences_at(SetView view, size_t at, Cell *sample) {
    if (view.node->is_leaf) {
        *sample = string_cell(view_string(view, view.first), at);
        return *sample ^ string_cell(view_string(view, view.end - 1U), at);
    }
    CellString stem = view_stem(view);
    *sample = at < stem.length ? stem.cells[at] : branch_fork(view.node)->key;
    return at < stem.length ? 0 : (Cell)1 << view.node->shift;
}

static void cut_view(SetView view, size_t at, unsigned shift, Cell sample, SetView parts[FANOUT]) {
    view.skipped += (uint32_t)at;
    if (!view.node->is_leaf && view.skipped == view.node->length && view.node->shift == shift) {
        for (unsigned i = 0; i < FANOUT; i++) prefetch(branch_fork(view.node)->children[i]);
        for (unsigned i = 0; i < FANOUT; i++) parts[i] = view_of(branch_fork(view.node)->children[i]);
        return;
    }
    memset(parts, 0, FANOUT * sizeof *parts);
    if (!view.node->is_leaf) parts[digit_of(sample, shift)] = view;
    for (uint16_t i = view.first; i < view.end; i++) {
        SetView *part = &parts[digit_of(string_cell(view_string(view, i), 0), shift)];
        *part = (SetView){view.node, view.skipped, part->node ? part->first : i, (uint16_t)(i + 1)};
    }
}

/* One of the two is a branch. */
static void push_split(NodeStore *store, Splits *splits, SetView left, SetView right) {
    if (!store_expect(store, array_reserve(splits, 1))) return;
    Cell left_cell, right_cell, differences;
    size_t at = 0;
    for (;; at++) {
        differences = differences_at(left, at, &left_cell) | differences_at(right, at, &right_cell);
        if ((differences |= left_cell ^ right_cell)) break;
    }
    TrieSplit *split = &splits->items[splits->count++];
    split->stem = (CellString){view_stem(left.node->is_leaf ? right : left).cells, at};
    split->shift = shift_of(differences);
    split->next = 0;
    split->fork = (Fork){.key = key_of(left_cell, split->shift)};
    cut_view(left, at, split->shift, left_cell, split->left);
    cut_view(right, at, split->shift, right_cell, split->right);
}

static size_t merge_leaves(Keep keep, SetView left, SetView right, CellString kept[2 * LEAF_STRINGS]) {
    size_t count = 0, i = left.first, k = right.first;
    while (i < left.end && k < right.end) {
        CellString a = view_string(left, i), b = view_string(right, k);
        int order = string_order(a, b);
        kept[count] = order <= 0 ? a : b;
        count += (keep & (order < 0 ? KEEP_LEFT : order > 0 ? KEEP_RIGHT : KEEP_BOTH)) != 0;
        i += order <= 0;
        k += order >= 0;
    }
    for (; keep & KEEP_LEFT && i < left.end; i++) kept[count++] = view_string(left, i);
    for (; keep & KEEP_RIGHT && k < right.end; k++) kept[count++] = view_string(right, k);
    return count;
}

/* Whether the outcome is one of the two views, or nothing, with no need to look at their strings. */
static inline bool is_plain(Keep keep, SetView left, SetView right, SetView *outcome) {
    if (left.node && right.node && !views_are_same(left, right)) return false;
    Keep where = !right.node ? KEEP_LEFT : !left.node ? KEEP_RIGHT : KEEP_BOTH;
    *outcome = !(keep & where) ? (SetView){0} : left.node ? left : right;
    return true;
}

/* Makes the outcome at once, or else pushes a split. */
static SetNode *start_pair(NodeStore *store, Splits *splits, Keep keep, SetView left, SetView right) {
    SetView outcome;
    if (is_plain(keep, left, right, &outcome)) return outcome.node ? set_prefixed(store, NO_CELLS, outcome) : NULL;
    if (left.node->is_leaf && right.node->is_leaf) {
        CellString kept[2 * LEAF_STRINGS];
        return set_build(store, kept, merge_leaves(keep, left, right, kept));
    }
    push_split(store, splits, left, right);
    return NULL;
}

SetNode *set_combine(NodeStore *store, Keep keep, SetNode *left, SetNode *right) {
    Splits splits = {0};
    SetNode *node = start_pair(store, &splits, keep, view_of(left), view_of(right));
    while (splits.count) {
        TrieSplit *split = &splits.items[splits.count - 1];
        if (node) split->fork.children[split->next - 1] = node;
        if (split->next < FANOUT && !store->failure && store_expect(store, tick(LEAF_STRINGS))) {
            unsigned digit = split->next++;
            node = start_pair(store, &splits, keep, split->left[digit], split->right[digit]);
        } else {
            node = set_assemble(store, split->stem, split->shift, &split->fork);
            splits.count--;
        }
    }
    array_free(&splits);
    return node;
}

/* Whether the pair has a string to keep, as far as that is known without a split. */
static bool test_pair(NodeStore *store, Splits *splits, Keep keep, SetView left, SetView right) {
    SetView outcome;
    CellString kept[2 * LEAF_STRINGS];
    if (is_plain(keep, left, right, &outcome)) return outcome.node != NULL;
    if (keep & KEEP_LEFT && view_count(left) > view_count(right)) return true;
    if (left.node->is_leaf && right.node->is_leaf) return merge_leaves(keep, left, right, kept) > 0;
    push_split(store, splits, left, right);
    return false;
}

bool set_combines_to_nothing(NodeStore *store, Keep keep, SetNode *left, SetNode *right) {
    Splits splits = {0};
    bool has_string = test_pair(store, &splits, keep, view_of(left), view_of(right));
    while (splits.count && !has_string && !store->failure) {
        TrieSplit *split = &splits.items[splits.count - 1];
        unsigned digit = split->next++;
        if (split->next == FANOUT) splits.count--;
        has_string = test_pair(store, &splits, keep, split->left[digit], split->right[digit]);
    }
    array_free(&splits);
    return !has_string;
}
