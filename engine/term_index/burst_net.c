#include "engine/term_index/burst_net.h"

#include "engine/term/match.h"

enum { LEAF_ENTRIES = 4 };

static uint32_t find_child(const BurstNet *net, uint32_t node, Label label) {
    if (label_is_variable(label)) {
        uint32_t child = net->nodes.items[node].first_variable;
        while (child && net->nodes.items[child].label != label) child = net->nodes.items[child].sibling;
        return child;
    }
    uint32_t child = word_map_get(&net->children, (uint64_t)node << 32 | label);
    return child == WORD_MAP_ABSENT ? 0 : child;
}

/* 0 if memory runs out. */
static uint32_t make_child(BurstNet *net, uint32_t node, Cell cell) {
    Label label = label_of(cell);
    uint32_t child = find_child(net, node, label);
    if (child) return child;
    if (net->nodes.count == WORD_MAP_ABSENT || !array_reserve(&net->nodes, 1)) return 0;
    child = (uint32_t)net->nodes.count;
    if (!label_is_variable(label) && !word_map_put(&net->children, (uint64_t)node << 32 | label, child)) return 0;
    BurstNode *parent = &net->nodes.items[node];
    uint32_t *first = label_is_variable(label) ? &parent->first_variable : &parent->first_symbol;
    net->nodes.items[net->nodes.count++] = (BurstNode){.first_entry = NO_ENTRY, .sibling = *first, .label = label};
    return *first = child;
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
        uint32_t child = find_child(net, node, label_of(entry_term(entries, entry).term.cells[depth]));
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

static bool visit_later(BurstNet *net, BurstVisit visit) {
    prefetch(&net->nodes.items[visit.node]);
    return visit.node == 0 || array_push(&net->visits, visit);
}

static bool visit_children(BurstNet *net, BurstVisit visit, bool binds_stored) {
    GoalSymbol wanted = net->symbols.items[visit.symbol];
    if (!(binds_stored && label_is_variable(wanted.label)) &&
        !visit_later(net, (BurstVisit){visit.values, find_child(net, visit.node, wanted.label), visit.symbol + 1}))
        return false;
    const BurstNode *nodes = net->nodes.items;
    for (uint32_t child = nodes[visit.node].first_variable; binds_stored && child; child = nodes[child].sibling) {
        BurstVisit bound = {visit.values, child, wanted.end};
        if (head_values_bind(&bound.values, nodes[child].label, wanted) && !visit_later(net, bound)) return false;
    }
    return true;
}

/* Variants and generalizations. */
static bool search_breadth_first(BurstNet *net, Entries *entries, bool binds_stored, Rows *found) {
    net->visits.count = 0;
    if (!array_push(&net->visits, (BurstVisit){0})) return false;
    for (size_t i = 0; i < net->visits.count; i++) {
        BurstVisit visit = net->visits.items[i];
        BurstNode *node = &net->nodes.items[visit.node];
        if (!(node->has_burst ? visit_children(net, visit, binds_stored) : collect_leaf(node, entries, found)))
            return false;
    }
    return true;
}

static bool descend_to_siblings(BurstNet *net, const Prefix *prefix, uint32_t child) {
    for (; child; child = net->nodes.items[child].sibling)
        if (!array_push(&net->descents, (BurstDescent){*prefix, child})) return false;
    return true;
}

static bool descend_to_children(BurstNet *net, const PrefixGoal *goal, const BurstDescent *at) {
    const BurstNode *node = &net->nodes.items[at->node];
    bool takes_any = prefix_takes_any(goal, &at->prefix);
    if ((takes_any || goal->binds_head) && !descend_to_siblings(net, &at->prefix, node->first_variable)) return false;
    if (takes_any) return descend_to_siblings(net, &at->prefix, node->first_symbol);
    uint32_t same = find_child(net, at->node, goal->symbols[at->prefix.symbol].label);
    return !same || array_push(&net->descents, (BurstDescent){at->prefix, same});
}

/* Instances and unifiable terms. */
static bool search_depth_first(BurstNet *net, Entries *entries, Term query, bool binds_stored, Rows *found) {
    PrefixGoal goal = {net->symbols.items, net->words.items, .binds_head = binds_stored};
    net->descents.count = 0;
    Prefix start = prefix_start(&goal, query.cells, query.length, entries->has_repeats);
    if (!array_push(&net->descents, (BurstDescent){start, 0})) return false;
    while (net->descents.count) {
        BurstDescent at = net->descents.items[--net->descents.count];
        BurstNode *node = &net->nodes.items[at.node];
        if (at.node && !prefix_read_label(&goal, &at.prefix, node->label)) continue;
        if (!(node->has_burst ? descend_to_children(net, &goal, &at) : collect_leaf(node, entries, found)))
            return false;
    }
    return true;
}

bool burst_net_find(BurstNet *net, Entries *entries, fdx_match match, Term query, Rows *found) {
    if (net->nodes.count == 0) return true;
    if (!array_reserve(&net->symbols, (size_t)query.length + GOAL_PADDING) ||
        !array_reserve(&net->words, prefix_token_count(query.length)))
        return false;
    bool hashes = match == FDX_GENERALIZATIONS && entries->has_repeats;
    goal_label(query.cells, query.length, hashes, net->symbols.items, 0, net->words.items);
    if (match_binds_goal(match)) return search_depth_first(net, entries, query, match == FDX_UNIFIABLE, found);
    return search_breadth_first(net, entries, match == FDX_GENERALIZATIONS, found);
}

void burst_net_free(BurstNet *net) {
    array_free(&net->nodes);
    array_free(&net->visits);
    array_free(&net->descents);
    array_free(&net->symbols);
    array_free(&net->words);
    word_map_free(&net->children);
}
