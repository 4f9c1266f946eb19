#include "loader/asp/dependencies.h"

#define NO_EDGE UINT32_MAX

static uint32_t node_of(Dependencies *graph, Cell functor) {
    if (!array_reserve(&graph->nodes, 1)) return WORD_MAP_ABSENT;
    uint32_t number = word_map_intern(&graph->numbers, functor, (uint32_t)graph->nodes.count);
    if (number == graph->nodes.count) graph->nodes.items[graph->nodes.count++] = (DependencyNode){functor, false};
    return number;
}

bool dependencies_add(Dependencies *graph, Cell head, Cell body, bool is_negative) {
    uint32_t to = node_of(graph, head), from = node_of(graph, body);
    return to != WORD_MAP_ABSENT && from != WORD_MAP_ABSENT &&
           array_push(&graph->edges, (Dependency){{from, to}, is_negative});
}

bool dependencies_open(Dependencies *graph, Cell functor) {
    uint32_t number = node_of(graph, functor);
    if (number != WORD_MAP_ABSENT) graph->nodes.items[number].is_open = true;
    return number != WORD_MAP_ABSENT;
}

bool dependencies_is_open(const Dependencies *graph, Cell functor) {
    uint32_t number = word_map_get(&graph->numbers, functor);
    return number != WORD_MAP_ABSENT && graph->nodes.items[number].is_open;
}

/* A depth-first search along the edges, or against them. Each array has a word for each node, but `next_edge`. */
typedef struct {
    const Dependencies *graph;
    unsigned from_end;
    uint32_t *first_edge, *next_edge, *stack;
    uint32_t *roots;    /* of the search that reached a node, plus one */
    uint32_t *finished; /* the nodes, in the order in which the search left them */
    size_t finished_count;
} GraphSearch;

static void start_search(GraphSearch *search, unsigned from_end) {
    const Dependencies *graph = search->graph;
    search->from_end = from_end;
    memset(search->first_edge, 0xff, graph->nodes.count * sizeof(uint32_t));
    memset(search->roots, 0, graph->nodes.count * sizeof(uint32_t));
    for (uint32_t i = 0; i < graph->edges.count; i++) {
        uint32_t *first = &search->first_edge[graph->edges.items[i].ends[from_end]];
        search->next_edge[i] = *first;
        *first = i;
    }
}

static void search_from(GraphSearch *search, uint32_t root) {
    if (search->roots[root]) return;
    search->roots[root] = root + 1;
    search->stack[0] = root;
    for (size_t depth = 1; depth;) {
        uint32_t node = search->stack[depth - 1], edge = search->first_edge[node];
        if (edge == NO_EDGE) {
            if (search->finished_count < search->graph->nodes.count) search->finished[search->finished_count++] = node;
            depth--;
            continue;
        }
        search->first_edge[node] = search->next_edge[edge];
        uint32_t next = search->graph->edges.items[edge].ends[!search->from_end];
        if (search->roots[next]) continue;
        search->roots[next] = root + 1;
        search->stack[depth++] = next;
    }
}

bool dependencies_spread(Dependencies *graph) {
    size_t count = graph->nodes.count;
    uint32_t *words = memory_zeroed(4 * count + graph->edges.count, sizeof *words);
    if (!words) return false;
    GraphSearch search = {graph, 0, words, words + 4 * count, words + count, words + 2 * count, words + 3 * count, 0};
    /* Kosaraju's two searches give the nodes of a cycle one root. */
    start_search(&search, 0);
    for (uint32_t node = 0; node < count; node++) search_from(&search, node);
    start_search(&search, 1);
    for (size_t i = count; i--;) search_from(&search, search.finished[i]);
    for (size_t i = 0; i < graph->edges.count; i++) {
        Dependency edge = graph->edges.items[i];
        graph->nodes.items[edge.ends[1]].is_open |=
            edge.is_negative && search.roots[edge.ends[0]] == search.roots[edge.ends[1]];
    }
    start_search(&search, 0);
    for (uint32_t node = 0; node < count; node++)
        if (graph->nodes.items[node].is_open) search_from(&search, node);
    for (uint32_t node = 0; node < count; node++) graph->nodes.items[node].is_open = search.roots[node] != 0;
    memory_free(words);
    return true;
}

void dependencies_free(Dependencies *graph) {
    array_free(&graph->nodes);
    word_map_free(&graph->numbers);
    array_free(&graph->edges);
}
