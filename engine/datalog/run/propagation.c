#include "engine/datalog/run/propagation.h"

#include "engine/datalog/run/channels.h"

enum { LEAST_EFFORT = 1 << 12, MAX_SWEEPS = 8, BLOCKS_PER_ROW = 4 /* that take as long */ };

typedef struct {
    const ChannelGraph *graph;
    BitSet *sets; /* of each node. Where a row's is empty here, the table's stands. */
    bool *is_due; /* its set has members that it has not passed on */
    BitStore *store, scratch;
} Propagation;

static const BitSet NO_BITS = {0};

/* ---- Sweeps ---- */

static const BitSet *set_of(const Propagation *propagation, uint32_t node) {
    const Relation *rows = &propagation->graph->table->rows;
    return propagation->sets[node].size || node >= rows->count ? &propagation->sets[node] : &rows->sets[node];
}

static bool receive(Propagation *propagation, uint32_t node, const BitSet *sent) {
    const BitSet *known = set_of(propagation, node);
    BitSet *set = &propagation->sets[node];
    if (bit_set_includes(known, sent)) return true;
    propagation->is_due[node] = true;
    return (known == set || bit_set_add(set, propagation->store, known, &NO_BITS)) &&
           bit_set_add(set, propagation->store, sent, &NO_BITS);
}

static bool send(Propagation *propagation, const Channel *channel) {
    if (!channel->mask_count) return receive(propagation, channel->to, set_of(propagation, channel->from));
    const BitSet *sets[MAX_LITERALS];
    BitSet passed;
    sets[0] = set_of(propagation, channel->from);
    for (uint32_t i = 0; i < channel->mask_count; i++)
        sets[i + 1] = propagation->graph->masks.items[channel->first_mask + i];
    bool is_sent =
        bit_sets_combine(sets, channel->positives + 1U, channel->mask_count + 1U, &propagation->scratch, &passed) &&
        receive(propagation, channel->to, &passed);
    bit_set_free(&passed, &propagation->scratch);
    return is_sent;
}

/* These take the nodes of one component, from `first` to `end` in the graph's order. */
static bool sweep(Propagation *propagation, size_t first, size_t end, bool *has_sent) {
    const ChannelGraph *graph = propagation->graph;
    *has_sent = false;
    for (size_t at = end; at-- > first;) {
        uint32_t node = graph->order[at];
        if (!propagation->is_due[node]) continue;
        propagation->is_due[node] = false;
        *has_sent = true;
        for (uint32_t i = graph->starts[node]; i < graph->starts[node + 1]; i++)
            if (!send(propagation, &graph->channels.items[i])) return false;
        if (at % VECTOR_ROWS == 0 && !workspace_may_go_on(graph->workspace)) return false;
    }
    return true;
}

static bool has_masks_within(const ChannelGraph *graph, size_t first, size_t end) {
    for (const uint32_t *node = graph->order + first; node < graph->order + end; node++) {
        for (uint32_t i = graph->starts[*node]; i < graph->starts[*node + 1]; i++) {
            const Channel *channel = &graph->channels.items[i];
            if (channel->mask_count && graph->components[channel->to] == graph->components[*node]) return true;
        }
    }
    return false;
}

/* Where nothing is held up, the nodes all end with the same set, and only the ways out are left to take. */
static bool level(Propagation *propagation, size_t first, size_t end) {
    const ChannelGraph *graph = propagation->graph;
    uint32_t root = graph->order[first];
    for (size_t at = first + 1; at < end; at++)
        if (!receive(propagation, root, set_of(propagation, graph->order[at]))) return false;
    for (size_t at = first; at < end; at++) {
        uint32_t node = graph->order[at];
        if (!receive(propagation, node, set_of(propagation, root))) return false;
        for (uint32_t i = graph->starts[node]; propagation->is_due[node] && i < graph->starts[node + 1]; i++) {
            const Channel *channel = &graph->channels.items[i];
            if (graph->components[channel->to] != graph->components[node] && !send(propagation, channel)) return false;
        }
        propagation->is_due[node] = false;
        if (at % VECTOR_ROWS == 0 && !workspace_may_go_on(graph->workspace)) return false;
    }
    return true;
}

static bool settle(Propagation *propagation, size_t first, size_t end) {
    if (end - first > 1 && !has_masks_within(propagation->graph, first, end)) return level(propagation, first, end);
    bool has_sent = true;
    for (int sweeps = 0; has_sent && sweeps < MAX_SWEEPS; sweeps++)
        if (!sweep(propagation, first, end, &has_sent)) return false;
    return true;
}

static bool settle_all(Propagation *propagation) {
    const uint32_t *components = propagation->graph->components, *order = propagation->graph->order;
    for (size_t end = propagation->graph->node_count, first = end; end; end = first) {
        while (first && components[order[first - 1]] == components[order[end - 1]]) first--;
        if (!settle(propagation, first, end)) return false;
    }
    return true;
}

/* ---- Back to the table ---- */

static bool add_gains(Table *table, const Relation *keys, const BitSet *gains) {
    for (size_t first = 0; first < keys->count; first += VECTOR_ROWS) {
        Id *columns[MAX_WIDTH] = {0};
        const BitSet *sets[VECTOR_ROWS];
        size_t count = LESSER(keys->count - first, (size_t)VECTOR_ROWS);
        for (Columns left = table->rows.keyed; left; left &= left - 1)
            columns[lowest_bit(left)] = keys->columns[lowest_bit(left)] + first;
        for (size_t i = 0; i < count; i++) sets[i] = &gains[first + i];
        if (!table_add_sets(table, 0, columns, sets, count)) return false;
    }
    return true;
}

/* Other rules must see exactly what is new, so the gains go the way of all answers. */
static bool propagate_on_copies(Propagation *propagation) {
    const ChannelGraph *graph = propagation->graph;
    Table *table = graph->table;
    BitStore store = {.pool = {.budget = graph->workspace->budget}};
    propagation->store = &store;
    bool is_sound = settle_all(propagation) && add_gains(table, &table->rows, propagation->sets) &&
                    add_gains(table, &graph->beyond, propagation->sets + table->rows.count);
    pool_free(&store.pool);
    propagation->store = NULL;
    return is_sound;
}

static bool propagate_in_place(Propagation *propagation) {
    const ChannelGraph *graph = propagation->graph;
    propagation->store = table_lend_sets(graph->table, propagation->sets);
    if (!settle_all(propagation)) return false;
    memset(propagation->is_due + graph->traced, true, graph->node_count - graph->traced);
    return table_return_sets(graph->table, &graph->beyond, propagation->sets, propagation->is_due);
}

/* ---- The whole ---- */

static bool propagate(const ChannelGraph *graph, bool is_private) {
    const Table *table = graph->table;
    Budget *budget = graph->workspace->budget;
    Propagation propagation = {graph, budget_zeroed(budget, graph->node_count, sizeof(BitSet) + sizeof(bool)),
                               .scratch = {.pool = {.budget = budget}}};
    if (!propagation.sets) return false;
    propagation.is_due = (bool *)(propagation.sets + graph->node_count);
    for (size_t i = 0; i < table->delta.count; i++) propagation.is_due[table->changed_rows.items[i]] = true;
    bool is_sound = is_private && graph->traced ? propagate_in_place(&propagation) : propagate_on_copies(&propagation);
    memory_free(propagation.sets);
    pool_free(&propagation.scratch.pool);
    return is_sound;
}

static uint64_t effort_of(const Relation *relation) { return relation->count + relation->block_count / BLOCKS_PER_ROW; }

/* Whether the channels are all that its delta is for. */
static bool has_private_delta(const Target *target, bool is_alone) {
    return is_alone && !target->backlogs.count && !target->table->rows.layouts && channels_suffice(target);
}

bool propagation_consider(Workspace *workspace, Target *target, bool is_alone) {
    Table *table = target->table;
    if (!relation_has_sets(&table->rows) || !table->delta.count) return true;
    target->effort += effort_of(&table->delta);
    uint64_t effort = target->effort >> target->propagations, size = effort_of(&table->rows);
    /* A sweep in place costs far less, so it pays sooner. */
    if (effort < workspace_scaled(workspace, LEAST_EFFORT + size + size / 4)) return true;
    bool is_private = has_private_delta(target, is_alone);
    if (!is_private && effort < workspace_scaled(workspace, LEAST_EFFORT + 2 * size)) return true;
    target->effort = 0;
    target->propagations++;
    ChannelGraph graph = {.workspace = workspace, .table = table};
    bool is_sound = channels_trace(&graph, target);
    if (is_sound && graph.channels.count) {
        target->owner->sweeps++;
        is_sound = propagate(&graph, is_private);
    }
    channels_free(&graph);
    return is_sound;
}
