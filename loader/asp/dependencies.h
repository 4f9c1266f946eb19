/* Which predicates rest on which. A predicate is open if it may differ between answer sets: it is chosen, or lies on a
 * cycle through negation, or rests on one that is open. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term/cell.h"

typedef struct {
    Cell functor;
    bool is_open;
} DependencyNode;

typedef struct {
    uint32_t ends[2]; /* the body's node, and the head's */
    bool is_negative;
} Dependency;

/* All zeros is empty. Each call returns false if memory runs out. */
typedef struct {
    ARRAY(DependencyNode) nodes;
    WordMap numbers;
    ARRAY(Dependency) edges;
} Dependencies;

bool dependencies_add(Dependencies *graph, Cell head, Cell body, bool is_negative);
bool dependencies_open(Dependencies *graph, Cell functor);

/* Finds all that are open, once the graph is whole. */
bool dependencies_spread(Dependencies *graph);
bool dependencies_is_open(const Dependencies *graph, Cell functor);

void dependencies_free(Dependencies *graph);
