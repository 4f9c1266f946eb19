#include "engine/datalog/plan/plan.h"

#include "engine/base/threads.h"

#include <assert.h>

enum { SPREAD_ROWS = 1 << 15, THINNED_BINDINGS = 1 << 14 /* fewer do not repay the table */ };

/* Less than a scan, since later goals may use the grouping too; and less still the more goals have used its relation.
 */
#define GROUPING_COST 0.9

typedef struct {
    const Conjunction *conjunction;
    Plan *plan;
    Variables bound;
    uint32_t inputs, conditions; /* a bit for each that is yet to be placed */
    Variables forgotten;         /* those that nothing needed at the last thinning */
    bool drops_columns;          /* since then */
    double bindings;
    double distinct[MAX_VARIABLES]; /* values of each bound variable */
} Planner;

static const Input *input_at(const Planner *planner, uint32_t inputs) {
    return &planner->conjunction->inputs[lowest_bit(inputs)];
}

/* ---- Estimates ---- */

static double distinct_in(const Planner *planner, const Input *input, uint32_t column) {
    return relation_distinct(input->relation, &planner->conjunction->workspace->budget, column);
}

/* How many of the input's rows agree with one binding. */
static double fan_out(const Planner *planner, const Input *input) {
    double rows = (double)input->relation->count;
    for (Columns keys = input_columns(input, input->live & planner->bound); keys; keys &= keys - 1) {
        double own = distinct_in(planner, input, lowest_bit(keys));
        rows /= GREATER(own, planner->distinct[input->variables[lowest_bit(keys)]]);
    }
    return rows;
}

static void add_step(Planner *planner, StepKind kind, Variables binds, double growth) {
    Plan *plan = planner->plan;
    plan->steps[plan->step_count++] = (Step){.kind = kind, .first_access = plan->access_count, .binds = binds};
    planner->bindings *= growth;
    plan->cost += planner->bindings;
    for (; binds; binds &= binds - 1) planner->distinct[lowest_bit(binds)] = 1;
}

static double grouping_cost(const Plan *plan, const Access *access) {
    const Relation *relation = access->input->relation;
    for (const Access *other = plan->accesses; other < access; other++)
        if (other->input->relation == relation && other->shape.keys == access->shape.keys &&
            other->shape.values == access->shape.values)
            return 0;
    const Grouping *grouping = grouping_find(relation, access->shape);
    return GROUPING_COST * (double)(relation->count - (grouping ? grouping->covered : 0)) /
           (double)(relation->reuses + 1);
}

static bool has_unused_argument(const Input *input) {
    for (uint32_t i = 0; i < input->literal->count; i++)
        if (input->literal->cells[i] == ANY_VALUE) return true;
    return literal_variables(input->literal) != input->live;
}

/* A weight puts repeats side by side. In the solver's order they are so only if no input binds anything after them. */
static bool may_weigh(const Planner *planner, Variables binds) {
    for (uint32_t left = planner->inputs; left && planner->conjunction->rule->keeps_order; left &= left - 1)
        if (!input_at(planner, left)->is_negated && input_at(planner, left)->live & ~(planner->bound | binds))
            return false;
    return true;
}

static void add_access(Planner *planner, const Input *input) {
    Plan *plan = planner->plan;
    Step *step = &plan->steps[plan->step_count - 1];
    bool is_sorted = step->kind == STEP_INTERSECT && !step->has_guide;
    bool is_last = !(input->live & ~(planner->bound | step->binds)) && (!is_sorted || may_weigh(planner, step->binds));
    GroupingShape shape = {input_columns(input, input->live & planner->bound), input_columns(input, step->binds),
                           is_sorted, !is_sorted && planner->conjunction->rule->keeps_order};
    Access *access = &plan->accesses[plan->access_count++];
    *access = (Access){input, shape, is_last && planner->conjunction->counts_repeats && !input->is_negated, NULL};
    step->access_count++;
    planner->drops_columns |= shape.values && has_unused_argument(input);
    if (step->kind != STEP_SCAN) plan->cost += grouping_cost(plan, access);
    if (is_last) planner->inputs &= ~(1U << (input - planner->conjunction->inputs));
    for (Columns values = shape.values; values && planner->inputs; values &= values - 1) {
        double own = distinct_in(planner, input, lowest_bit(values));
        planner->distinct[input->variables[lowest_bit(values)]] = LESSER(own, GREATER(planner->bindings, 1.0));
    }
}

/* ---- Choosing the next step ---- */

static bool place_condition(Planner *planner) {
    for (uint32_t left = planner->conditions; left; left &= left - 1) {
        const Literal *condition = planner->conjunction->conditions[lowest_bit(left)];
        if (!condition_is_ready(condition, planner->bound)) continue;
        Variables binds = literal_variables(condition) & ~planner->bound;
        double passes = 0.5;
        if (condition->kind == LITERAL_EQUAL && !binds && cell_is_variable(condition->cells[0]))
            passes = 1 / planner->distinct[condition->cells[0]];
        add_step(planner, STEP_CONDITION, binds, binds ? 1 : passes);
        planner->plan->steps[planner->plan->step_count - 1].condition = condition;
        planner->plan->is_serial |= condition->kind == LITERAL_ASSIGN; /* it may add ids and symbols */
        planner->conditions &= ~(1U << lowest_bit(left));
        return true;
    }
    return false;
}

static bool place_probe(Planner *planner) {
    for (uint32_t left = planner->inputs; left; left &= left - 1) {
        const Input *input = input_at(planner, left);
        if (input->live & ~planner->bound || !(input->is_negated || may_weigh(planner, 0))) continue;
        double rows = input->is_negated ? 0.5 : fan_out(planner, input);
        add_step(planner, STEP_PROBE, 0, LESSER(rows, 1.0));
        add_access(planner, input);
        return true;
    }
    return false;
}

/* The inputs that lead from the bound variables to this one, and can be sorted. */
static uint32_t leading_to(const Planner *planner, Variables variable) {
    uint32_t inputs = 0;
    for (uint32_t left = planner->inputs; left; left &= left - 1) {
        const Input *input = input_at(planner, left);
        if (!input->is_negated && !input->relation->is_growing && (input->live & variable) &&
            (input->live & planner->bound))
            inputs |= 1U << lowest_bit(left);
    }
    return inputs;
}

static void add_intersection(Planner *planner, Variables variable, uint32_t inputs) {
    double least = 1e30, growth = 1, most_distinct = 1;
    for (uint32_t left = inputs; left; left &= left - 1) {
        const Input *input = input_at(planner, left);
        double rows = fan_out(planner, input);
        double distinct = distinct_in(planner, input, lowest_bit(input_columns(input, variable)));
        least = LESSER(least, rows);
        growth *= LESSER(rows / distinct, 1.0);
        most_distinct = GREATER(most_distinct, distinct);
    }
    planner->plan->cost += planner->bindings * (1 + least / 4);
    add_step(planner, STEP_INTERSECT, variable, LESSER(growth * most_distinct, least));
    for (; inputs; inputs &= inputs - 1) add_access(planner, input_at(planner, inputs));
}

static bool has_room(const Planner *planner, uint32_t accesses) {
    return planner->plan->access_count + accesses + MAX_LITERALS <= MAX_ACCESSES;
}

static bool place_intersection(Planner *planner) {
    Variables open = 0, best = 0;
    uint32_t most = 1;
    for (uint32_t left = planner->inputs; left; left &= left - 1)
        open |= input_at(planner, left)->live & ~planner->bound;
    for (; open; open &= open - 1) {
        uint32_t count = count_bits(leading_to(planner, open & (0 - open)));
        if (count > most) best = open & (0 - open);
        most = GREATER(most, count);
    }
    if (!best || !has_room(planner, most)) return false;
    add_intersection(planner, best, leading_to(planner, best));
    return true;
}

/* Bindings that differed only in what is no longer needed are now repeats, and are about to be multiplied. */
static void thin_before(Planner *planner, double growth) {
    const Conjunction *conjunction = planner->conjunction;
    if (conjunction->counts_repeats || growth < 2 || planner->bindings * growth < THINNED_BINDINGS) return;
    Variables needed = conjunction->outputs;
    for (uint32_t left = planner->inputs; left; left &= left - 1) needed |= input_at(planner, left)->live;
    for (uint32_t left = planner->conditions; left; left &= left - 1)
        needed |= literal_variables(conjunction->conditions[lowest_bit(left)]);
    Variables forgotten = planner->bound & ~needed;
    if ((forgotten == planner->forgotten && !planner->drops_columns) ||
        count_bits(planner->bound & needed) > MAX_THINNED_WIDTH)
        return;
    planner->forgotten = forgotten;
    planner->drops_columns = false;
    add_step(planner, STEP_THIN, 0, 1);
}

static bool place_extension(Planner *planner) {
    const Input *best = NULL;
    double least = 0;
    for (uint32_t left = planner->inputs; left; left &= left - 1) {
        const Input *input = input_at(planner, left);
        if (input->is_negated) continue;
        double rows = fan_out(planner, input);
        if (best && rows >= least) continue;
        best = input;
        least = rows;
    }
    if (!best) return false;
    thin_before(planner, least);
    add_step(planner, STEP_EXTEND, best->live & ~planner->bound, least);
    add_access(planner, best);
    return true;
}

static bool place_next_as_written(Planner *planner) {
    uint32_t left = planner->inputs;
    while (left && input_at(planner, left)->is_negated) left &= left - 1;
    if (!left) return false;
    const Input *next = input_at(planner, left);
    Variables binds = next->live & ~planner->bound;
    uint32_t leading = count_bits(binds) == 1 && next->live != binds ? leading_to(planner, binds) : 0;
    if (count_bits(leading) > 1 && has_room(planner, count_bits(leading) + 1)) {
        Plan *plan = planner->plan;
        add_intersection(planner, binds, leading);
        Step *step = &plan->steps[plan->step_count - 1];
        /* The guide lists this input's repeats one by one. */
        plan->accesses[step->first_access].weighs = false;
        step->has_guide = true;
    } else {
        add_step(planner, STEP_EXTEND, binds, fan_out(planner, next));
    }
    add_access(planner, next);
    return true;
}

static bool place_input(Planner *planner) {
    if (place_probe(planner)) return true;
    if (planner->conjunction->rule->keeps_order) return place_next_as_written(planner);
    return place_intersection(planner) || place_extension(planner);
}

static void plan_from(Plan *plan, const Conjunction *conjunction, uint32_t first) {
    Planner planner = {conjunction, plan, .bindings = 1};
    planner.inputs = (uint32_t)((UINT64_C(1) << conjunction->input_count) - 1);
    planner.conditions = (uint32_t)((UINT64_C(1) << conjunction->condition_count) - 1);
    memset(plan, 0, offsetof(Plan, steps));
    if (first == NO_INPUT) {
        add_step(&planner, STEP_START, 0, 1);
    } else {
        const Input *input = &conjunction->inputs[first];
        Driver driver = conjunction->driver;
        add_step(&planner, STEP_SCAN, input->live,
                 (double)(driver.input == first ? driver.to - driver.from : input->relation->count));
        add_access(&planner, input);
    }
    do planner.bound |= plan->steps[plan->step_count - 1].binds;
    while (place_condition(&planner) || place_input(&planner));
    assert(!planner.inputs && !planner.conditions);
}

static void find_kept(Plan *plan, Variables needed) {
    Variables bound = 0;
    for (Step *step = plan->steps; step < plan->steps + plan->step_count; step++) step->keeps = bound |= step->binds;
    for (uint32_t i = plan->step_count; i-- > 0;) {
        Step *step = &plan->steps[i];
        step->keeps &= needed;
        if (step->condition) needed |= literal_variables(step->condition);
        for (uint32_t k = 0; k < step->access_count; k++) needed |= plan->accesses[step->first_access + k].input->live;
    }
}

/* Starting from nothing is only of use where a condition gives a variable its value. */
static uint32_t cheapest_start(Plan *plan, const Conjunction *conjunction) {
    plan_from(plan, conjunction, NO_INPUT);
    uint32_t best = NO_INPUT;
    double least = plan->cost;
    bool has_start = plan->step_count > 1 && plan->steps[1].kind != STEP_EXTEND;
    for (uint32_t i = 0; i < conjunction->input_count; i++) {
        if (conjunction->inputs[i].is_negated) continue;
        plan_from(plan, conjunction, i);
        if (has_start && plan->cost >= least) continue;
        has_start = true;
        best = i;
        least = plan->cost;
    }
    return best;
}

void plan_choose(Plan *plan, const Conjunction *conjunction) {
    uint32_t first = conjunction->driver.input;
    plan_from(plan, conjunction, first == NO_INPUT ? cheapest_start(plan, conjunction) : first);
    find_kept(plan, conjunction->outputs);
}

/* ---- Equipping ---- */

typedef struct {
    Workspace *workspace;
    size_t count, rows;
    Grouping *groupings[MAX_ACCESSES];
} Stale;

static fdx_status update_grouping(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    Stale *stale = context;
    return grouping_update(stale->groupings[job], &stale->workspace->budget) ? FDX_OK : error_memory(error);
}

static void note_if_stale(Stale *stale, Grouping *grouping) {
    if (grouping->starts && grouping->covered == grouping->relation->count) return;
    for (size_t i = 0; i < stale->count; i++)
        if (stale->groupings[i] == grouping) return;
    stale->groupings[stale->count++] = grouping;
    stale->rows += grouping->relation->count - grouping->covered;
}

static bool find_constants(Step *step, Workspace *workspace) {
    if (!step->condition || step->condition->kind > LITERAL_ORDER) return true;
    for (size_t i = 0; i < 2; i++) {
        Cell cell = step->condition->cells[i];
        step->constants[i] = cell_is_variable(cell) ? 0 : values_intern(&workspace->values, &workspace->budget, cell);
        if (step->constants[i] == NO_ID) return false;
    }
    return true;
}

bool plan_equip(Plan *plan, Workspace *workspace) {
    Stale stale;
    stale.workspace = workspace;
    stale.count = stale.rows = 0;
    /* Sorted groupings come first, as they can stand in for others. */
    for (int sorted = 1; sorted >= 0; sorted--) {
        for (uint32_t i = plan->steps[0].access_count; i < plan->access_count; i++) {
            Access *access = &plan->accesses[i];
            if (access->shape.is_sorted != sorted) continue;
            if (!access->grouping)
                access->grouping = grouping_of(access->input->relation, &workspace->budget, access->shape);
            if (!access->grouping) return false;
            note_if_stale(&stale, access->grouping);
        }
    }
    for (uint32_t i = 0; i < plan->step_count; i++)
        if (!find_constants(&plan->steps[i], workspace)) return false;
    unsigned threads = stale.rows >= SPREAD_ROWS ? workspace->context->goal_threads : 1;
    return !stale.count || threads_each(threads, stale.count, update_grouping, &stale, NULL) == FDX_OK;
}
