#include "engine/datalog/program/components.h"

#define UNSETTLED UINT32_MAX

typedef struct {
    uint32_t next_arc, arrival, lowest; /* an arrival of 0 is yet to come */
    uint32_t caller, below; /* on the path, and on the stack of those that are left but have no component yet */
} SearchNode;

typedef struct {
    const Arcs *arcs;
    SearchNode *nodes;
    uint32_t *components, *order;
    uint32_t clock, top, component_count, settled;
} ComponentSearch;

static void arrive(ComponentSearch *search, uint32_t number, uint32_t caller) {
    SearchNode *node = &search->nodes[number];
    node->arrival = node->lowest = ++search->clock;
    node->caller = caller;
}

static void settle(ComponentSearch *search, uint32_t root) {
    uint32_t rest = root;
    for (; rest != UNSETTLED && search->nodes[rest].arrival >= search->nodes[root].arrival; search->settled++)
        rest = search->nodes[rest].below;
    for (uint32_t at = search->settled; search->top != rest; search->top = search->nodes[search->top].below) {
        search->components[search->top] = search->component_count;
        search->order[--at] = search->top;
    }
    search->component_count++;
}

static void explore(ComponentSearch *search, uint32_t at) {
    for (arrive(search, at, UNSETTLED); at != UNSETTLED;) {
        SearchNode *node = &search->nodes[at];
        if (node->next_arc < search->arcs->count && search->arcs->items[node->next_arc].from == at) {
            uint32_t to = search->arcs->items[node->next_arc++].to;
            if (!search->nodes[to].arrival) {
                arrive(search, to, at);
                at = to;
            } else if (search->components[to] == UNSETTLED) {
                node->lowest = LESSER(node->lowest, search->nodes[to].arrival);
            }
            continue;
        }
        node->below = search->top;
        search->top = at;
        if (node->lowest == node->arrival) settle(search, at);
        at = node->caller;
        if (at != UNSETTLED) search->nodes[at].lowest = LESSER(search->nodes[at].lowest, node->lowest);
    }
}

bool components_find(Budget *budget, uint32_t node_count, const Arcs *arcs, uint32_t *components, uint32_t *order) {
    ComponentSearch search = {.arcs = arcs, budget_zeroed(budget, node_count, sizeof(SearchNode)), .top = UNSETTLED};
    if (!search.nodes) return false;
    search.components = components;
    search.order = order;
    for (size_t i = arcs->count; i-- > 0;) search.nodes[arcs->items[i].from].next_arc = (uint32_t)i;
    for (uint32_t i = 0; i < node_count; i++) components[i] = UNSETTLED;
    for (uint32_t i = 0; i < node_count; i++)
        if (!search.nodes[i].arrival) explore(&search, i);
    memory_free(search.nodes);
    return true;
}
