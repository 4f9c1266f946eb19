#include "engine/index/automaton/coarse_sets.h"

#include "engine/base/ticks.h"

/* Gives a set to each node from the root down to `node` that lacks one. */
static bool add_path(CoarseSets *coarse, AutomatonNode *nodes, uint32_t node) {
    size_t missing = 0;
    for (uint32_t at = node; at != ROOT_NODE && !nodes[at].coarse; at = nodes[at].parent) missing++;
    if (!array_reserve(&coarse->sets, missing) || !array_reserve(&coarse->nodes, missing)) return false;
    coarse->sets.count += missing;
    coarse->nodes.count += missing;
    for (size_t set = coarse->sets.count; missing--; node = nodes[node].parent) {
        nodes[node].coarse = (uint32_t)--set;
        coarse->sets.items[set] = (CoarseSet){0};
        coarse->nodes.items[set] = node;
    }
    return true;
}

static const AutomatonNode *parent_of(const CoarseSets *coarse, const AutomatonNode *nodes, size_t set) {
    return &nodes[nodes[coarse->nodes.items[set]].parent];
}

static void place_sets(CoarseSets *coarse, const AutomatonNode *nodes) {
    CoarseSet *sets = coarse->sets.items;
    for (size_t set = coarse->sets.count - 1; set > 0; set--) {
        CoarseSet *above = &sets[parent_of(coarse, nodes, set)->coarse];
        sets[set].first = above->count;
        above->count += sets[set].count;
    }
    for (size_t set = 1; set < coarse->sets.count; set++)
        sets[set].first += sets[parent_of(coarse, nodes, set)->coarse].first;
}

/* Sums over the heads whose first string reaches a given length, each taken as a goal cut off there. */
typedef struct {
    double goals, shorter, equal, longer;
} Totals;

static void add_to_totals(Totals *totals, CoarseSet set, uint32_t shorter, bool ends_here) {
    double goals = set.count, equal = ends_here ? set.ending : 0;
    totals->goals += goals;
    totals->shorter += goals * shorter;
    totals->equal += goals * equal;
    totals->longer += goals * (goals - equal);
}

static bool make_forecasts(CoarseSets *coarse, const AutomatonNode *nodes, uint32_t *shorter, Totals *totals) {
    shorter[0] = 0;
    for (size_t set = 1; set < coarse->sets.count; set++) {
        const AutomatonNode *above = parent_of(coarse, nodes, set);
        uint32_t depth = nodes[coarse->nodes.items[set]].depth;
        shorter[set] = shorter[above->coarse] + coarse->sets.items[above->coarse].ending;
        for (uint32_t length = above->depth + 1; length <= LESSER(depth, (uint32_t)MAX_FORECASTS); length++)
            add_to_totals(&totals[length - 1], coarse->sets.items[set], shorter[set], length == depth);
        if (!tick_at(set)) return false;
    }
    for (const Totals *sum = totals; sum < totals + MAX_FORECASTS && sum->goals > 0; sum++) {
        AutomatonForecast mean = {(float)(sum->shorter / sum->goals), (float)(sum->equal / sum->goals),
                                  (float)(sum->longer / sum->goals)};
        if (!array_push(&coarse->forecasts, mean)) return false;
    }
    return true;
}

static void place_rows(const CoarseSets *coarse, uint32_t *row_heads, uint32_t row_count, uint32_t *next) {
    for (size_t set = 0; set < coarse->sets.count; set++) next[set] = coarse->sets.items[set].first;
    for (uint32_t row = 0; row < row_count; row++) row_heads[row] = next[row_heads[row]]++;
}

bool coarse_sets_build(CoarseSets *coarse, AutomatonTrie *trie, uint32_t *row_heads, uint32_t row_count) {
    AutomatonNode *nodes = trie->nodes.items;
    if (!array_push(&coarse->sets, (CoarseSet){0}) || !array_push(&coarse->nodes, ROOT_NODE)) return false;
    for (uint32_t row = 0; row < row_count; row++) {
        if (!add_path(coarse, nodes, row_heads[row]) || !tick_at(row)) return false;
        row_heads[row] = nodes[row_heads[row]].coarse;
        coarse->sets.items[row_heads[row]].ending++;
        coarse->sets.items[row_heads[row]].count++;
    }
    place_sets(coarse, nodes);
    uint32_t *by_set = memory_allocate(coarse->sets.count, sizeof(uint32_t));
    Totals *totals = memory_zeroed(MAX_FORECASTS, sizeof(Totals));
    bool done = by_set && totals && make_forecasts(coarse, nodes, by_set, totals);
    if (done) place_rows(coarse, row_heads, row_count, by_set);
    memory_free(by_set);
    memory_free(totals);
    return done;
}

void coarse_sets_free(CoarseSets *coarse) {
    array_free(&coarse->sets);
    array_free(&coarse->nodes);
    array_free(&coarse->forecasts);
}
