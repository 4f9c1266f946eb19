#include "engine/index/automaton/goal_scan.h"

#include "engine/index/automaton/head_text.h"

static uint32_t letter_of(const Automaton *automaton, Cell cell) {
    size_t slot_count = table_count(automaton, ALPHABET), at = letter_slot(cell, slot_count);
    for (size_t probes = 0; probes < slot_count; probes++, at = (at + 1) & (slot_count - 1)) {
        const LetterSlot *slot = table_items(automaton, ALPHABET, at, 1);
        if (slot->letter == NO_LETTER || slot->cell == cell) return (uint32_t)slot->letter;
    }
    return NO_LETTER;
}

static inline bool is_child(const Automaton *automaton, TableName nodes, uint32_t node, uint32_t parent,
                            uint32_t letter) {
    const AutomatonNode *child = table_node(automaton, nodes, node);
    return child->parent == parent && child->letter == letter;
}

static inline uint32_t child_of(const Automaton *automaton, TableName nodes, TableName slots, uint32_t parent,
                                uint32_t letter) {
    if (parent + 1 < table_count(automaton, nodes) && is_child(automaton, nodes, parent + 1, parent, letter))
        return parent + 1;
    size_t slot_count = table_count(automaton, slots), at = edge_slot(parent, letter, slot_count);
    for (size_t probes = 0; probes < slot_count; probes++, at = (at + 1) & (slot_count - 1)) {
        uint32_t child = *(const uint32_t *)table_items(automaton, slots, at, 1);
        if (!child) break;
        if (is_child(automaton, nodes, child, parent, letter)) return child;
    }
    return NO_NODE;
}

/* Each failure loses a letter or more of the current string, which bounds them even in a forged section. */
static uint32_t next_state(const GoalScan *scan, uint32_t letter) {
    uint32_t state = scan->state;
    for (uint32_t failures = 0; failures <= scan->depth; failures++) {
        uint32_t next = child_of(scan->automaton, STATES, STATE_SLOTS, state, letter);
        if (next != NO_NODE) return next;
        if (state == ROOT_NODE) break;
        state = table_node(scan->automaton, STATES, state)->fail;
    }
    return ROOT_NODE;
}

/* In the middle of an edge, the scan is at the node below. */
static uint32_t next_tree_node(const GoalScan *scan, uint32_t letter) {
    const AutomatonNode *node = table_node(scan->automaton, TREE_NODES, scan->node);
    if (node->depth == scan->depth) return child_of(scan->automaton, TREE_NODES, TREE_SLOTS, scan->node, letter);
    return table_number(scan->automaton, LETTERS, (uint64_t)node->start + scan->depth) == letter ? scan->node : NO_NODE;
}

static void read_symbol(GoalScan *scan, Cell cell, GoalScanPlace *place) {
    const Automaton *automaton = scan->automaton;
    uint32_t letter = letter_of(automaton, cell);
    scan->state = letter == NO_LETTER || table_count(automaton, STATES) == 1 ? ROOT_NODE : next_state(scan, letter);
    const AutomatonNode *state = table_node(automaton, STATES, scan->state);
    if (!automaton->has_tree)
        scan->node = state->depth == scan->depth + 1 ? scan->state : NO_NODE;
    else if (scan->node != NO_NODE)
        scan->node = letter == NO_LETTER ? NO_NODE : next_tree_node(scan, letter);
    scan->depth++;
    scan->symbols_read++;
    place->state = state->subtree.first;
    place->node = scan->node;
    if (scan->node != NO_NODE)
        place->subtree = (automaton->has_tree ? table_node(automaton, TREE_NODES, scan->node) : state)->subtree;
}

static void start_string(GoalScan *scan, uint32_t position) {
    scan->frontier = position;
    scan->state = scan->node = ROOT_NODE;
    scan->depth = 0;
}

/* Variables are passed at once, since that reads nothing and spares the heads a suspension. */
void goal_scan_read(GoalScan *scan, uint32_t end) {
    const Cell *cells = scan->goal.cells;
    while (scan->frontier < end) {
        read_symbol(scan, cells[scan->frontier], &scan->places[scan->frontier]);
        scan->frontier++;
        while (scan->frontier < scan->goal.length && cell_is_variable(cells[scan->frontier]))
            start_string(scan, scan->frontier + 1);
    }
}

void goal_scan_pass(GoalScan *scan, uint32_t position) {
    start_string(scan, position);
    /* Only a goal string's own prefixes are ever looked for in the tree. */
    if (!cell_is_variable(scan->goal.cells[position - 1])) scan->node = NO_NODE;
}

bool goal_scan_start(GoalScan *scan, const Automaton *automaton, Term goal, IndexScratch *scratch) {
    if (automaton->header.arguments) {
        Cell *cells = scratch_reserve(scratch, GOAL_CELLS, goal.length, sizeof(Cell));
        if (!cells) return false;
        goal.length = keep_arguments(goal.cells, automaton->header.arguments, cells);
        goal.cells = cells;
    }
    uint32_t *ends = scratch_reserve(scratch, GOAL_ENDS, goal.length, sizeof(uint32_t));
    GoalScanPlace *places = scratch_reserve(scratch, GOAL_PLACES, goal.length, sizeof(GoalScanPlace));
    if (!ends || !places) return false;
    term_find_ends(goal.cells, goal.length, ends);
    for (uint32_t at = goal.length, string_end = goal.length; at-- > 0;) {
        if (cell_is_variable(goal.cells[at])) string_end = at;
        places[at] = (GoalScanPlace){.string_end = string_end};
    }
    *scan = (GoalScan){.automaton = automaton, .goal = goal, .ends = ends, .places = places};
    return true;
}
