#include "engine/term/unordered/graph.h"

#include "engine/base/sort.h"

/* All occurrences of a variable start in one class. */
static void add_nodes(TermGraph *graph, Term term, uint32_t *variables) {
    GraphNode *nodes = graph->nodes.items;
    for (uint32_t i = 0; i < term.length; i++) {
        uint32_t at = (uint32_t)graph->nodes.count++;
        nodes[at] = (GraphNode){.cell = term.cells[i], .identity = NO_NODE, .parent = at, .size = 1, .shape = at};
        if (!cell_is_variable(term.cells[i])) continue;
        uint32_t *first = &variables[cell_variable_number(term.cells[i])];
        if (*first == NO_NODE) *first = at;
        nodes[at].parent = *first;
        nodes[*first].size = ++nodes[*first].occurrences;
    }
}

/* Gives a node the identity of an earlier one with its cell and signature, or else its own number. */
static bool identify(TermGraph *graph, uint32_t at, Unordered unordered) {
    GraphNode *node = &graph->nodes.items[at];
    uint32_t arity = cell_arity(node->cell), *signature = graph->signatures.items + node->signature;
    if (arity > 1 && unordered_has(unordered, node->cell)) sort_numbers(signature, arity);
    uint64_t hash = hash_word(node->cell);
    for (uint32_t i = 0; i < arity; i++) hash = hash_combine(hash, signature[i]);
    for (;; hash++) {
        node->identity = word_map_intern(&graph->identities, hash, at);
        if (node->identity == WORD_MAP_ABSENT) return false;
        const GraphNode *twin = &graph->nodes.items[node->identity];
        if (twin->cell == node->cell &&
            memcmp(graph->signatures.items + twin->signature, signature, arity * sizeof *signature) == 0)
            return true;
    }
}

/* Sets a node's end and signature from its arguments, and says whether they are all rigid. */
static bool gather_arguments(TermGraph *graph, uint32_t at) {
    GraphNode *nodes = graph->nodes.items;
    bool is_rigid = true;
    uint32_t next = at + 1;
    nodes[at].signature = (uint32_t)graph->signatures.count;
    for (uint32_t left = cell_arity(nodes[at].cell); left; left--, next = nodes[next].end) {
        graph->signatures.items[graph->signatures.count++] = nodes[next].identity;
        is_rigid &= node_is_rigid(&nodes[next]);
    }
    nodes[at].end = next;
    return is_rigid;
}

bool graph_load(TermGraph *graph, Unordered unordered, fdx_match match, Term goal, Term head) {
    size_t length = (size_t)goal.length + head.length, variables = (size_t)goal.variable_count + head.variable_count;
    graph->nodes.count = graph->signatures.count = graph->merges.count = 0;
    word_map_clear(&graph->identities);
    if (!array_reserve(&graph->nodes, length) || !array_reserve(&graph->signatures, length) ||
        !array_reserve(&graph->merges, length) || !array_reserve(&graph->stack, 2 * length) ||
        !array_reserve(&graph->variables, variables + 1))
        return false;
    memset(graph->variables.items, 0xff, variables * sizeof(uint32_t));
    graph->head = goal.length;
    add_nodes(graph, goal, graph->variables.items);
    add_nodes(graph, head, graph->variables.items + goal.variable_count);
    for (uint32_t at = (uint32_t)length; at--;) {
        GraphNode *node = &graph->nodes.items[at];
        bool arguments_are_rigid = gather_arguments(graph, at);
        if (cell_is_variable(node->cell)) {
            if (match == (at < graph->head ? FDX_GENERALIZATIONS : FDX_INSTANCES)) node->identity = node->parent;
        } else if (arguments_are_rigid && !identify(graph, at, unordered)) {
            return false;
        }
    }
    return true;
}

void graph_free(TermGraph *graph) {
    array_free(&graph->nodes);
    array_free(&graph->variables);
    array_free(&graph->signatures);
    array_free(&graph->merges);
    array_free(&graph->stack);
    word_map_free(&graph->identities);
}

static int shape_rank(const GraphNode *node) { return node_is_rigid(node) ? 2 : !node_is_free(node); }

void graph_merge(TermGraph *graph, uint32_t left, uint32_t right) {
    GraphNode *nodes = graph->nodes.items;
    uint32_t shape = nodes[left].shape;
    if (shape_rank(&nodes[nodes[right].shape]) > shape_rank(&nodes[shape])) shape = nodes[right].shape;
    uint32_t root = nodes[left].size >= nodes[right].size ? left : right, child = left + right - root;
    graph->merges.items[graph->merges.count++] = (GraphMerge){child, nodes[root].shape};
    nodes[child].parent = root;
    nodes[root].size += nodes[child].size;
    nodes[root].shape = shape;
}

void graph_undo(TermGraph *graph, size_t merge_count) {
    while (graph->merges.count > merge_count) {
        GraphMerge merge = graph->merges.items[--graph->merges.count];
        GraphNode *child = &graph->nodes.items[merge.child], *root = &graph->nodes.items[child->parent];
        root->size -= child->size;
        root->shape = merge.old_shape;
        child->parent = merge.child;
    }
}

bool graph_has_cycle(TermGraph *graph) {
    GraphNode *nodes = graph->nodes.items;
    uint32_t entered = ++graph->last_mark, finished = ++graph->last_mark;
    /* Pairs of a shape and the next of its arguments to visit. */
    uint32_t *bottom = graph->stack.items, *top = bottom;
    top[0] = graph_shape(graph, 0);
    top[1] = top[0] + 1;
    nodes[top[0]].mark = entered;
    for (;;) {
        if (top[1] == nodes[top[0]].end) {
            nodes[top[0]].mark = finished;
            if (top == bottom) return false;
            top -= 2;
            continue;
        }
        uint32_t shape = graph_shape(graph, top[1]);
        top[1] = nodes[top[1]].end;
        if (nodes[shape].mark == entered) return true;
        if (nodes[shape].mark == finished || node_is_rigid(&nodes[shape])) continue;
        nodes[shape].mark = entered;
        top += 2;
        top[0] = shape;
        top[1] = shape + 1;
    }
}
