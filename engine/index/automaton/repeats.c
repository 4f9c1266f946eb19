#include "engine/index/automaton/repeats.h"

typedef struct {
    RepeatedVariables *repeats;
    PhaseWalk walk;
    uint32_t head_variables; /* their numbers are below this */
    Clause clause;           /* read only if a repeated variable of the goal takes one of its subterms */
    const Cell **values;     /* for the one-way matches, by variable: the first subterm that it took */
    Cell *variables;         /* each variable of the head, as a term */
} RepeatCheck;

bool repeats_start(RepeatedVariables *repeats, const GoalScan *scan, const Search *search, IndexScratch *scratch) {
    *repeats = (RepeatedVariables){.scan = scan, .match = search->match, .scratch = scratch};
    if (search->goal_is_linear) return true;
    Term goal = scan->goal;
    uint32_t *uses = scratch_reserve(scratch, GOAL_USES, goal.variable_count + 1, sizeof(uint32_t));
    if (!uses) return false;
    memset(uses, 0, goal.variable_count * sizeof(uint32_t));
    for (uint32_t at = 0; at < goal.length; at++)
        if (cell_is_variable(goal.cells[at])) uses[cell_variable_number(goal.cells[at])]++;
    repeats->goal_uses = uses;
    return true;
}

static bool refuse_for_memory(RepeatCheck *check) {
    check->repeats->out_of_memory = true;
    return false;
}

static const Cell *refuse_for_fault(const RepeatCheck *check) {
    region_fault(&check->repeats->scan->automaton->region, "an automaton disagrees with its clauses");
    return NULL;
}

/* NULL after a fault, or if memory runs out. */
static const Cell *head_subterm(RepeatCheck *check) {
    if (walk_is_at_head_variable(&check->walk)) {
        uint32_t number = check->walk.string->variable & ~VARIABLE_REPEATS;
        return number < check->head_variables ? &check->variables[number] : refuse_for_fault(check);
    }
    RepeatedVariables *repeats = check->repeats;
    if (!check->clause.cells) {
        if (!segment_read(repeats->scan->automaton->segment, check->walk.head->row, &repeats->scratch->cells,
                          &check->clause))
            return refuse_for_memory(check), NULL;
        for (uint32_t at = 0; at < check->clause.head_length && check->clause.variable_count; at++)
            if (cell_is_variable(check->clause.cells[at]) && check->clause.cells[at] >= check->head_variables)
                return refuse_for_fault(check);
    }
    uint32_t at = check->walk.head_at;
    return at < check->clause.head_length ? check->clause.cells + at : refuse_for_fault(check);
}

static bool takes_the_same(RepeatCheck *check, Cell variable, const Cell *value) {
    const Cell **first = &check->values[cell_variable_number(variable)], *earlier = *first;
    if (!earlier) *first = value;
    for (size_t open = earlier ? 1 : 0; open; open += cell_arity(*value++) - (size_t)1)
        if (*earlier++ != *value) return false;
    return true;
}

/* A variable that occurs once can take anything, and is left out. */
static bool substitution_matters(const RepeatCheck *check, Cell goal_cell) {
    const RepeatedVariables *repeats = check->repeats;
    bool in_head = walk_is_at_head_variable(&check->walk), in_goal = cell_is_variable(goal_cell);
    bool head_repeats = in_head && check->walk.string->variable & VARIABLE_REPEATS;
    bool goal_repeats = in_goal && repeats->goal_uses && repeats->goal_uses[cell_variable_number(goal_cell)] > 1;
    switch (repeats->match) {
    case FDX_INSTANCES: return goal_repeats;
    case FDX_GENERALIZATIONS: return head_repeats;
    case FDX_VARIANTS: return true;
    default: return head_repeats == in_head && goal_repeats == in_goal;
    }
}

static bool substitution_agrees(RepeatCheck *check, const Cell *in_goal) {
    const Cell *in_head = head_subterm(check);
    if (!in_head) return false;
    switch (check->repeats->match) {
    case FDX_INSTANCES: return takes_the_same(check, *in_goal, in_head);
    case FDX_GENERALIZATIONS: return takes_the_same(check, *in_head, in_goal);
    case FDX_VARIANTS: return *in_goal == *in_head; /* both number their variables in order of appearance */
    default:
        return matcher_unify(&check->repeats->scratch->matcher, (Subterm){in_goal, SIDE_GOAL},
                             (Subterm){in_head, SIDE_HEAD});
    }
}

static bool check_start(RepeatCheck *check) {
    IndexScratch *scratch = check->repeats->scratch;
    uint32_t goal_variables = check->repeats->scan->goal.variable_count;
    size_t most = (size_t)GREATER(goal_variables, check->head_variables) + 1;
    check->variables = scratch_reserve(scratch, HEAD_VARIABLES, most, sizeof(Cell));
    check->values = scratch_reserve(scratch, VARIABLE_VALUES, most, sizeof(Cell *));
    if (!check->variables || !check->values) return false;
    for (uint32_t i = 0; i < check->head_variables; i++) check->variables[i] = cell_variable(i);
    if (check->repeats->match == FDX_UNIFIABLE)
        return matcher_start(&scratch->matcher, goal_variables, check->head_variables);
    memset(check->values, 0, most * sizeof(Cell *));
    return true;
}

/* The substitutions are found again by repeating the skip phases, which is cheaper than noting them for every head. */
bool repeats_check(RepeatedVariables *repeats, const AutomatonHead *head) {
    const GoalScan *scan = repeats->scan;
    RepeatCheck check = {.repeats = repeats};
    if (!walk_start(&check.walk, scan->automaton, head)) return false;
    check.head_variables = (uint32_t)(check.walk.last_string - check.walk.string);
    if (!check_start(&check)) return refuse_for_memory(&check);
    while (check.walk.goal_at < scan->goal.length) {
        const Cell *in_goal = scan->goal.cells + check.walk.goal_at;
        uint32_t length = walk_match_length(&check.walk, scan);
        if (length) {
            walk_match(&check.walk, length);
            continue;
        }
        if (substitution_matters(&check, *in_goal) && !substitution_agrees(&check, in_goal))
            return repeats->scratch->matcher.out_of_memory ? refuse_for_memory(&check) : false;
        walk_skip(&check.walk, scan);
    }
    return true;
}
