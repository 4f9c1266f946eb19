#include "engine/datalog/run/channels.h"

#include "engine/datalog/program/components.h"
#include "engine/datalog/run/sink.h"

enum { MOST_JOINS = 64 };

typedef struct {
    const Rule *rule;
    const Literal *source;
    double spent;
    Join *join; /* that can run again on the next frontier; or NULL */
} PassingRule;

typedef struct {
    ChannelGraph *graph;
    Budget *budget;
    ARRAY(PassingRule) rules;
    double spent;
    size_t most_channels;
    bool misses_some, may_go_beyond;
    KeyMap new_keys;
} Tracing;

/* ---- The rules ---- */

const Literal *channels_source(const Rule *rule, const Table *table) {
    uint32_t column = table->rows.set_column;
    if (rule_first_raising(rule) < rule->literal_count) return NULL;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->table == table && !literal->is_negated && literal->cells[column] == rule->head.cells[column])
            return literal;
    return NULL;
}

static const Literal *source_of(const Derivation *derivation, const Table *table) {
    return derivation->waits ? NULL : channels_source(&derivation->rule, table);
}

bool channels_suffice(const Target *target) {
    for (size_t i = 0; i < target->derivations.count; i++) {
        const Rule *rule = &target->derivations.items[i]->rule;
        const Literal *source = source_of(target->derivations.items[i], target->table);
        for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
            if (literal->table == target->table && literal != source) return false;
    }
    return true;
}

/* Tracing ignores the masks, so it meets keys that no answer has. Nothing may be computed from those. */
static bool computes(const Rule *rule) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->kind == LITERAL_FUNCTION || literal->kind == LITERAL_RANGE || literal->kind == LITERAL_RECORD)
            return true;
    return false;
}

static bool list_rules(Tracing *tracing, const Target *target) {
    for (size_t i = 0; i < target->derivations.count; i++) {
        const Derivation *derivation = target->derivations.items[i];
        PassingRule passing = {&derivation->rule, .source = source_of(derivation, target->table)};
        if (!passing.source) continue;
        tracing->spent += passing.spent = derivation->deltas[passing.source - passing.rule->literals].spent;
        tracing->may_go_beyond &= !computes(passing.rule);
        if (!budget_push(tracing->budget, &tracing->rules, passing)) return false;
    }
    tracing->most_channels = LESSER((size_t)tracing->spent / 2, (size_t)UINT32_MAX / MAX_LITERALS);
    return true;
}

/* ---- From some nodes to their channels ---- */

static bool find_nodes(Tracing *tracing, const Join *join, const Bindings *bindings, uint32_t *nodes) {
    const Table *table = tracing->graph->table;
    const Id *keys[MAX_WIDTH];
    uint32_t width = 0;
    for (Columns left = table->rows.keyed; left; left &= left - 1)
        keys[width++] = bindings->columns[join->conjunction.rule->head.cells[lowest_bit(left)]];
    key_map_find_all(&table->keys, keys, bindings->count, nodes);
    for (size_t at = 0; at < bindings->count; at++) {
        if (nodes[at] != NO_KEY) continue;
        if ((nodes[at] = key_map_intern(&tracing->new_keys, tracing->budget, keys, at)) == NO_KEY) return false;
        nodes[at] += (uint32_t)table->rows.count;
    }
    return true;
}

static bool add_channels(Tracing *tracing, const Join *join, const Literal *source, const Bindings *bindings) {
    ChannelGraph *graph = tracing->graph;
    const Plan *plan = join->plan;
    uint32_t targets[VECTOR_ROWS], own = 0;
    while (plan->accesses[plan->sets[own]].input->literal != source) own++;
    if (!find_nodes(tracing, join, bindings, targets) ||
        !budget_reserve(tracing->budget, &graph->channels, bindings->count) ||
        !budget_reserve(tracing->budget, &graph->masks, bindings->count * plan->set_count))
        return false;
    for (size_t at = 0; at < bindings->count; at++) {
        uint32_t from = graph->traced + bindings->columns[plan->accesses[plan->sets[own]].row][at];
        if (targets[at] == from) continue;
        const BitSet **masks = graph->masks.items + graph->masks.count;
        uint32_t count = binding_sets(plan, bindings, at, masks) - 1;
        for (uint32_t i = own; i < count; i++) masks[i] = masks[i + 1];
        graph->channels.items[graph->channels.count++] = (Channel){from, targets[at], (uint32_t)graph->masks.count,
                                                                   (uint8_t)count, (uint8_t)(plan->positive_sets - 1)};
        graph->masks.count += count;
    }
    return true;
}

static Join *plan_rule(Tracing *tracing, const PassingRule *passing, Relation *frontier) {
    ChannelGraph *graph = tracing->graph;
    if (!budget_reserve(tracing->budget, &graph->joins, 1)) return NULL;
    Join *join = join_create(graph->workspace, passing->rule, ~(Columns)0, frontier ? passing->source : NULL, frontier);
    if (!join) return NULL;
    graph->joins.items[graph->joins.count++] = join;
    Conjunction *conjunction = &join->conjunction;
    conjunction->credit = passing->spent;
    conjunction->fills_sets = conjunction->needs_set_output = true;
    conjunction->set_output = (uint8_t)passing->source->cells[graph->table->rows.set_column];
    return conjunction->is_empty || join_plan(join) ? join : NULL;
}

/* From the first nodes that are not traced: the frontier's, or with NULL the table's rows. */
static bool trace_rule(Tracing *tracing, PassingRule *passing, Relation *frontier) {
    Join *join = passing->join ? passing->join : plan_rule(tracing, passing, frontier);
    if (!join) return false;
    if (join->conjunction.is_empty) return true;
    if (join->plan->set_variable != join->conjunction.set_output ||
        (!frontier && join->plan->cost > 2 * tracing->spent))
        return tracing->misses_some = true;
    if (frontier && join_lasts(join)) passing->join = join;
    if (!join_start(join)) return false;
    while (tracing->graph->channels.count <= tracing->most_channels) {
        const Bindings *bindings;
        PipelineState state = join_step(join, &bindings);
        if (state == PIPELINE_DONE) return true;
        if (state == PIPELINE_FAILED ||
            (state == PIPELINE_HAS_ANSWERS && !add_channels(tracing, join, passing->source, bindings)))
            return false;
    }
    return tracing->misses_some = true;
}

static bool trace_rules(Tracing *tracing, Relation *frontier) {
    ChannelGraph *graph = tracing->graph;
    for (size_t i = 0; i < tracing->rules.count; i++)
        if (!trace_rule(tracing, &tracing->rules.items[i], frontier)) return false;
    if (!tracing->misses_some) graph->traced += (uint32_t)(frontier ? frontier : &graph->table->rows)->count;
    return true;
}

/* ---- Beyond the rows ---- */

/* Makes `beyond` the new keys from `first` on, each with that set. */
static bool list_new_keys(Tracing *tracing, uint32_t first, BitSet set, uint64_t members) {
    const KeyMap *keys = &tracing->new_keys;
    Relation *beyond = &tracing->graph->beyond;
    relation_clear(beyond, tracing->budget);
    if (!relation_reserve(beyond, tracing->budget, keys->count - first)) return false;
    for (; first + beyond->count < keys->count; beyond->count++) {
        const Id *key = keys->keys.items + (first + beyond->count) * keys->width;
        for (Columns left = relation_fixed_columns(beyond); left; left &= left - 1)
            beyond->columns[lowest_bit(left)][beyond->count] = *key++;
        beyond->columns[beyond->width][beyond->count] = (Id)beyond->count;
        beyond->sets[beyond->count] = set;
    }
    beyond->tuple_count = beyond->count * members;
    beyond->block_count = beyond->count * set.size;
    return true;
}

static bool has_frontier(const Tracing *tracing) {
    const ChannelGraph *graph = tracing->graph;
    return tracing->may_go_beyond && !tracing->misses_some && graph->joins.count < MOST_JOINS &&
           graph->traced < graph->table->rows.count + tracing->new_keys.count;
}

/* A join may read only the facts that its sets lead to, so a new key stands for every member that could reach it. */
static bool trace_beyond(Tracing *tracing) {
    ChannelGraph *graph = tracing->graph;
    const Relation *rows = &graph->table->rows;
    BitStore store = {.pool = {.budget = tracing->budget}};
    BitSet all = {0};
    bool is_sound = true;
    for (size_t row = 0; is_sound && row < rows->count; row++)
        is_sound = bit_set_add(&all, &store, &rows->sets[row], &(BitSet){0});
    for (uint64_t members = bit_set_count(&all); is_sound && has_frontier(tracing);)
        is_sound = list_new_keys(tracing, graph->traced - (uint32_t)rows->count, all, members) &&
                   trace_rules(tracing, &graph->beyond);
    pool_free(&store.pool);
    return is_sound;
}

/* ---- The whole ---- */

/* Sorts the channels, and orders the nodes. */
static bool arrange(ChannelGraph *graph) {
    Budget *budget = graph->workspace->budget;
    size_t nodes = graph->node_count, count = graph->channels.count;
    uint32_t *starts = graph->starts = budget_zeroed(budget, 3 * nodes + 2, sizeof *starts);
    Channel *sorted = budget_allocate(budget, count, sizeof *sorted), *channels = graph->channels.items;
    Arcs arcs = {0};
    if (!starts || !sorted || !budget_reserve(budget, &arcs, count)) {
        memory_free(sorted);
        return false;
    }
    graph->components = starts + nodes + 2;
    graph->order = graph->components + nodes;
    for (size_t i = 0; i < count; i++) starts[channels[i].from + 2]++;
    for (size_t node = 0; node < nodes; node++) starts[node + 2] += starts[node + 1];
    for (size_t i = 0; i < count; i++) sorted[starts[channels[i].from + 1]++] = channels[i];
    for (; arcs.count < count; arcs.count++)
        arcs.items[arcs.count] = (Arc){sorted[arcs.count].from, sorted[arcs.count].to};
    memory_free(channels);
    graph->channels.items = sorted;
    bool is_ordered = components_find(budget, graph->node_count, &arcs, graph->components, graph->order);
    array_free(&arcs);
    return is_ordered;
}

bool channels_trace(ChannelGraph *graph, const Target *target) {
    const Table *table = graph->table;
    table_shape_like_delta(table, &graph->beyond);
    Tracing tracing = {graph, graph->workspace->budget, .may_go_beyond = true,
                       .new_keys = {.width = table->keys.width}};
    bool is_traced = list_rules(&tracing, target) && trace_rules(&tracing, NULL) &&
                     (!has_frontier(&tracing) || trace_beyond(&tracing)) && list_new_keys(&tracing, 0, (BitSet){0}, 0);
    array_free(&tracing.rules);
    key_map_free(&tracing.new_keys, tracing.budget);
    graph->node_count = (uint32_t)(table->rows.count + graph->beyond.count);
    return is_traced && (!graph->channels.count || arrange(graph));
}

void channels_free(ChannelGraph *graph) {
    while (graph->joins.count) join_destroy(graph->joins.items[--graph->joins.count]);
    array_free(&graph->joins);
    array_free(&graph->channels);
    array_free(&graph->masks);
    relation_release(&graph->beyond, graph->workspace->budget);
    memory_free(graph->starts);
}
