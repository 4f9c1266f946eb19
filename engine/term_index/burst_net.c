#include "engine/term_index/burst_net.h"

#include "engine/index/net/label.h"

enum { LEAF_ENTRIES = 4 };

static uint32_t find_child(const BurstNet *net, uint32_t node, Cell cell) {
    if (cell_is_variable(cell)) return net->nodes.items[node].variable_child;
    uint32_t child = word_map_get(&net->children, (uint64_t)node << 32 | label_of(cell));
    return child == WORD_MAP_ABSENT ? 0 : child;
}

/* 0 if memory runs out. */
static uint32_t make_child(BurstNet *net, uint32_t node, Cell cell) {
    uint32_t child = find_child(net, node, cell);
    if (child) return child;
    if (net->nodes.count == WORD_MAP_ABSENT || !array_reserve(&net->nodes, 1)) return 0;
    child = (uint32_t)net->nodes.count;
    if (cell_is_variable(cell))
        net->nodes.items[node].variable_child = child;
    else if (!word_map_put(&net->children, (uint64_t)node << 32 | label_of(cell), child))
        return 0;
    net->nodes.items[net->nodes.count++] = (BurstNode){.first_entry = NO_ENTRY};
    return child;
}

static void link_entry(BurstNode *leaf, Entries *entries, uint32_t entry) {
    entries->all.items[entry].next_in_leaf = leaf->first_entry;
    leaf->first_entry = entry;
    if (leaf->arrivals < LEAF_ENTRIES) leaf->arrivals++;
}

/* Labels keep arities, so the terms of a leaf end together or not at all. All children are made before any entry
 * moves, in case memory runs out. */
static bool burst(BurstNet *net, Entries *entries, uint32_t node, uint32_t depth) {
    uint32_t first = net->nodes.items[node].first_entry;
    for (uint32_t entry = first; entry != NO_ENTRY; entry = entries->all.items[entry].next_in_leaf)
        if (!make_child(net, node, entry_term(entries, entry).term.cells[depth])) return false;
    for (uint32_t entry = first, next; entry != NO_ENTRY; entry = next) {
        next = entries->all.items[entry].next_in_leaf;
        uint32_t child = find_child(net, node, entry_term(entries, entry).term.cells[depth]);
        if (!entries->all.items[entry].is_removed) link_entry(&net->nodes.items[child], entries, entry);
    }
    net->nodes.items[node].has_burst = true;
    return true;
}

bool burst_net_add(BurstNet *net, Entries *entries, uint32_t entry) {
    if (net->nodes.count == 0 && !array_push(&net->nodes, (BurstNode){.first_entry = NO_ENTRY})) return false;
    Term term = entry_term(entries, entry).term;
    uint32_t node = 0;
    for (uint32_t depth = 0; depth < LESSER(term.length, (uint32_t)NET_MAX_SYMBOLS); depth++) {
        if (!net->nodes.items[node].has_burst) {
            if (net->nodes.items[node].arrivals < LEAF_ENTRIES) break;
            if (!burst(net, entries, node, depth)) return false;
        }
        node = make_child(net, node, term.cells[depth]);
        if (!node) return false;
    }
    link_entry(&net->nodes.items[node], entries, entry);
    return true;
}

static bool collect_leaf(BurstNode *leaf, Entries *entries, Rows *found) {
    for (uint32_t *link = &leaf->first_entry; *link != NO_ENTRY;) {
        TermEntry *entry = &entries->all.items[*link];
        if (entry->is_removed) {
            *link = entry->next_in_leaf;
            continue;
        }
        prefetch(entries->words.items + entry->start);
        if (!array_push(found, *link)) return false;
        link = &entry->next_in_leaf;
    }
    return true;
}

static bool visit_later(BurstNet *net, uint32_t node, uint32_t symbol) {
    prefetch(&net->nodes.items[node]);
    return node == 0 || array_push(&net->pending, (BurstVisit){node, symbol});
}

bool burst_net_find(BurstNet *net, Entries *entries, Term query, bool binds_stored, Rows *found) {
    if (net->nodes.count == 0) return true;
    net->pending.count = 0;
    if (!array_reserve(&net->ends, query.length) || !array_push(&net->pending, (BurstVisit){0, 0})) return false;
    if (binds_stored) term_find_ends(query.cells, query.length, net->ends.items);
    for (size_t i = 0; i < net->pending.count; i++) {
        BurstVisit visit = net->pending.items[i];
        BurstNode *node = &net->nodes.items[visit.node];
        if (!node->has_burst) {
            if (!collect_leaf(node, entries, found)) return false;
            continue;
        }
        Cell cell = query.cells[visit.symbol];
        if (!visit_later(net, find_child(net, visit.node, cell), visit.symbol + 1)) return false;
        if (binds_stored && !cell_is_variable(cell) &&
            !visit_later(net, node->variable_child, net->ends.items[visit.symbol]))
            return false;
    }
    return true;
}

void burst_net_free(BurstNet *net) {
    array_free(&net->nodes);
    array_free(&net->pending);
    array_free(&net->ends);
    word_map_free(&net->children);
}
