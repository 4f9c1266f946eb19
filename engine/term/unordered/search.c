#include "engine/term/unordered/search.h"

#include "engine/base/sort.h"

#include <stdlib.h>

#define NO_TASK UINT32_MAX
#define KEY_ANONYMOUS UINT32_MAX

enum { RANK_RIGID, RANK_COMPOUND, RANK_VARIABLE, RANK_ANONYMOUS };

static bool spend(UnorderedSearch *search, size_t steps) { return (*search->steps_left -= (int64_t)steps) >= 0; }

static bool allocated(UnorderedSearch *search, bool succeeded) {
    search->out_of_memory |= !succeeded;
    return succeeded;
}

static bool schedule(UnorderedSearch *search, UnorderedTask task) {
    task.rest = search->agenda;
    search->agenda = (uint32_t)search->tasks.count;
    return allocated(search, array_push(&search->tasks, task));
}

/* ---- Equations ---- */

/* Writes, sorted, the first symbols of those arguments that have one by now, and returns how many. */
static size_t list_symbols(const TermGraph *graph, uint32_t term, Cell *symbols) {
    const GraphNode *nodes = graph->nodes.items;
    size_t count = 0;
    for (uint32_t at = term + 1; at < nodes[term].end; at = nodes[at].end) {
        const GraphNode *shape = &nodes[graph_shape(graph, at)];
        if (!node_is_free(shape)) symbols[count++] = shape->cell;
    }
    sort_words(symbols, count);
    return count;
}

/* Each symbol on one side needs its twin, or a variable, on the other. */
static bool symbols_can_pair(UnorderedSearch *search, uint32_t left, uint32_t right) {
    size_t arity = cell_arity(search->graph.nodes.items[left].cell), twins = 0;
    if (!spend(search, arity) || !allocated(search, array_reserve(&search->symbols, 2 * arity))) return false;
    Cell *lefts = search->symbols.items, *rights = lefts + arity;
    size_t left_count = list_symbols(&search->graph, left, lefts);
    size_t right_count = list_symbols(&search->graph, right, rights);
    for (size_t i = 0, j = 0; i < left_count && j < right_count;) {
        int order = ORDER_OF(lefts[i], rights[j]);
        twins += order == 0;
        i += order <= 0;
        j += order >= 0;
    }
    return left_count - twins <= arity - right_count;
}

static bool equate_arguments(UnorderedSearch *search, uint32_t left, uint32_t right) {
    const GraphNode *nodes = search->graph.nodes.items;
    size_t arity = cell_arity(nodes[left].cell);
    if (!allocated(search, array_reserve(&search->equations, arity))) return false;
    Equation *last = search->equations.items + search->equations.count;
    search->equations.count += arity;
    for (left++, right++; arity--; left = nodes[left].end, right = nodes[right].end)
        last[arity] = (Equation){left, right};
    return true;
}

/* In a variant a variable pairs with one variable, which occurs as often. */
static bool are_renamable(const TermGraph *graph, uint32_t left_root, uint32_t right_root) {
    const GraphNode *left = &graph->nodes.items[left_root], *right = &graph->nodes.items[right_root];
    return node_is_free(left) && node_is_free(right) && left->size == right->size && left->size == left->occurrences &&
           right->size == right->occurrences;
}

static bool open_pairing(UnorderedSearch *search, uint32_t left, uint32_t right);

/* Two unordered terms are put on the agenda, unless this is their turn. */
static bool equate(UnorderedSearch *search, Equation equation, bool is_their_turn) {
    TermGraph *graph = &search->graph;
    uint32_t left_root = graph_root(graph, equation.left), right_root = graph_root(graph, equation.right);
    if (left_root == right_root) return true;
    uint32_t left = graph->nodes.items[left_root].shape, right = graph->nodes.items[right_root].shape;
    const GraphNode *a = &graph->nodes.items[left], *b = &graph->nodes.items[right];
    if (node_is_rigid(a) && node_is_rigid(b)) return a->identity == b->identity;
    if (node_is_free(a) || node_is_free(b)) {
        if (search->match == FDX_VARIANTS && !are_renamable(graph, left_root, right_root)) return false;
        graph_merge(graph, left_root, right_root);
        return true;
    }
    if (a->cell != b->cell) return false;
    bool is_unordered = cell_arity(a->cell) > 1 && unordered_has(search->unordered, a->cell);
    if (is_unordered && !symbols_can_pair(search, left, right)) return false;
    if (is_unordered && !is_their_turn) return schedule(search, (UnorderedTask){.equation = equation});
    graph_merge(graph, left_root, right_root);
    return is_unordered ? open_pairing(search, left, right) : equate_arguments(search, left, right);
}

static bool solve(UnorderedSearch *search, Equation equation) {
    search->equations.count = 0;
    while (spend(search, 1) && equate(search, equation, false)) {
        if (search->equations.count == 0) return true;
        equation = search->equations.items[--search->equations.count];
    }
    return false;
}

/* ---- Pairings ---- */

static UnorderedSlot slot_of(const UnorderedSearch *search, uint32_t node) {
    const TermGraph *graph = &search->graph;
    uint32_t root = graph_root(graph, node);
    const GraphNode *shape = &graph->nodes.items[graph->nodes.items[root].shape];
    if (node_is_rigid(shape)) return (UnorderedSlot){node, shape->identity, RANK_RIGID, NO_NODE};
    if (!node_is_free(shape)) return (UnorderedSlot){node, root, RANK_COMPOUND, NO_NODE};
    bool shows_in_answers = search->match == FDX_UNIFIABLE && node < graph->head;
    if (graph->nodes.items[root].size > 1 || shows_in_answers)
        return (UnorderedSlot){node, root, RANK_VARIABLE, NO_NODE};
    return (UnorderedSlot){node, KEY_ANONYMOUS, RANK_ANONYMOUS, NO_NODE};
}

static int compare_slots(const void *left, const void *right) {
    const UnorderedSlot *a = left, *b = right;
    if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
    return ORDER_OF(a->key, b->key);
}

static void fill_slots(const UnorderedSearch *search, uint32_t term, UnorderedSlot *slots) {
    const GraphNode *nodes = search->graph.nodes.items;
    size_t count = 0;
    for (uint32_t at = term + 1; at < nodes[term].end; at = nodes[at].end) slots[count++] = slot_of(search, at);
    qsort(slots, count, sizeof *slots, compare_slots);
}

/* Drops the rigid arguments that both sides have, and returns how many remain on each. */
static uint32_t cancel_twins(UnorderedSlot *lefts, UnorderedSlot *rights, uint32_t arity) {
    uint32_t left_count = 0, right_count = 0;
    for (uint32_t i = 0, j = 0; i < arity || j < arity;) {
        int order = i == arity ? 1 : j == arity ? -1 : compare_slots(&lefts[i], &rights[j]);
        if (order == 0 && lefts[i].rank == RANK_RIGID)
            i++, j++;
        else if (order <= 0)
            lefts[left_count++] = lefts[i++];
        else
            rights[right_count++] = rights[j++];
    }
    memmove(lefts + left_count, rights, right_count * sizeof *rights);
    return left_count;
}

static bool open_pairing(UnorderedSearch *search, uint32_t left, uint32_t right) {
    const GraphNode *nodes = search->graph.nodes.items;
    uint32_t count = cell_arity(nodes[left].cell), first = (uint32_t)search->slots.count;
    if (!allocated(search, array_reserve(&search->slots, 2 * (size_t)count))) return false;
    UnorderedSlot *slots = search->slots.items + first;
    fill_slots(search, left, slots);
    fill_slots(search, right, slots + count);
    /* With variables on both sides, parting two twins gives a substitution of its own. */
    if (search->match != FDX_UNIFIABLE || node_is_rigid(&nodes[left]) || node_is_rigid(&nodes[right]))
        count = cancel_twins(slots, slots + count, count);
    search->slots.count += 2 * (size_t)count;
    Pairing pairing = {first, first, first + count, first + 2 * count};
    return count == 0 || schedule(search, (UnorderedTask){.equation = {NO_NODE, NO_NODE}, .pairing = pairing});
}

/* Interchangeable choosers take their partners in ascending order. */
static uint32_t first_offer(const UnorderedSlot *slots, Pairing pairing) {
    const UnorderedSlot *chooser = &slots[pairing.next];
    return pairing.next > pairing.first && chooser[-1].key == chooser->key ? chooser[-1].partner + 1 : pairing.right;
}

/* Of interchangeable partners, only the first that is free is on offer. */
static bool is_on_offer(const UnorderedSlot *slots, Pairing pairing, uint32_t slot) {
    if (slots[slot].partner != NO_NODE) return false;
    return slot == pairing.right || slots[slot - 1].key != slots[slot].key || slots[slot - 1].partner != NO_NODE;
}

/* Moves the latest choice to its next partner that fits. */
static bool choose_again(UnorderedSearch *search) {
    UnorderedChoice choice = search->choices.items[search->choices.count - 1];
    Pairing pairing = choice.pairing, rest = {pairing.first, pairing.next + 1, pairing.right, pairing.end};
    UnorderedSlot *slots = search->slots.items, *chooser = &slots[pairing.next];
    uint32_t offer = first_offer(slots, pairing);
    if (chooser->partner != NO_NODE) {
        slots[chooser->partner].partner = NO_NODE;
        offer = chooser->partner + 1;
        /* The last choosers, if all alike, must take all that is left: they can pass over nothing. */
        if (chooser->key == slots[pairing.right - 1].key) offer = pairing.end;
    }
    for (chooser->partner = NO_NODE; offer < pairing.end && spend(search, 1); offer++) {
        if (!is_on_offer(slots, pairing, offer)) continue;
        graph_undo(&search->graph, choice.merge_count);
        search->tasks.count = choice.task_count;
        search->slots.count = choice.slot_count;
        search->agenda = choice.agenda;
        if (rest.next < rest.right &&
            !schedule(search, (UnorderedTask){.equation = {NO_NODE, NO_NODE}, .pairing = rest}))
            return false;
        if (!solve(search, (Equation){chooser->node, slots[offer].node})) continue;
        chooser->partner = offer;
        slots[offer].partner = pairing.next;
        return true;
    }
    return false;
}

static bool backtrack(UnorderedSearch *search) {
    for (; search->choices.count && !search->out_of_memory && spend(search, 1); search->choices.count--)
        if (choose_again(search)) return true;
    return false;
}

static bool run_task(UnorderedSearch *search) {
    UnorderedTask task = search->tasks.items[search->agenda];
    search->agenda = task.rest;
    if (task.equation.left != NO_NODE) return equate(search, task.equation, true) || backtrack(search);
    UnorderedChoice choice = {task.pairing, task.rest, search->graph.merges.count, search->tasks.count,
                              search->slots.count};
    return allocated(search, array_push(&search->choices, choice)) && backtrack(search);
}

bool unordered_search_start(UnorderedSearch *search, Unordered unordered, fdx_match match, Term goal, Term head,
                            int64_t *steps_left) {
    search->unordered = unordered;
    search->match = match;
    search->steps_left = steps_left;
    search->tasks.count = search->slots.count = search->choices.count = 0;
    search->agenda = NO_TASK;
    search->has_started = false;
    return allocated(search, graph_load(&search->graph, unordered, match, goal, head));
}

bool unordered_search_next(UnorderedSearch *search) {
    bool is_alive = search->has_started ? backtrack(search) : solve(search, (Equation){0, search->graph.head});
    search->has_started = true;
    while (is_alive && !search->out_of_memory) {
        if (search->agenda != NO_TASK)
            is_alive = run_task(search);
        else if (search->match != FDX_UNIFIABLE)
            return true;
        else if (spend(search, search->graph.nodes.count / 4) && !graph_has_cycle(&search->graph))
            return true;
        else
            is_alive = backtrack(search);
    }
    return false;
}

void unordered_search_free(UnorderedSearch *search) {
    graph_free(&search->graph);
    array_free(&search->equations);
    array_free(&search->tasks);
    array_free(&search->slots);
    array_free(&search->choices);
    array_free(&search->symbols);
}
