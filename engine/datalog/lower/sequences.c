#include "engine/datalog/lower/sequences.h"

#include "engine/builtin/builtin.h"

static bool calls(const Workspace *workspace, const Cell *goal, BuiltinId id) {
    const Builtin *builtin = cell_is_callable(*goal) ? builtin_of_functor(workspace->values.symbols, *goal) : NULL;
    return builtin && builtin->id == id && database_find(workspace->context->searcher.database, *goal) == NO_PREDICATE;
}

static const Cell *take_count(const Workspace *workspace, const Cell *goal, BuiltinId id, int64_t least,
                              uint64_t *count) {
    if (!calls(workspace, goal, id) || cell_tag(goal[1]) != TAG_INTEGER || cell_integer_value(goal[1]) < least)
        return goal;
    *count = (uint64_t)cell_integer_value(goal[1]);
    return goal + 2;
}

/* Instances of one term compare as the values of its variables do, from left to right. */
static const Cell *take_keys(const Workspace *workspace, const Cell *goal, Sequence *sequence) {
    if (!calls(workspace, goal, BUILTIN_ORDER_BY)) return goal;
    const Cell *at = goal + 1;
    while (*at == CELL_CONS && (cell_has_name(workspace->values.symbols, at[1], "asc", 1) ||
                                cell_has_name(workspace->values.symbols, at[1], "desc", 1))) {
        bool descends = cell_has_name(workspace->values.symbols, at[1], "desc", 1);
        for (const Cell *end = term_end(++at); at < end; at++)
            if (cell_is_variable(*at)) sequence_add_key(sequence, (SortKey){cell_variable_number(*at), descends});
    }
    if (*at == CELL_NIL && sequence->key_count) return at + 1;
    sequence->key_count = 0;
    return goal;
}

static const Cell *take_witness(const Workspace *workspace, const Cell *goal, Sequence *sequence) {
    bool is_own = calls(workspace, goal, BUILTIN_DISTINCT_2);
    if (!is_own && !calls(workspace, goal, BUILTIN_DISTINCT_1)) return goal;
    const Cell *end = term_end(goal + 1);
    for (const Cell *at = goal + 1; at < end; at++) sequence->witness |= variable_bit(*at);
    sequence->is_distinct = true;
    return is_own ? end : goal + 1;
}

void sequence_unwrap(const Workspace *workspace, LoweredGoal *goal, Sequence *sequence) {
    const Cell *inner = goal->goal.cells;
    if (goal->goal.variable_count >= MAX_WIDTH) return;
    if (calls(workspace, inner, BUILTIN_ONCE))
        sequence->most = 1, inner++;
    else
        inner = take_count(workspace, inner, BUILTIN_LIMIT, 1, &sequence->most);
    inner = take_count(workspace, inner, BUILTIN_OFFSET, 0, &sequence->skipped);
    inner = take_witness(workspace, take_keys(workspace, inner, sequence), sequence);
    goal->goal.length -= (uint32_t)(inner - goal->goal.cells);
    goal->goal.cells = inner;
    goal->width = GREATER(goal->width, bit_width(sequence->witness));
    for (uint32_t i = 0; i < sequence->key_count; i++) goal->width = GREATER(goal->width, sequence->keys[i].column + 1);
}
