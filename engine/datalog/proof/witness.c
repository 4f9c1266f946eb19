/* A row's reason: the first rule with a binding that gives the row from premises that came before it. */
#include "engine/datalog/proof/ranked.h"

/* Of several bindings the least is taken, which is the same on any number of threads. But there may be very many. */
enum { COMPARED_BINDINGS = 1 << 14 };

void reason_free(Reason *reason) {
    array_free(&reason->premises);
    array_free(&reason->values);
}

bool reason_add(Reason *reason, Budget *budget, const Literal *literal, const Cell *values) {
    if (!budget_push(budget, &reason->premises, (Premise){literal, reason->values.count}) ||
        !budget_reserve(budget, &reason->values, (size_t)literal->count + 1))
        return false;
    for (const Cell *cell = literal->cells; cell < literal->cells + literal->count; cell++)
        reason->values.items[reason->values.count++] = cell_is_variable(*cell) ? values[*cell] : *cell;
    return true;
}

/* ---- Witnesses ---- */

static void drop_join(Witness *witness) {
    join_destroy(witness->join);
    witness->join = NULL;
}

void witness_free(Witness *witness) {
    if (!witness) return;
    drop_join(witness);
    table_destroy(witness->goal);
}

static bool name_arguments(HeightRanking *ranking, Rule *rule, Literal *literal) {
    bool is_shown = literal->kind == LITERAL_DERIVED || ranking->fixpoint->program->is_bottom_up;
    if (!literal_is_positive(literal) || !is_shown) return true;
    Cell *cells = literal_set_terms(literal, &ranking->pool, literal->cells, literal->count);
    for (uint32_t i = 0; cells && i < literal->count; i++) {
        if (cells[i] != ANY_VALUE) continue;
        if (rule->variable_count == MAX_VARIABLES)
            return workspace_refuse(ranking->workspace, "a rule has too many arguments for its proof");
        cells[i] = cell_variable(rule->variable_count++);
    }
    return cells;
}

static bool make_witness(HeightRanking *ranking, RankedRule *ranked) {
    Witness *witness = ranked->witness = pool_zeroed(&ranking->pool, sizeof *witness);
    if (!witness || !(witness->goal = table_create(ranking->workspace, ranked->rule.head.count, NULL, NO_COLUMN)))
        return false;
    Rule *rule = &witness->rule;
    *rule = ranked->rule;
    if (!rule_detach(rule, &ranking->pool, 1)) return false;
    rule->literals[0] = (Literal){LITERAL_DERIVED, .is_guard = true, .table = witness->goal, .count = rule->head.count,
                                  .cells = rule->head.cells};
    rule->literal_count = 1;
    for (uint32_t i = 0; i < ranked->rule.literal_count; i++) {
        if (ranked->rule.literals[i].is_guard) continue;
        rule->literals[rule->literal_count] = ranked->rule.literals[i];
        if (!name_arguments(ranking, rule, &rule->literals[rule->literal_count++])) return false;
    }
    Cell variables[MAX_VARIABLES];
    uint32_t count = 0;
    for (Variables left = rule_variables_besides(rule, NULL); left; left &= left - 1)
        variables[count++] = cell_variable(lowest_bit(left));
    return literal_set_terms(&rule->head, &ranking->pool, variables, count);
}

/* A tall proof uses a few rules many times, and planning would be most of its cost. */
static bool start_join(HeightRanking *ranking, Witness *witness, const Id *row) {
    Relation *goal = &witness->goal->delta;
    Id *columns[MAX_WIDTH];
    for (uint32_t i = 0; i < goal->width; i++) columns[i] = (Id *)&row[i];
    relation_clear(goal, ranking->workspace->budget);
    if (!relation_append(goal, ranking->workspace->budget, columns, NULL, 1)) return false;
    uint64_t runs = ++witness->runs;
    if (witness->join && (!(runs & (runs - 1)) || !join_keep(witness->join))) drop_join(witness);
    if (!witness->join) {
        if (!(witness->join =
                  join_create(ranking->workspace, &witness->rule, ~(Columns)0, witness->rule.literals, goal)))
            return false;
        witness->join->conjunction.credit = witness->spent;
        witness->join->conjunction.driver = 0;
        if (witness->join->conjunction.is_empty) return true;
        if (!join_plan(witness->join)) return false;
    }
    witness->spent += witness->join->plan->cost;
    return join_start(witness->join);
}

/* ---- Bindings ---- */

static void row_of(const Literal *call, const Id *binding, Id *row) {
    for (uint32_t i = 0; i < call->count; i++) row[i] = binding[call->cells[i]];
}

static bool came_before(const HeightRanking *ranking, const Rule *rule, const Id *binding, uint32_t stamp) {
    for (const Literal *call = rule->literals + 1; call < rule->literals + rule->literal_count; call++) {
        const RankedTable *callee = ranked_table_of(ranking, call);
        Id row[MAX_WIDTH];
        if (callee) row_of(call, binding, row);
        if (callee && ranked_stamp(callee, row) >= stamp) return false;
    }
    return true;
}

typedef struct {
    const RankedRule *rule; /* NULL until one is found */
    Id binding[MAX_VARIABLES];
} Derived;

static bool consider(HeightRanking *ranking, const RankedRule *ranked, const Id *binding, uint32_t stamp,
                     Derived *found) {
    const Rule *rule = &ranked->witness->rule;
    int order = found->rule ? 0 : -1;
    for (const Cell *variable = rule->head.cells; !order && variable < rule->head.cells + rule->head.count; variable++)
        if (!values_order(&ranking->workspace->values, binding[*variable], found->binding[*variable], &order))
            return false;
    if (order >= 0 || !came_before(ranking, rule, binding, stamp)) return true;
    found->rule = ranked;
    memcpy(found->binding, binding, sizeof found->binding);
    return true;
}

static bool try_rule(HeightRanking *ranking, RankedRule *ranked, const Id *row, uint32_t stamp, Derived *found) {
    if ((!ranked->witness && !make_witness(ranking, ranked)) || !start_join(ranking, ranked->witness, row))
        return false;
    const Literal *head = &ranked->witness->rule.head;
    Id binding[MAX_VARIABLES] = {0};
    for (size_t compared = 0; compared < COMPARED_BINDINGS;) {
        const Bindings *bindings;
        PipelineState state = join_step(ranked->witness->join, &bindings);
        if (state == PIPELINE_DONE || state == PIPELINE_FAILED) return state == PIPELINE_DONE;
        for (size_t at = 0; state == PIPELINE_HAS_ANSWERS && at < bindings->count; at++, compared += !!found->rule) {
            for (uint32_t i = 0; i < head->count; i++) binding[head->cells[i]] = bindings->columns[head->cells[i]][at];
            if (!consider(ranking, ranked, binding, stamp, found)) return false;
        }
    }
    return true;
}

static bool find_binding(HeightRanking *ranking, RankedTable *table, const Id *row, Derived *found) {
    uint32_t stamp = ranked_stamp(table, row);
    found->rule = NULL;
    for (size_t i = 0; stamp != NEVER && !found->rule && i < table->rules.count; i++)
        if ((stamp > 1 || table->rules.items[i].is_fact) &&
            !try_rule(ranking, &table->rules.items[i], row, stamp, found))
            return false;
    return true;
}

/* ---- Reasons ---- */

typedef struct {
    Derived derived;
    uint32_t next; /* of its literals */
} OpenRule;
typedef ARRAY(OpenRule) OpenRules;

static bool take_literal(HeightRanking *ranking, OpenRules *open) {
    Budget *budget = ranking->workspace->budget;
    OpenRule *top = &open->items[open->count - 1];
    const Rule *rule = &top->derived.rule->witness->rule;
    if (top->next == rule->literal_count) return open->count--;
    const Literal *literal = &rule->literals[top->next++];
    RankedTable *callee = ranked_table_of(ranking, literal);
    OpenRule part = {.next = 1};
    if (callee && !callee->is_step) {
        Id row[MAX_WIDTH];
        row_of(literal, top->derived.binding, row);
        if (!find_binding(ranking, callee, row, &part.derived)) return false;
    }
    if (part.derived.rule) return budget_push(budget, open, part);
    Cell values[MAX_VARIABLES];
    for (Variables left = literal_variables(literal); left; left &= left - 1)
        values[lowest_bit(left)] = values_cell(&ranking->workspace->values, top->derived.binding[lowest_bit(left)]);
    return reason_add(&ranking->reason, budget, literal, values);
}

/* Goes through copies, to the rule that was written. */
static bool find_step(HeightRanking *ranking, RankedTable *table, const Id *wanted, Derived *found) {
    Id row[MAX_WIDTH];
    memcpy(row, wanted, table->table->rows.width * sizeof *row);
    while (find_binding(ranking, table, row, found)) {
        if (!found->rule || table->is_step) return true;
        const Rule *copy = &found->rule->witness->rule;
        const Literal *call = copy->literals + 1, *end = copy->literals + copy->literal_count;
        while (call < end && !ranked_table_of(ranking, call)) call++;
        if (call == end) return !(found->rule = NULL);
        table = ranked_table_of(ranking, call);
        row_of(call, found->binding, row);
    }
    return false;
}

bool ranking_next(HeightRanking *ranking, const Reason **given) {
    *given = NULL;
    if (ranking->taken == ranking->queue.count) return true;
    QueuedRow queued = ranking->queue.items[ranking->taken++];
    RankedTable *table = ranking->by_target[queued.target];
    const Id *row = ranking->queued_ids.items + queued.first;
    OpenRule first = {.next = 1};
    if (!workspace_may_go_on(ranking->workspace) || (table && !find_step(ranking, table, row, &first.derived)))
        return false;
    Reason *reason = &ranking->reason;
    const RankedRule *rule = first.derived.rule;
    *given = reason;
    reason->tag = queued.tag;
    reason->premises.count = reason->values.count = 0;
    reason->is_fact = rule ? rule->is_fact : table && ranked_stamp(table, row) == 1;
    reason->is_found = rule || reason->is_fact;
    reason->source = rule ? rule->rule.source : (RuleSource){0};
    if (!rule || rule->is_fact) return true;
    OpenRules open = {0};
    bool goes_on = budget_push(ranking->workspace->budget, &open, first);
    while (goes_on && open.count) goes_on = take_literal(ranking, &open);
    array_free(&open);
    return goes_on;
}
