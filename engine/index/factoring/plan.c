#include "engine/index/factoring/plan.h"

#include "engine/index/factoring/greedy.h"
#include "engine/index/factoring/optimum.h"

const CostModel unit_costs = {.constant = 1, .functor = 1, .variable = 1, .two_positions = 1};
const CostModel refined_costs = {
    .constant = 2, .functor = 3, .variable = 1, .two_positions = 4, .choice = 10, .input_choice = 4};

/* The heuristic copies a clause's fringe at each branch point above it. It stops sharing once those copies come to
 * this many times a mean head, which keeps it near linear. */
enum { MAX_COPIES = 32, MIN_ALLOWANCE = 1024 };

/* Where the order is free, the heuristic is also started from each of the root's first columns, for small inputs. */
enum { MAX_RESTARTS = 8, RESTART_LETTERS = 1 << 14 };

#define NO_COLUMN UINT32_MAX

/* A branch point whose children are still to be made. */
typedef struct {
    HeadGroup group;
    uint32_t state;
    uint64_t copied; /* for each clause, on the way here */
} FactoringBranch;

typedef struct {
    FactoringPlanner *planner;
    FactoringPlan *plan;
    const Optimum *optimum; /* NULL for the heuristic */
    bool reorders;
    uint32_t root_column; /* forced, or NO_COLUMN */
    ARRAY(FactoringBranch) branches;
    HeadGroup child;
} FactoringGrowth;

void plan_free(FactoringPlan *plan) {
    array_free(&plan->states);
    array_free(&plan->steps);
}

/* ---- Growing one automaton ---- */

static void put_deciding_step_first(FactoringStep *steps, uint32_t count, uint32_t position) {
    for (uint32_t i = 1; i < count; i++) {
        FactoringStep step = steps[i];
        if (step.position != position || cell_is_variable(step.cell)) continue;
        memmove(steps + 1, steps, i * sizeof(FactoringStep));
        steps[0] = step;
    }
}

/* Makes a state of `growth->child`, whose steps are the last ones, from `first_step`. */
static bool add_state(FactoringGrowth *growth, const FactoringBranch *parent, size_t first_step) {
    FactoringPlan *plan = growth->plan;
    HeadGroup *group = &growth->child;
    FactorState state = {.parent = parent ? parent->state : NO_STATE,
                         .first_step = (uint32_t)first_step,
                         .step_count = (uint32_t)(plan->steps.count - first_step),
                         .position = NO_POSITION,
                         .clause = growth->planner->order[group->first],
                         .width = (uint16_t)LESSER(group->columns.count, UINT16_MAX)};
    if (parent && state.step_count)
        put_deciding_step_first(plan->steps.items + first_step, state.step_count,
                                plan->states.items[parent->state].position);
    plan->cost += group->cost - (parent ? parent->group.cost : 0);
    plan->position_count = GREATER(plan->position_count, group->next_position);
    if (!array_push(&plan->states, state)) return false;
    if (group->count == 1) return true;
    FactoringBranch branch = {*group, (uint32_t)plan->states.count - 1,
                              (parent ? parent->copied : 0) + group->columns.count};
    if (!array_push(&growth->branches, branch)) return false;
    *group = (HeadGroup){0};
    return true;
}

/* NO_COLUMN if each clause is to go its own way. */
static uint32_t choose_column(const FactoringGrowth *growth, const FactoringBranch *branch) {
    const HeadGroup *group = &branch->group;
    const FactoringHeads *heads = growth->planner->heads;
    if (!group->columns.count) return NO_COLUMN;
    if (growth->optimum) return optimum_of_run(growth->optimum, group->first, group->count)->column;
    if (branch->state == 0 && growth->root_column < group->columns.count &&
        group_may_branch(growth->planner, group, growth->root_column))
        return growth->root_column;
    uint64_t allowance = MIN_ALLOWANCE + MAX_COPIES * heads->letters.count / heads->starts.count;
    return branch->copied > allowance ? NO_COLUMN : greedy_column(growth->planner, group, growth->reorders);
}

static bool add_children(FactoringGrowth *growth, FactoringBranch *branch) {
    FactoringPlan *plan = growth->plan;
    HeadGroup *group = &branch->group;
    uint32_t column = choose_column(growth, branch);
    FactorState *state = &plan->states.items[branch->state];
    state->first_child = (uint32_t)plan->states.count;
    if (column != NO_COLUMN) {
        state->position = group->columns.items[column].position;
        state->is_input = group->columns.items[column].is_input;
        if (growth->reorders && !greedy_gather(growth->planner, group, column)) return false;
    }
    plan->cost += choice_cost(growth->planner->options.costs, state->is_input);
    for (uint32_t from = 0, end; from < group->count; from = end) {
        size_t first_step = plan->steps.count;
        end = column == NO_COLUMN ? from + 1 : group_run_end(growth->planner, group, column, from);
        if (!group_narrow(growth->planner, group, from, end - from, &growth->child) ||
            !add_state(growth, branch, first_step))
            return false;
        plan->states.items[branch->state].child_count++;
    }
    return true;
}

static bool grow(FactoringGrowth growth) {
    growth.planner->plan = growth.plan;
    *growth.plan = (FactoringPlan){.is_optimal = growth.optimum != NULL};
    Budget *budget = growth.planner->options.budget;
    bool done = budget_adopt(budget, &growth.plan->states) && budget_adopt(budget, &growth.plan->steps) &&
                group_of_all(growth.planner, &growth.child) && add_state(&growth, NULL, 0);
    while (growth.branches.count) {
        FactoringBranch branch = growth.branches.items[--growth.branches.count];
        done = done && add_children(&growth, &branch);
        group_free(&branch.group);
    }
    array_free(&growth.branches);
    group_free(&growth.child);
    return done;
}

/* ---- Choosing among automata ---- */

static void keep_cheaper(FactoringPlan *best, FactoringPlan *other) {
    if (!best->states.count || other->cost < best->cost) {
        FactoringPlan dearer = *best;
        *best = *other;
        *other = dearer;
    }
    plan_free(other);
}

/* The optimum for the planner's current order, if it is within reach; otherwise `plan` stays empty. */
static bool plan_optimally(FactoringPlanner *planner, FactoringPlan *plan) {
    Optimum optimum = {0};
    bool done =
        optimum_find(&optimum, planner) &&
        (!optimum.is_complete || grow((FactoringGrowth){.planner = planner, .plan = plan, .optimum = &optimum}));
    optimum_free(&optimum);
    return done;
}

static void restore_order(FactoringPlanner *planner) {
    for (uint32_t i = 0; i < planner->heads->starts.count; i++) planner->order[i] = i;
}

/* The heuristic picks an order of the clauses, and the dynamic program makes the most of that order. */
static bool try_reordering(FactoringPlanner *planner, uint32_t root_column, FactoringPlan *best) {
    FactoringPlan greedy = {0}, polished = {0};
    restore_order(planner);
    bool done =
        grow((FactoringGrowth){.planner = planner, .plan = &greedy, .reorders = true, .root_column = root_column}) &&
        plan_optimally(planner, &polished);
    if (done && polished.states.count) keep_cheaper(best, &polished);
    if (done) keep_cheaper(best, &greedy);
    plan_free(&greedy);
    plan_free(&polished);
    return done;
}

static bool plan_with(FactoringPlanner *planner, FactoringPlan *plan) {
    restore_order(planner);
    if (!plan_optimally(planner, plan)) return false;
    if (!planner->options.any_order)
        return plan->states.count ||
               grow((FactoringGrowth){.planner = planner, .plan = plan, .root_column = NO_COLUMN});
    if (!greedy_prepare(planner) || !try_reordering(planner, NO_COLUMN, plan)) return false;
    bool restarts = plan->is_optimal && planner->heads->letters.count <= RESTART_LETTERS;
    uint32_t columns = restarts ? LESSER(plan->states.items[0].width, (uint32_t)MAX_RESTARTS) : 0;
    for (uint32_t column = 0; column < columns; column++)
        if (!try_reordering(planner, column, plan)) return false;
    return true;
}

bool plan_make(FactoringPlan *plan, const FactoringHeads *heads, const PlanOptions *options) {
    *plan = (FactoringPlan){0};
    FactoringPlanner planner = {.heads = heads, .options = *options};
    planner.order = budget_allocate(options->budget, heads->starts.count, sizeof(uint32_t));
    bool done = planner.order && plan_with(&planner, plan);
    planner_free(&planner);
    return done;
}
