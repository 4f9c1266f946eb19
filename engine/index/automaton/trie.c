#include "engine/index/automaton/trie.h"

#include "engine/base/ticks.h"

enum { FIRST_SLOT_COUNT = 8, PREFETCH_DISTANCE = 16 };

bool trie_init(AutomatonTrie *trie, uint64_t node_limit) {
    *trie = (AutomatonTrie){.slot_count = FIRST_SLOT_COUNT, .node_limit = LESSER(node_limit, (uint64_t)NO_NODE)};
    trie->slots = memory_zeroed(trie->slot_count, sizeof(uint32_t));
    return trie->slots && array_push(&trie->nodes, (AutomatonNode){.parent = NO_NODE, .fail = ROOT_NODE});
}

void trie_free(AutomatonTrie *trie) {
    array_free(&trie->nodes);
    memory_free(trie->slots);
    trie->slots = NULL;
}

static bool is_child(const AutomatonTrie *trie, uint32_t node, uint32_t parent, uint32_t letter) {
    return trie->nodes.items[node].parent == parent && trie->nodes.items[node].letter == letter;
}

static uint32_t *find_slot(const AutomatonTrie *trie, uint32_t parent, uint32_t letter) {
    size_t at = edge_slot(parent, letter, trie->slot_count);
    while (trie->slots[at] && !is_child(trie, trie->slots[at], parent, letter)) at = (at + 1) & (trie->slot_count - 1);
    return &trie->slots[at];
}

uint32_t trie_child(const AutomatonTrie *trie, uint32_t parent, uint32_t letter) {
    if (parent + 1 < trie->nodes.count && is_child(trie, parent + 1, parent, letter)) return parent + 1;
    uint32_t child = *find_slot(trie, parent, letter);
    return child ? child : NO_NODE;
}

/* Going by the nodes rather than by the old slots reads memory in order. */
static bool grow_slots(AutomatonTrie *trie) {
    size_t slot_count = trie->slot_count * 2;
    uint32_t *slots = memory_zeroed(slot_count, sizeof(uint32_t));
    if (!slots) return false;
    for (uint32_t number = 1; number < trie->nodes.count; number++) {
        const AutomatonNode *node = &trie->nodes.items[number];
        if (node->parent + 1 == number) continue;
        if (!tick(SCATTERED_STEPS)) return memory_free(slots), false;
        size_t at = edge_slot(node->parent, node->letter, slot_count);
        while (slots[at]) at = (at + 1) & (slot_count - 1);
        slots[at] = number;
    }
    memory_free(trie->slots);
    trie->slots = slots;
    trie->slot_count = slot_count;
    return true;
}

static void enter_child(AutomatonTrie *trie, uint32_t number) {
    const AutomatonNode *node = &trie->nodes.items[number];
    if (node->parent + 1 == number) return;
    uint32_t *slot = find_slot(trie, node->parent, node->letter);
    trie->slots_used += !*slot;
    *slot = number;
}

/* Leaves room for a move too: between it and the addition before it, two nodes claim one edge. */
uint32_t trie_add(AutomatonTrie *trie, AutomatonNode node) {
    uint32_t number = (uint32_t)trie->nodes.count;
    trie->is_full = number >= trie->node_limit;
    if (trie->is_full || ((trie->slots_used + 2) * 2 > trie->slot_count && !grow_slots(trie))) return NO_NODE;
    if (!array_push(&trie->nodes, node)) return NO_NODE;
    enter_child(trie, number);
    return number;
}

void trie_move(AutomatonTrie *trie, uint32_t node, uint32_t parent, uint32_t letter) {
    trie->nodes.items[node].parent = parent;
    trie->nodes.items[node].letter = letter;
    enter_child(trie, node);
}

uint32_t *trie_order_by_depth(const AutomatonTrie *trie) {
    const AutomatonNode *nodes = trie->nodes.items;
    uint32_t deepest = 0, placed = 0;
    for (size_t i = 0; i < trie->nodes.count; i++) deepest = GREATER(deepest, nodes[i].depth);
    uint32_t *starts = memory_zeroed((size_t)deepest + 2, sizeof(uint32_t));
    uint32_t *order = starts && tick(trie->nodes.count) ? memory_allocate(trie->nodes.count, sizeof(uint32_t)) : NULL;
    if (order) {
        for (size_t i = 0; i < trie->nodes.count; i++) starts[nodes[i].depth + 1]++;
        for (uint32_t depth = 1; depth <= deepest; depth++) starts[depth] += starts[depth - 1];
        for (; placed < trie->nodes.count && tick_at(placed); placed++) order[starts[nodes[placed].depth]++] = placed;
    }
    memory_free(starts);
    if (placed == trie->nodes.count) return order;
    memory_free(order);
    return NULL;
}

/* Going up, each subtree takes its place within its parent's; going down, the places become absolute. */
bool trie_number(AutomatonTrie *trie, const uint32_t *order, bool by_fail) {
    AutomatonNode *nodes = trie->nodes.items;
    size_t count = trie->nodes.count;
    for (size_t i = 0; i < count; i++) nodes[i].subtree = (AutomatonSubtree){0, 1};
    for (size_t i = count - 1; i > 0; i--) {
        if (i > PREFETCH_DISTANCE) prefetch(&nodes[order[i - PREFETCH_DISTANCE]]);
        AutomatonNode *node = &nodes[order[i]], *above = &nodes[by_fail ? node->fail : node->parent];
        node->subtree.first = above->subtree.count;
        above->subtree.count += node->subtree.count;
        if (!tick_at(i)) return false;
    }
    for (size_t i = 1; i < count; i++) {
        if (i + PREFETCH_DISTANCE < count) prefetch(&nodes[order[i + PREFETCH_DISTANCE]]);
        AutomatonNode *node = &nodes[order[i]];
        node->subtree.first += nodes[by_fail ? node->fail : node->parent].subtree.first;
        if (!tick_at(i)) return false;
    }
    return true;
}
