#include "engine/index/factoring/group.h"

#include "engine/base/ticks.h"
#include "engine/index/method.h"

void group_free(HeadGroup *group) {
    array_free(&group->columns);
    array_free(&group->offsets);
}

void planner_free(FactoringPlanner *planner) {
    group_free(&planner->pending);
    group_free(&planner->between);
    word_map_free(&planner->twins);
    memory_free(planner->order);
    memory_free(planner->part_of_key);
}

static void group_start(HeadGroup *group, const HeadGroup *parent, uint32_t from, uint32_t count) {
    group->first = parent->first + from;
    group->count = count;
    group->columns.count = group->offsets.count = 0;
    group->next_position = parent->next_position;
    group->cost = parent->cost;
    group->inputs_pending = false;
}

static bool add_column(HeadGroup *group, FactoringColumn column, const uint32_t *offsets) {
    return array_push(&group->columns, column) && array_append(&group->offsets, offsets, group->count);
}

static bool make_step(FactoringPlanner *planner, HeadGroup *group, FactoringStep step) {
    group->cost += step_cost(planner->options.costs, step);
    return !planner->plan || array_push(&planner->plan->steps, step);
}

/* ---- Shared symbols ---- */

static bool has_one_symbol(const FactoringHeads *heads, const uint32_t *offsets, uint32_t count) {
    uint32_t letter = heads->letters.items[offsets[0]], same = 1;
    while (same < count && heads->letters.items[offsets[same]] == letter) same++;
    return same == count && !letter_is_variable(letter);
}

/* Replaces the column that was just taken off the stack with its arguments, the first on top. */
static bool push_arguments(FactoringPlanner *planner, FactoringColumn column, uint32_t arity, uint32_t first_position) {
    HeadGroup *stack = &planner->pending;
    size_t count = stack->count;
    if (!array_reserve(&stack->columns, arity) || !array_reserve(&stack->offsets, arity * count)) return false;
    uint32_t *offsets = stack->offsets.items + stack->offsets.count;
    for (size_t clause = 0; clause < count; clause++) {
        uint32_t at = offsets[clause] + 1;
        for (size_t i = arity; i-- > 0; at = planner->heads->ends.items[at]) offsets[i * count + clause] = at;
    }
    for (uint32_t i = arity; i-- > 0;)
        stack->columns.items[stack->columns.count++] = (FactoringColumn){first_position + i, column.is_input};
    stack->offsets.count += arity * count;
    return true;
}

static bool absorb_pending(FactoringPlanner *planner, HeadGroup *group, bool only_inputs) {
    HeadGroup *stack = &planner->pending;
    while (stack->columns.count) {
        FactoringColumn column = stack->columns.items[--stack->columns.count];
        stack->offsets.count -= group->count;
        const uint32_t *offsets = stack->offsets.items + stack->offsets.count;
        planner->work += group->count;
        if ((only_inputs && !column.is_input) || !has_one_symbol(planner->heads, offsets, group->count)) {
            if (!add_column(group, column, offsets)) return false;
            continue;
        }
        Cell symbol = heads_cell(planner->heads, planner->heads->letters.items[offsets[0]]);
        uint32_t arity = cell_arity(symbol), first_argument = arity ? group->next_position : NO_POSITION;
        group->next_position += arity;
        if (!make_step(planner, group, (FactoringStep){symbol, column.position, first_argument})) return false;
        if (arity && !push_arguments(planner, column, arity, first_argument)) return false;
    }
    return true;
}

static bool absorb_symbols(FactoringPlanner *planner, const HeadGroup *parent, uint32_t from, uint32_t count,
                           HeadGroup *group, bool only_inputs) {
    group_start(group, parent, from, count);
    group_start(&planner->pending, parent, from, count);
    for (size_t i = 0; i < parent->columns.count; i++)
        if (!add_column(&planner->pending, parent->columns.items[i],
                        parent->offsets.items + i * parent->count + from) ||
            !absorb_pending(planner, group, only_inputs))
            return false;
    return true;
}

/* ---- Shared equations between positions ---- */

static bool letter_repeats(uint32_t letter) { return letter_is_variable(letter) && letter & LETTER_REPEATS; }

/* False unless every clause has a repeated variable there. */
static bool hash_variables(const FactoringPlanner *planner, const HeadGroup *group, size_t column, uint64_t *hash) {
    *hash = 0;
    for (uint32_t clause = 0; clause < group->count; clause++) {
        uint32_t letter = group_letter(planner, group, column, clause);
        if (!letter_repeats(letter)) return false;
        *hash = hash_word(*hash ^ letter);
    }
    return true;
}

static bool columns_agree(const FactoringPlanner *planner, const HeadGroup *group, size_t left, size_t right) {
    for (uint32_t clause = 0; clause < group->count; clause++)
        if (group_letter(planner, group, left, clause) != group_letter(planner, group, right, clause)) return false;
    return true;
}

static bool takes_part(const HeadGroup *group, size_t column) {
    return !group->inputs_pending || group->columns.items[column].is_input;
}

/* Of the columns that hold the same variable in each clause, only the leftmost stays in the fringe. */
static bool absorb_equations(FactoringPlanner *planner, HeadGroup *group) {
    if (planner->twins.capacity > 8 * group->columns.count + 64) word_map_free(&planner->twins);
    if (planner->twins.count) word_map_clear(&planner->twins);
    uint32_t kept = 0, *offsets = group->offsets.items;
    FactoringColumn *columns = group->columns.items;
    for (size_t i = 0; i < group->columns.count; i++) {
        uint64_t hash;
        bool is_variables = takes_part(group, i) && hash_variables(planner, group, i, &hash);
        uint32_t twin = is_variables ? word_map_intern(&planner->twins, hash, kept) : kept;
        if (twin == WORD_MAP_ABSENT) return false;
        if (twin != kept && columns_agree(planner, group, twin, i)) {
            FactoringStep equation = {cell_variable(0), columns[i].position, columns[twin].position};
            if (!make_step(planner, group, equation)) return false;
            continue;
        }
        memmove(offsets + (size_t)kept * group->count, offsets + i * group->count, group->count * sizeof(uint32_t));
        columns[kept++] = columns[i];
    }
    group->columns.count = kept;
    group->offsets.count = (size_t)kept * group->count;
    return true;
}

/* Variables of different clauses are different, so only a group of one takes these steps. */
static bool absorb_variables(FactoringPlanner *planner, HeadGroup *group) {
    for (size_t i = 0; i < group->columns.count; i++) {
        Cell variable = heads_cell(planner->heads, group_letter(planner, group, i, 0));
        if (!make_step(planner, group, (FactoringStep){variable, group->columns.items[i].position, NO_POSITION}))
            return false;
    }
    group->columns.count = group->offsets.count = 0;
    return true;
}

/* ---- Groups ---- */

static bool is_input_with_symbols(const FactoringPlanner *planner, const HeadGroup *group, size_t column) {
    for (uint32_t clause = 0; group->columns.items[column].is_input && clause < group->count; clause++)
        if (!letter_is_variable(group_letter(planner, group, column, clause))) return true;
    return false;
}

static bool absorb_inputs_first(FactoringPlanner *planner, const HeadGroup *parent, uint32_t from, uint32_t count,
                                HeadGroup *group) {
    if (!absorb_symbols(planner, parent, from, count, group, true)) return false;
    for (size_t i = 0; i < group->columns.count && !group->inputs_pending; i++)
        group->inputs_pending = is_input_with_symbols(planner, group, i);
    if (group->inputs_pending) return true;
    HeadGroup inputs_done = *group;
    *group = planner->between;
    planner->between = inputs_done;
    return absorb_symbols(planner, &planner->between, 0, count, group, false);
}

bool group_narrow(FactoringPlanner *planner, const HeadGroup *parent, uint32_t from, uint32_t count, HeadGroup *group) {
    Budget *budget = planner->options.budget;
    if (!tick(count * (parent->columns.count + 1)) || !budget_adopt(budget, &group->offsets) ||
        !budget_adopt(budget, &planner->pending.offsets) || !budget_adopt(budget, &planner->between.offsets))
        return false;
    bool absorbed = parent->inputs_pending ? absorb_inputs_first(planner, parent, from, count, group)
                                           : absorb_symbols(planner, parent, from, count, group, false);
    return absorbed && (!planner->heads->repeats || absorb_equations(planner, group)) &&
           (count > 1 || absorb_variables(planner, group));
}

static bool list_arguments(const FactoringPlanner *planner, HeadGroup *all, uint32_t *next) {
    const FactoringHeads *heads = planner->heads;
    const Cell *modes = planner->options.modes;
    for (uint32_t i = 0; i < all->count; i++) next[i] = heads->starts.items[planner->order[i]] + 1;
    for (uint32_t argument = 0; argument < heads_arity(heads); argument++) {
        FactoringColumn column = {argument, modes && modes[argument]};
        if (arguments_include(planner->options.arguments, argument) && !add_column(all, column, next)) return false;
        for (uint32_t i = 0; i < all->count; i++) next[i] = heads->ends.items[next[i]];
    }
    return true;
}

bool group_of_all(FactoringPlanner *planner, HeadGroup *group) {
    HeadGroup all = {.count = (uint32_t)planner->heads->starts.count,
                     .next_position = heads_arity(planner->heads),
                     .inputs_pending = planner->options.modes != NULL};
    uint32_t *next = memory_allocate(all.count, sizeof(uint32_t));
    bool done = next && budget_adopt(planner->options.budget, &all.offsets) && list_arguments(planner, &all, next) &&
                group_narrow(planner, &all, 0, all.count, group);
    memory_free(next);
    group_free(&all);
    return done;
}

bool group_may_branch(const FactoringPlanner *planner, const HeadGroup *group, size_t column) {
    return !group->inputs_pending || is_input_with_symbols(planner, group, column);
}

uint32_t group_count_variables(const FactoringPlanner *planner, const HeadGroup *group, size_t column) {
    uint32_t count = 0;
    for (uint32_t clause = 0; clause < group->count; clause++)
        count += letter_is_variable(group_letter(planner, group, column, clause));
    return count;
}

/* The longest run in which some other column holds the same variable as this one. */
static uint32_t equation_run_end(FactoringPlanner *planner, const HeadGroup *group, size_t column, uint32_t from) {
    uint32_t longest = from + 1;
    for (size_t other = 0; other < group->columns.count; other++) {
        uint32_t end = from;
        for (; other != column && takes_part(group, other) && end < group->count; end++) {
            uint32_t letter = group_letter(planner, group, column, end);
            if (!letter_is_variable(letter) || letter != group_letter(planner, group, other, end)) break;
        }
        planner->work += end - from + 1;
        longest = GREATER(longest, end);
    }
    return longest;
}

uint32_t group_run_end(FactoringPlanner *planner, const HeadGroup *group, size_t column, uint32_t from) {
    uint32_t letter = group_letter(planner, group, column, from), end = from + 1;
    if (letter_repeats(letter) && end < group->count && letter_repeats(group_letter(planner, group, column, end)))
        return equation_run_end(planner, group, column, from);
    while (!letter_is_variable(letter) && end < group->count && group_letter(planner, group, column, end) == letter)
        end++;
    planner->work += end - from;
    return end;
}
