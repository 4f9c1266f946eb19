#include "engine/sets/trie/node.h"

enum { FEWEST_SLOTS = 64, FORK_WORDS = sizeof(Fork) / sizeof(Cell) };

void store_free(NodeStore *store) {
    memory_free(store->slots);
    *store = (NodeStore){0};
}

fdx_status store_settle(NodeStore *store, fdx_error *error) {
    fdx_status failure = store->failure;
    store->failure = FDX_OK;
    if (failure != FDX_ERROR_LIMIT) return failure ? error_memory(error) : FDX_OK;
    return error_set(error, failure, "a set cannot have 2^64 elements, nor an element over %d symbols", MAX_TERM_CELLS);
}

/* ---- The table of nodes ---- */

static size_t body_words(const SetNode *node) {
    return (node->is_leaf ? leaf_end_words(node->count) : FORK_WORDS) + node->length;
}

static size_t node_bytes(const SetNode *node) { return sizeof *node + body_words(node) * sizeof(Cell); }

static inline void place(NodeSlot *slots, size_t capacity, NodeSlot slot) {
    size_t at = slot.hash & (capacity - 1);
    while (slots[at].node) at = (at + 1) & (capacity - 1);
    slots[at] = slot;
}

static inline void place_waiting(NodeStore *store) {
    while (store->waiting_count) place(store->slots, store->capacity, store->waiting[--store->waiting_count]);
}

static bool resize_table(NodeStore *store, size_t capacity) {
    NodeSlot *slots = budget_zeroed(store->budget, capacity, sizeof *slots);
    if (!slots) return false;
    for (size_t i = 0; i < store->capacity; i++)
        if (store->slots[i].node) place(slots, capacity, store->slots[i]);
    memory_free(store->slots);
    store->slots = slots;
    store->capacity = capacity;
    return true;
}

/* Later slots move up into the gap, so that no search ever meets a tombstone. */
static void remove_from_table(NodeStore *store, const SetNode *node) {
    NodeSlot *slots = store->slots;
    size_t mask = store->capacity - 1, gap = node->hash & mask;
    while (slots[gap].node != node) gap = (gap + 1) & mask;
    for (size_t at = (gap + 1) & mask; slots[at].node; at = (at + 1) & mask) {
        if (((at - slots[at].hash) & mask) < ((at - gap) & mask)) continue;
        slots[gap] = slots[at];
        gap = at;
    }
    slots[gap].node = NULL;
    store->count--;
}

/* The products do not wait for one another, since each depends only on its own words and their place. */
static uint32_t hash_body(const SetNode *node) {
    const size_t words = body_words(node);
    uint64_t sum = node->shift, place = UINT64_C(0xa0761d6478bd642f);
    for (size_t i = 0; i < words; i += 2, place += UINT64_C(0x9e3779b97f4a7c15)) {
        uint64_t pair[2] = {0, 0};
        memcpy(&pair[0], node->body + i, sizeof(Cell));
        if (i + 1 < words) memcpy(&pair[1], node->body + i + 1, sizeof(Cell));
        sum += hash_fold(pair[0] ^ place, pair[1] ^ UINT64_C(0xe7037ed1a0b428db));
    }
    return (uint32_t)(hash_word(sum) >> 32);
}

static bool nodes_equal(const SetNode *a, const SetNode *b) {
    return a->count == b->count && a->length == b->length && a->is_leaf == b->is_leaf && a->shift == b->shift &&
           memcmp(a->body, b->body, body_words(a) * sizeof(Cell)) == 0;
}

static SetNode *find_equal(NodeStore *store, const SetNode *node) {
    place_waiting(store);
    for (size_t mask = store->capacity - 1, at = node->hash & mask; store->slots[at].node; at = (at + 1) & mask)
        if (store->slots[at].hash == node->hash && nodes_equal(store->slots[at].node, node))
            return store->slots[at].node;
    return NULL;
}

/* Returns the new node, or else frees it and returns the store's equal one, or NULL. */
static SetNode *intern(NodeStore *store, SetNode *node, bool is_surely_new) {
    bool has_room = store->count * 2 < store->capacity ||
                    store_expect(store, resize_table(store, GREATER(store->capacity * 2, (size_t)FEWEST_SLOTS)));
    SetNode *found = has_room && !is_surely_new ? find_equal(store, node) : NULL;
    if (found || !has_room) {
        memory_free(node);
        return node_retain(found);
    }
    if (store->waiting_count == WAITING_NODES) place_waiting(store);
    store_prefetch(store, node);
    store->waiting[store->waiting_count++] = (NodeSlot){node, node->hash};
    store->count++;
    store->node_bytes += node_bytes(node);
    return node;
}

void node_destroy(NodeStore *store, SetNode *node) {
    place_waiting(store);
    node->next_dead = NULL;
    for (SetNode *next; node; node = next) {
        next = node->next_dead;
        for (unsigned i = 0; !node->is_leaf && i < FANOUT; i++) prefetch(branch_fork(node)->children[i]);
        for (unsigned i = 0; !node->is_leaf && i < FANOUT; i++) {
            SetNode *child = branch_fork(node)->children[i];
            if (!child || --child->references) continue;
            store_prefetch(store, child);
            child->next_dead = next;
            next = child;
        }
        remove_from_table(store, node);
        store->node_bytes -= node_bytes(node);
        memory_free(node);
    }
    /* If this fails, the table only stays larger than it need be. */
    if (store->capacity > FEWEST_SLOTS && store->count * 16 < store->capacity)
        resize_table(store, GREATER((size_t)4 << bit_width(store->count), (size_t)FEWEST_SLOTS));
}

/* ---- Making nodes ---- */

static SetNode *allocate_node(NodeStore *store, SetNode *header, size_t length) {
    if (length > MAX_TERM_CELLS) store->failure = FDX_ERROR_LIMIT;
    if (store->failure) return NULL;
    header->length = (uint32_t)length;
    header->references = 1;
    SetNode *node = budget_allocate(store->budget, 1, node_bytes(header));
    if (store_expect(store, node)) *node = *header;
    return node;
}

/* Strings are mostly a few cells long, and a loop is then faster than memcpy. */
static inline Cell *copy_cells(Cell *to, CellString from, Cell *least) {
    for (size_t i = 0; i < from.length; i++) {
        *least = LESSER(*least, from.cells[i]);
        *to++ = from.cells[i];
    }
    return to;
}

SetNode *leaf_draft(NodeStore *store, CellString prefix, const CellString *strings, size_t count, size_t skipped) {
    size_t length = count * (prefix.length - skipped);
    for (size_t i = 0; i < count; i++) length += strings[i].length;
    SetNode header = {.count = count, .weight = (uint8_t)LESSER(length, (size_t)LEAF_CELLS + 1), .is_leaf = true};
    SetNode *leaf = allocate_node(store, &header, length);
    if (!leaf) return NULL;
    uint8_t *ends = (uint8_t *)leaf->body;
    Cell *first = leaf->body + leaf_end_words(count), *to = first, least = NO_CELL;
    if (count > 1) first[-1] = 0;
    for (size_t i = 0; i < count; i++) {
        if (i) ends[i - 1] = (uint8_t)(to - first);
        to = copy_cells(copy_cells(to, prefix, &least), string_after(strings[i], skipped), &least);
    }
    leaf->has_variables = cell_is_variable(least);
    leaf->hash = hash_body(leaf);
    if (store->slots) store_prefetch(store, leaf);
    return leaf;
}

SetNode *leaf_finish(NodeStore *store, SetNode *draft) { return draft ? intern(store, draft, false) : NULL; }

/* The children are all leaves, since together they weigh no more than one. */
static SetNode *flatten(NodeStore *store, CellString prefix, CellString stem, const Fork *fork) {
    CellString strings[LEAF_STRINGS];
    Cell start[LEAF_CELLS], least = NO_CELL;
    size_t count = 0, length = (size_t)(copy_cells(copy_cells(start, prefix, &least), stem, &least) - start);
    for (unsigned i = 0; i < FANOUT; i++)
        for (size_t k = 0; k < node_count(fork->children[i]); k++) strings[count++] = leaf_string(fork->children[i], k);
    return node_leaf(store, (CellString){start, length}, strings, count);
}

/* Fills in the header. Returns whether some child has no parent yet, for then the branch cannot exist already. */
static bool sum_children(NodeStore *store, const Fork *fork, size_t stem_length, SetNode *header) {
    size_t weight = 0;
    bool has_orphan = false;
    for (unsigned i = 0; i < FANOUT; i++) {
        const SetNode *child = fork->children[i];
        if (!child) continue;
        if (__builtin_add_overflow(header->count, child->count, &header->count)) store->failure = FDX_ERROR_LIMIT;
        weight += child->weight;
        header->has_variables |= child->has_variables;
        has_orphan |= child->references == 1;
    }
    if (weight <= LEAF_CELLS) weight += header->count * stem_length;
    header->weight = (uint8_t)LESSER(weight, (size_t)LEAF_CELLS + 1);
    return has_orphan;
}

SetNode *node_branch(NodeStore *store, CellString prefix, CellString stem, unsigned shift, const Fork *fork) {
    SetNode header = {.shift = (uint8_t)shift}, *node = NULL;
    bool is_surely_new = sum_children(store, fork, prefix.length + stem.length, &header);
    if (header.weight <= LEAF_CELLS) {
        node = flatten(store, prefix, stem, fork);
    } else if ((node = allocate_node(store, &header, prefix.length + stem.length))) {
        Cell least = NO_CELL;
        memcpy(node->body, fork, sizeof *fork);
        copy_cells(copy_cells(node->body + FORK_WORDS, prefix, &least), stem, &least);
        node->has_variables |= cell_is_variable(least);
        node->hash = hash_body(node);
        size_t known = store->count;
        node = intern(store, node, is_surely_new);
        if (store->count > known) return node;
    }
    for (unsigned i = 0; i < FANOUT; i++) node_release(store, fork->children[i]);
    return node;
}
