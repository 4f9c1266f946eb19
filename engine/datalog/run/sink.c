#include "engine/datalog/run/sink.h"

#include "engine/datalog/run/meter.h"
#include "engine/relation/layout.h"

static void pick_columns(const Bindings *bindings, const uint8_t *variables, uint32_t width, Id **columns) {
    for (uint32_t i = 0; i < width; i++) columns[i] = bindings->columns[variables[i]];
}

/* ---- A table ---- */

typedef struct {
    Join *join;
    const uint8_t *variables;
    Table *table;
    _Atomic uint64_t answers;
} TableSink;

static bool take_tuples(void *context, unsigned worker, const Bindings *bindings) {
    TableSink *sink = context;
    Id *columns[MAX_WIDTH];
    pick_columns(bindings, sink->variables, sink->table->rows.width, columns);
    atomic_fetch_add_explicit(&sink->answers, bindings->count, memory_order_relaxed);
    if (sink->table->workspace->meter) meter_note_rows(sink->join, NULL, bindings->count);
    return table_add_tuples(sink->table, worker, columns, bindings->weights, bindings->count);
}

uint32_t binding_sets(const Plan *plan, const Bindings *bindings, size_t at, const BitSet **sets) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < plan->set_count; i++) {
        const InputAccess *access = &plan->accesses[plan->sets[i]];
        Id row = bindings->columns[access->row][at];
        if (row != NO_KEY) sets[count++] = &access->relation->sets[row];
    }
    return count;
}

static bool combine_sets(const Plan *plan, const Bindings *bindings, BitStore *store, BitSet *results) {
    for (size_t at = 0; at < bindings->count; at++) {
        const BitSet *sets[MAX_LITERALS];
        uint32_t count = binding_sets(plan, bindings, at, sets);
        if (count == 1)
            results[at] = *sets[0];
        else if (!bit_sets_combine(sets, plan->positive_sets, count, store, &results[at]))
            return false;
    }
    return true;
}

static bool add_sets(const TableSink *sink, unsigned worker, Id *const *columns, const BitSet *const *sets,
                     size_t count) {
    if (sink->table->workspace->meter) meter_note_rows(sink->join, sets, count);
    return table_add_sets(sink->table, worker, columns, sets, count);
}

static bool take_sets(void *context, unsigned worker, const Bindings *bindings) {
    TableSink *sink = context;
    const Plan *plan = sink->join->plan;
    Id *columns[MAX_WIDTH];
    const BitSet *sets[VECTOR_ROWS];
    BitSet combined[VECTOR_ROWS];
    pick_columns(bindings, sink->variables, sink->table->rows.width, columns);
    atomic_fetch_add_explicit(&sink->answers, bindings->count, memory_order_relaxed);
    for (uint32_t i = 0; i < plan->set_count; i++) {
        const InputAccess *access = &plan->accesses[plan->sets[i]];
        const Id *rows = bindings->columns[access->row];
        for (size_t at = 0; at < bindings->count; at++)
            if (rows[at] != NO_KEY) prefetch(sets[at] = &access->relation->sets[rows[at]]);
    }
    if (plan->set_count == 1) return add_sets(sink, worker, columns, sets, bindings->count);
    BitStore store = {.pool = {.budget = sink->table->workspace->budget}};
    for (size_t at = 0; at < bindings->count; at++) sets[at] = &combined[at];
    bool is_added =
        combine_sets(plan, bindings, &store, combined) && add_sets(sink, worker, columns, sets, bindings->count);
    pool_free(&store.pool);
    return is_added;
}

/* No more than it starts from, since an estimate may be far too high. */
static size_t likely_answers(const Plan *plan) {
    if (plan->steps->kind != STEP_SCAN) return 0;
    return (size_t)LESSER(plan->steps[plan->step_count - 1].estimate, (double)plan->accesses->input->relation->count);
}

static bool foresee_keys(const Join *join, const uint8_t *variables, Table *table) {
    const Conjunction *conjunction = &join->conjunction;
    if (table->keys.width != 1 || relation_has_sets(&table->rows)) return true;
    Variables key = variable_bit(variables[lowest_bit(table->rows.keyed)]);
    for (const Input *input = conjunction->inputs; input < conjunction->inputs + conjunction->input_count; input++) {
        Columns columns = input_columns(input, key) & relation_fixed_columns(input->relation);
        if (columns && input_is_positive(input))
            return table_foresee(table, input->relation->columns[lowest_bit(columns)], input->relation->count,
                                 likely_answers(join->plan));
    }
    return true;
}

static bool fill(Join *join, const uint8_t *variables, Table *table) {
    TableSink sink = {join, variables, table, 0};
    bool is_run = table_prepare(table, workspace_threads(table->workspace)) && foresee_keys(join, variables, table) &&
                  join_run(join, join->plan->set_count ? take_sets : take_tuples, &sink);
    join->answers += sink.answers;
    return is_run;
}

bool join_into_table(Join *join, const uint8_t *variables, Table *table) {
    if (join->conjunction.is_empty) return true;
    if (join->conjunction.rule->keeps_order) return join_into_ordered_sums(join, variables, table);
    uint32_t set_column = table->rows.set_column;
    for (uint32_t i = 0; i < table->rows.width; i++)
        set_column = variables[i] == join->plan->set_variable ? i : set_column;
    if (set_column != table->rows.set_column && join->conjunction.set_output == NO_VARIABLE && table_is_unused(table))
        table_move_sets(table, set_column);
    if (set_column == table->rows.set_column) return fill(join, variables, table);
    Table *turned = table_create(table->workspace, table->rows.width, NULL, set_column);
    bool is_added =
        turned && fill(join, variables, turned) && table_commit(turned) && table_add_relation(table, &turned->rows);
    table_destroy(turned);
    return is_added;
}

/* ---- A relation ---- */

typedef struct {
    pthread_mutex_t lock;
    Budget *budget;
    const uint8_t *variables;
    Relation *relation;
    bool counts_repeats;
} RelationSink;

static bool append(void *context, unsigned worker, const Bindings *bindings) {
    (void)worker;
    RelationSink *sink = context;
    Id *columns[MAX_WIDTH];
    pick_columns(bindings, sink->variables, sink->relation->width, columns);
    pthread_mutex_lock(&sink->lock);
    bool is_added = (!sink->counts_repeats || !bindings->weights || relation_weigh(sink->relation, sink->budget)) &&
                    relation_append(sink->relation, sink->budget, columns, bindings->weights, bindings->count);
    pthread_mutex_unlock(&sink->lock);
    return is_added;
}

bool join_into_relation(Join *join, const uint8_t *variables, Relation *relation) {
    RelationSink sink = {PTHREAD_MUTEX_INITIALIZER, join->conjunction.workspace->budget, variables, relation,
                         join->conjunction.counts_repeats};
    return join->conjunction.is_empty ||
           (relation_reserve(relation, sink.budget, likely_answers(join->plan)) && join_run(join, append, &sink));
}

/* ---- A count ---- */

typedef struct {
    _Atomic uint64_t count;
    uint64_t limit;
} Total;

static bool add_to_total(void *context, unsigned worker, const Bindings *bindings) {
    (void)worker;
    Total *total = context;
    uint64_t sum = bindings->weights ? 0 : bindings->count, before = atomic_load(&total->count);
    for (size_t i = 0; bindings->weights && i < bindings->count; i++) sum = weight_sum(sum, bindings->weights[i]);
    while (!atomic_compare_exchange_weak(&total->count, &before, weight_sum(before, sum))) continue;
    return weight_sum(before, sum) < total->limit;
}

bool join_count(Join *join, uint64_t limit, uint64_t *count) {
    Total total = {*count, limit};
    bool is_complete = join_run(join, add_to_total, &total);
    uint64_t found = atomic_load(&total.count);
    *count = LESSER(found, limit);
    return is_complete || found >= limit;
}
