#include "engine/datalog/run/propagation.h"

#include "engine/datalog/program/components.h"
#include "engine/datalog/run/sink.h"

enum { LEAST_EFFORT = 1 << 12, FIRST_PATIENCE = 2, MAX_SWEEPS = 8, BLOCKS_PER_ROW = 4 /* that take as long */ };

/* What a row's set must have in common with other sets, or lack, to go on to another row. */
typedef struct {
    uint32_t from, to;
    uint32_t first_mask;
    uint8_t mask_count, positives;
} Channel;

typedef struct {
    Workspace *workspace;
    Table *table;
    ARRAY(Join *) joins; /* which may own the masks */
    ARRAY(Channel) channels;
    ARRAY(const BitSet *) masks;
    size_t most_channels;

    uint32_t *starts, *components, *order; /* for each row */
    BitSet *grown;                         /* empty until a row gains something */
    bool *is_due;
    BitStore store, scratch;
} Propagation;

/* ---- The graph ---- */

/* The call of the rule's own table whose sets go to the head. */
static const Literal *source_of(const Derivation *derivation, const Table *table) {
    const Rule *rule = &derivation->rule;
    uint32_t column = table->rows.set_column;
    if (derivation->waits || rule_first_raising(rule) < rule->literal_count) return NULL;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->table == table && !literal->is_negated && literal->cells[column] == rule->head.cells[column])
            return literal;
    return NULL;
}

static bool add_channels(Propagation *propagation, const Join *join, const Literal *source, const Bindings *bindings) {
    const Plan *plan = join->plan;
    const Table *table = propagation->table;
    Budget *budget = propagation->workspace->budget;
    const Id *keys[MAX_WIDTH];
    uint32_t rows[VECTOR_ROWS], own = 0, width = 0;
    while (plan->accesses[plan->sets[own]].input->literal != source) own++;
    for (Columns left = table->rows.keyed; left; left &= left - 1)
        keys[width++] = bindings->columns[join->conjunction.rule->head.cells[lowest_bit(left)]];
    key_map_find_all(&table->keys, keys, bindings->count, rows);
    if (!budget_reserve(budget, &propagation->channels, bindings->count) ||
        !budget_reserve(budget, &propagation->masks, bindings->count * plan->set_count))
        return false;
    for (size_t at = 0; at < bindings->count; at++) {
        uint32_t from = bindings->columns[plan->accesses[plan->sets[own]].row][at];
        if (rows[at] == NO_KEY || rows[at] == from) continue;
        const BitSet **masks = propagation->masks.items + propagation->masks.count;
        uint32_t count = binding_sets(plan, bindings, at, masks) - 1;
        memmove((void *)(masks + own), (void *)(masks + own + 1), (count - own) * sizeof *masks);
        propagation->channels.items[propagation->channels.count++] = (Channel){
            from, rows[at], (uint32_t)propagation->masks.count, (uint8_t)count, (uint8_t)(plan->positive_sets - 1)};
        propagation->masks.count += count;
    }
    return true;
}

static bool trace_rule(Propagation *propagation, const Derivation *derivation, const Literal *source) {
    Workspace *workspace = propagation->workspace;
    double spent = derivation->deltas[source - derivation->rule.literals].spent;
    if (!budget_reserve(workspace->budget, &propagation->joins, 1)) return false;
    Join *join = join_create(workspace, &derivation->rule, ~(Columns)0, NULL, NULL);
    if (!join) return false;
    propagation->joins.items[propagation->joins.count++] = join;
    Conjunction *conjunction = &join->conjunction;
    conjunction->credit = spent;
    conjunction->fills_sets = conjunction->needs_set_output = true;
    conjunction->set_output = (uint8_t)source->cells[propagation->table->rows.set_column];
    if (conjunction->is_empty) return true;
    if (!join_plan(join)) return false;
    if (join->plan->set_variable != conjunction->set_output || join->plan->cost > 2 * spent) return true;
    propagation->most_channels =
        LESSER(propagation->channels.count + (size_t)spent / 2, (size_t)UINT32_MAX / MAX_LITERALS);
    if (!join_start(join)) return false;
    for (PipelineState state = PIPELINE_BUSY;
         state != PIPELINE_DONE && propagation->channels.count < propagation->most_channels;) {
        const Bindings *bindings;
        state = join_step(join, &bindings);
        if (state == PIPELINE_FAILED ||
            (state == PIPELINE_HAS_ANSWERS && !add_channels(propagation, join, source, bindings)))
            return false;
    }
    return true;
}

/* Sorts the channels by the rows that they leave, and orders the rows. */
static bool arrange(Propagation *propagation) {
    Budget *budget = propagation->workspace->budget;
    size_t rows = propagation->table->rows.count, count = propagation->channels.count;
    uint32_t *starts = propagation->starts = budget_zeroed(budget, 3 * rows + 2, sizeof *starts);
    Channel *sorted = budget_allocate(budget, count, sizeof *sorted), *channels = propagation->channels.items;
    Arcs arcs = {0};
    if (!starts || !sorted || !budget_reserve(budget, &arcs, count)) {
        memory_free(sorted);
        return false;
    }
    propagation->components = starts + rows + 2;
    propagation->order = propagation->components + rows;
    for (size_t i = 0; i < count; i++) starts[channels[i].from + 2]++;
    for (size_t row = 0; row < rows; row++) starts[row + 2] += starts[row + 1];
    for (size_t i = 0; i < count; i++) sorted[starts[channels[i].from + 1]++] = channels[i];
    for (; arcs.count < count; arcs.count++)
        arcs.items[arcs.count] = (Arc){sorted[arcs.count].from, sorted[arcs.count].to};
    memory_free(channels);
    propagation->channels.items = sorted;
    bool is_ordered = components_find(budget, (uint32_t)rows, &arcs, propagation->components, propagation->order);
    array_free(&arcs);
    return is_ordered;
}

/* ---- Sweeps ---- */

static const BitSet *set_of(const Propagation *propagation, uint32_t row) {
    return propagation->grown[row].size ? &propagation->grown[row] : &propagation->table->rows.sets[row];
}

static bool send(Propagation *propagation, const Channel *channel) {
    const BitSet none = {0}, *sent = set_of(propagation, channel->from), *known = set_of(propagation, channel->to);
    BitSet combined, *grown = &propagation->grown[channel->to];
    if (channel->mask_count) {
        const BitSet *sets[MAX_LITERALS] = {sent};
        memcpy((void *)(sets + 1), (void *)(propagation->masks.items + channel->first_mask),
               channel->mask_count * sizeof *sets);
        bit_store_clear(&propagation->scratch);
        if (!bit_sets_combine(sets, channel->positives + 1U, channel->mask_count + 1U, &propagation->scratch,
                              &combined))
            return false;
        sent = &combined;
    }
    if (bit_set_includes(known, sent)) return true;
    propagation->is_due[channel->to] = true;
    return (grown->size || bit_set_add(grown, &propagation->store, known, &none)) &&
           bit_set_add(grown, &propagation->store, sent, &none);
}

static bool sweep(Propagation *propagation, size_t first, size_t end, bool *has_sent) {
    *has_sent = false;
    for (size_t at = end; at-- > first;) {
        uint32_t row = propagation->order[at];
        if (!propagation->is_due[row]) continue;
        propagation->is_due[row] = false;
        *has_sent = true;
        for (uint32_t i = propagation->starts[row]; i < propagation->starts[row + 1]; i++)
            if (!send(propagation, &propagation->channels.items[i])) return false;
        if (at % VECTOR_ROWS == 0 && !workspace_may_go_on(propagation->workspace)) return false;
    }
    return true;
}

static bool sweep_components(Propagation *propagation) {
    const Table *table = propagation->table;
    Budget *budget = propagation->workspace->budget;
    propagation->grown = budget_zeroed(budget, table->rows.count, sizeof(BitSet) + sizeof(bool));
    if (!propagation->grown) return false;
    propagation->is_due = (bool *)(propagation->grown + table->rows.count);
    for (size_t i = 0; i < table->delta.count; i++) propagation->is_due[table->changed_rows.items[i]] = true;
    const uint32_t *components = propagation->components, *order = propagation->order;
    for (size_t end = table->rows.count, first = end; end; end = first) {
        while (first && components[order[first - 1]] == components[order[end - 1]]) first--;
        bool has_sent = true;
        for (int sweeps = 0; has_sent && sweeps < MAX_SWEEPS; sweeps++)
            if (!sweep(propagation, first, end, &has_sent)) return false;
    }
    return true;
}

static bool add_gains(const Propagation *propagation) {
    Table *table = propagation->table;
    for (size_t first = 0; first < table->rows.count; first += VECTOR_ROWS) {
        Id *columns[MAX_WIDTH] = {0};
        const BitSet *sets[VECTOR_ROWS];
        size_t count = LESSER(table->rows.count - first, (size_t)VECTOR_ROWS);
        for (Columns left = table->rows.keyed; left; left &= left - 1)
            columns[lowest_bit(left)] = table->rows.columns[lowest_bit(left)] + first;
        for (size_t i = 0; i < count; i++) sets[i] = &propagation->grown[first + i];
        if (!table_add_sets(table, 0, columns, sets, count)) return false;
    }
    return true;
}

/* ---- The whole ---- */

static bool propagate(Propagation *propagation, Target *target) {
    for (size_t i = 0; i < target->derivations.count; i++) {
        const Literal *source = source_of(target->derivations.items[i], target->table);
        if (source && !trace_rule(propagation, target->derivations.items[i], source)) return false;
    }
    if (!propagation->channels.count) return true;
    target->owner->sweeps++;
    return arrange(propagation) && sweep_components(propagation) && add_gains(propagation);
}

static uint64_t effort_of(const Relation *relation) { return relation->count + relation->block_count / BLOCKS_PER_ROW; }

bool propagation_consider(Workspace *workspace, Target *target) {
    Table *table = target->table;
    if (!relation_has_sets(&table->rows) || !table_has_waiting(table)) return true;
    target->effort += effort_of(&table->delta);
    if (target->effort >> target->propagations <
        workspace_scaled(workspace, LEAST_EFFORT + FIRST_PATIENCE * effort_of(&table->rows)))
        return true;
    target->effort = 0;
    target->propagations++;
    Budget *budget = workspace->budget;
    Propagation propagation = {workspace, table, .store = {.pool = {.budget = budget}},
                               .scratch = {.pool = {.budget = budget}}};
    bool is_sound = propagate(&propagation, target);
    while (propagation.joins.count) join_destroy(propagation.joins.items[--propagation.joins.count]);
    array_free(&propagation.joins);
    array_free(&propagation.channels);
    array_free(&propagation.masks);
    memory_free(propagation.starts);
    memory_free(propagation.grown);
    pool_free(&propagation.store.pool);
    pool_free(&propagation.scratch.pool);
    return is_sound;
}
