#include "engine/index/factoring/optimum.h"

enum { WORK_PER_ENTRY = 16, WORK_PER_LOOKUP = 2 };

/* A run whose entry is being worked out. */
typedef struct {
    HeadGroup group;
    uint32_t column, next_run; /* how far that has come */
    uint64_t cost;             /* of this column's runs so far */
    BestBranch best;
} OrderTrial;

typedef struct {
    ARRAY(OrderTrial) trials; /* those beyond `depth` keep their memory for the next use */
    size_t depth;
} Trials;

static uint64_t run_key(uint32_t first, uint32_t count) { return (uint64_t)first << 32 | count; }

const BestBranch *optimum_of_run(const Optimum *optimum, uint32_t first, uint32_t count) {
    uint32_t entry = word_map_get(&optimum->entries, run_key(first, count));
    return entry == WORD_MAP_ABSENT ? NULL : &optimum->branches.items[entry];
}

static OrderTrial *push_trial(Trials *stack) {
    if (stack->depth == stack->trials.count && !array_push(&stack->trials, (OrderTrial){0})) return NULL;
    OrderTrial *trial = &stack->trials.items[stack->depth++];
    *trial = (OrderTrial){.group = trial->group, .best.cost = UINT64_MAX};
    return trial;
}

static bool record(Optimum *optimum, const FactoringPlanner *planner, const OrderTrial *trial) {
    const HeadGroup *group = &trial->group;
    BestBranch best = trial->best;
    /* With no fringe left, it is one clause or several equal ones. */
    if (!group->columns.count) best.cost = group->count > 1 ? choice_cost(planner->options.costs, false) : 0;
    best.cost += group->cost;
    return word_map_put(&optimum->entries, run_key(group->first, group->count), (uint32_t)optimum->branches.count) &&
           array_push(&optimum->branches, best);
}

/* Adds up the column's runs until one has no entry yet, and returns that one's length; 0 once all are in. */
static uint32_t add_runs(const Optimum *optimum, FactoringPlanner *planner, OrderTrial *trial) {
    const HeadGroup *group = &trial->group;
    while (trial->next_run < group->count) {
        uint32_t count = group_run_end(planner, group, trial->column, trial->next_run) - trial->next_run;
        const BestBranch *run = optimum_of_run(optimum, group->first + trial->next_run, count);
        planner->work += WORK_PER_LOOKUP;
        if (!run) return count;
        trial->cost += run->cost - group->cost;
        trial->next_run += count;
    }
    return 0;
}

/* A full tie goes to the left, where Prolog systems index. */
static bool is_best_so_far(const FactoringPlanner *planner, const OrderTrial *trial) {
    if (trial->cost != trial->best.cost) return trial->cost < trial->best.cost;
    return group_count_variables(planner, &trial->group, trial->column) <
           group_count_variables(planner, &trial->group, trial->best.column);
}

/* Like add_runs, over all the columns. */
static uint32_t try_columns(const Optimum *optimum, FactoringPlanner *planner, OrderTrial *trial) {
    const HeadGroup *group = &trial->group;
    for (; trial->column < group->columns.count && planner->work <= planner->options.effort; trial->column++) {
        if (!trial->next_run && !group_may_branch(planner, group, trial->column)) continue;
        uint32_t missing = add_runs(optimum, planner, trial);
        if (missing) return missing;
        trial->cost += choice_cost(planner->options.costs, group->columns.items[trial->column].is_input);
        if (is_best_so_far(planner, trial)) trial->best = (BestBranch){trial->cost, trial->column};
        trial->cost = trial->next_run = 0;
    }
    return 0;
}

static bool run_trials(Optimum *optimum, FactoringPlanner *planner, Trials *stack) {
    OrderTrial *root = push_trial(stack);
    if (!root || !group_of_all(planner, &root->group)) return false;
    while (stack->depth) {
        uint32_t missing = try_columns(optimum, planner, &stack->trials.items[stack->depth - 1]);
        if (planner->work > planner->options.effort) return true;
        if (missing) {
            OrderTrial *child = push_trial(stack);
            if (!child || !group_narrow(planner, &child[-1].group, child[-1].next_run, missing, &child->group))
                return false;
            planner->work += WORK_PER_ENTRY;
        } else if (!record(optimum, planner, &stack->trials.items[--stack->depth]))
            return false;
    }
    optimum->is_complete = true;
    return true;
}

bool optimum_find(Optimum *optimum, FactoringPlanner *planner) {
    if (planner->heads->letters.count > planner->options.effort / 4) return true;
    planner->plan = NULL;
    planner->work = 0;
    Trials stack = {0};
    bool done = word_map_adopt(&optimum->entries, planner->options.budget) &&
                budget_adopt(planner->options.budget, &optimum->branches) && run_trials(optimum, planner, &stack);
    for (size_t i = 0; i < stack.trials.count; i++) group_free(&stack.trials.items[i].group);
    array_free(&stack.trials);
    return done;
}

void optimum_free(Optimum *optimum) {
    word_map_free(&optimum->entries);
    array_free(&optimum->branches);
}
