/* A goal and a head as one graph, for matching with unordered arguments. Each cell is a node, the goal's first. Nodes
 * that a match has made equal form a class, and merges can be undone. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term/match.h"

#define NO_NODE UINT32_MAX

typedef struct {
    Cell cell;
    uint32_t end;         /* the node after its subterm */
    uint32_t identity;    /* of a subterm with nothing to bind: shared by its rearrangements. Otherwise NO_NODE. */
    uint32_t signature;   /* where the identities of its arguments start */
    uint32_t parent;      /* in its class; the root is its own */
    uint32_t size;        /* at a root: the members, each occurrence of a variable included */
    uint32_t shape;       /* at a root: the member that says most about the class */
    uint32_t occurrences; /* of a variable, at its first */
    uint32_t mark;        /* for walks */
} GraphNode;

typedef struct {
    uint32_t child, old_shape;
} GraphMerge;

/* All zeros is ready for graph_load, and one can be loaded again and again. */
typedef struct {
    ARRAY(GraphNode) nodes;
    uint32_t head;  /* its first node */
    Rows variables; /* the first node of each of the goal's variables, or NO_NODE; then the head's */
    Rows signatures;
    WordMap identities;
    ARRAY(GraphMerge) merges;
    Rows stack;
    uint32_t last_mark;
} TermGraph;

/* Variables that the match may not bind become constants. False if memory runs out. */
bool graph_load(TermGraph *graph, Unordered unordered, fdx_match match, Term goal, Term head);
void graph_free(TermGraph *graph);

static inline uint32_t graph_root(const TermGraph *graph, uint32_t node) {
    while (graph->nodes.items[node].parent != node) node = graph->nodes.items[node].parent;
    return node;
}

static inline uint32_t graph_shape(const TermGraph *graph, uint32_t node) {
    return graph->nodes.items[graph_root(graph, node)].shape;
}

static inline bool node_is_rigid(const GraphNode *node) { return node->identity != NO_NODE; }
static inline bool node_is_free(const GraphNode *node) { return cell_is_variable(node->cell) && !node_is_rigid(node); }

/* Joins the classes of two different roots. */
void graph_merge(TermGraph *graph, uint32_t left, uint32_t right);
void graph_undo(TermGraph *graph, size_t merge_count);

/* The occurs check, made once a match is complete: whether some class lies inside itself. */
bool graph_has_cycle(TermGraph *graph);
