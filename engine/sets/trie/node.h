/* A node is an immutable set of strings, and NULL is the empty set. Its form follows from its strings alone:
 *
 * - One string, or several with at most LEAF_CELLS cells in all, make a leaf, which holds them in order.
 * - Any others make a branch. Its stem is the cells that they all start with. It parts them by the highest digit of the
 *   next cell in which they differ, and its children hold the strings from that cell on.
 *
 * A store keeps one copy of each node, so equal sets of strings are one pointer, wherever in a trie they occur. Nodes
 * are counted. A function that returns one gives a reference, and borrows those that it takes unless it says otherwise.
 *
 * A failure does not interrupt the work. It stays in the store, the result is some valid but meaningless node, and
 * store_settle stands between that and the caller. Reading a node needs no lock; all else needs the store's owner's. */
#pragma once

#include "engine/base/budget.h"
#include "engine/term/sorting/cell_string.h"

/* An update copies one leaf and the branches above it. Larger leaves make bulk work faster, and versions dearer. */
enum { DIGIT_BITS = 3, FANOUT = 1 << DIGIT_BITS, LEAF_CELLS = 96, LEAF_STRINGS = LEAF_CELLS + 1 };

typedef struct SetNode SetNode;

struct SetNode {
    union {
        void *handle;       /* for the store's owner; NULL at first */
        SetNode *next_dead; /* while it is being freed */
    };
    uint64_t count; /* of strings */
    uint32_t hash;
    uint32_t references;
    uint32_t length; /* of a branch's stem, or of all of a leaf's strings */
    uint8_t weight;  /* the cells of all its strings, or LEAF_CELLS + 1 if they are more */
    uint8_t shift;   /* a branch's digit starts at this bit */
    bool is_leaf;
    bool has_variables;
    /* A leaf: a byte for where each string but the last ends, padded to a word; then the strings.
     * A branch: a Fork, then the stem. */
    Cell body[];
};

typedef struct {
    Cell key; /* the parting cell's bits above the digit */
    SetNode *children[FANOUT];
} Fork;

static inline uint64_t node_count(const SetNode *node) { return node ? node->count : 0; }

static inline size_t leaf_end_words(size_t count) { return (count + 6) / 8; }

static inline CellString leaf_string(const SetNode *leaf, size_t number) {
    const uint8_t *ends = (const uint8_t *)leaf->body;
    size_t start = number ? ends[number - 1] : 0, end = number + 1 < leaf->count ? ends[number] : leaf->length;
    return (CellString){leaf->body + leaf_end_words(leaf->count) + start, end - start};
}

static inline const Fork *branch_fork(const SetNode *branch) { return (const Fork *)branch->body; }

static inline CellString branch_stem(const SetNode *branch) {
    return (CellString){(const Cell *)(branch_fork(branch) + 1), branch->length};
}

static inline unsigned digit_of(Cell cell, unsigned shift) { return (unsigned)(cell >> shift) & (FANOUT - 1); }
static inline Cell key_of(Cell cell, unsigned shift) { return cell >> shift >> DIGIT_BITS << DIGIT_BITS << shift; }

/* The highest digit that has one of these bits, of which there must be some. */
static inline unsigned shift_of(Cell differences) { return (bit_width(differences | 1) - 1) / DIGIT_BITS * DIGIT_BITS; }

/* The child where strings that go on with `cell` would be. */
static inline SetNode *branch_child(const SetNode *branch, Cell cell) {
    const Fork *fork = branch_fork(branch);
    return key_of(cell, branch->shift) == fork->key ? fork->children[digit_of(cell, branch->shift)] : NULL;
}

typedef struct {
    SetNode *node;
    uint32_t hash;
} NodeSlot;

enum { WAITING_NODES = 16 };

/* All zeros is an empty store. */
typedef struct {
    NodeSlot *slots;
    size_t count, capacity;
    size_t node_bytes;
    Budget *budget; /* may be NULL */
    /* Counted, but not in their slots yet, so that the cache misses for those overlap. */
    NodeSlot waiting[WAITING_NODES];
    size_t waiting_count;
    fdx_status failure;
} NodeStore;

/* Its nodes must all have been released. */
void store_free(NodeStore *store);

/* Notes that memory ran out, unless `succeeded`, which it returns. */
static inline bool store_expect(NodeStore *store, bool succeeded) {
    if (UNLIKELY(!succeeded) && !store->failure) store->failure = FDX_ERROR_MEMORY;
    return succeeded;
}

/* Reports and forgets the failure, if there was one. */
fdx_status store_settle(NodeStore *store, fdx_error *error);

/* Starts fetching what freeing the node would touch in the store. */
static inline void store_prefetch(const NodeStore *store, const SetNode *node) {
    prefetch(&store->slots[node->hash & (store->capacity - 1)]);
}

static inline SetNode *node_retain(SetNode *node) {
    if (node) node->references++;
    return node;
}

void node_destroy(NodeStore *store, SetNode *node);

static inline void node_release(NodeStore *store, SetNode *node) {
    if (node && --node->references == 0) node_destroy(store, node);
}

/* Releases `*node`, and puts another in its place. */
static inline void node_replace(NodeStore *store, SetNode **node, SetNode *other) {
    node_release(store, *node);
    *node = other;
}

/* The leaf of `prefix` before each of these strings less their first `skipped` cells. They are in order, and fit. */
SetNode *leaf_draft(NodeStore *store, CellString prefix, const CellString *strings, size_t count, size_t skipped);

/* A draft is no node until it has been looked up. Making several before finishing any overlaps their cache misses. */
SetNode *leaf_finish(NodeStore *store, SetNode *draft);

static inline SetNode *node_leaf(NodeStore *store, CellString prefix, const CellString *strings, size_t count) {
    return leaf_finish(store, leaf_draft(store, prefix, strings, count, 0));
}

/* The node for `prefix` and `stem` before a fork with two or more children, whose references it takes over. */
SetNode *node_branch(NodeStore *store, CellString prefix, CellString stem, unsigned shift, const Fork *fork);
