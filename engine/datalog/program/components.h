/* The strongly connected components of a graph, by Tarjan's method. */
#pragma once

#include "engine/base/budget.h"

typedef struct {
    uint32_t from, to;
} Arc;
typedef ARRAY(Arc) Arcs;

/* The arcs are sorted by `from`. Components are numbered from 0, each above those that it leads to. `order` gets the
 * nodes by component, and within each in postorder. */
bool components_find(Budget *budget, uint32_t node_count, const Arcs *arcs, uint32_t *components, uint32_t *order);
