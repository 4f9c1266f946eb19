#include "engine/datalog/lower/conditions.h"

#include "engine/datalog/lower/expression.h"
#include "engine/datalog/lower/isolation.h"

typedef enum { NOT_A_CONDITION, UNIFIES, EVALUATES, COUNTS, EQUATES, ORDERS, COMPARES, TESTS_TYPE } ConditionForm;

static const struct {
    ConditionForm form;
    unsigned accepted;
} CONDITIONS[BUILTIN_COUNT] = {
    [BUILTIN_UNIFY] = {.form = UNIFIES},
    [BUILTIN_UNIFY_WITH_OCCURS_CHECK] = {.form = UNIFIES},
    [BUILTIN_IS] = {.form = EVALUATES},
    [BUILTIN_BETWEEN] = {.form = COUNTS},
    [BUILTIN_IDENTICAL] = {EQUATES, true},
    [BUILTIN_NOT_IDENTICAL] = {EQUATES, false},
    [BUILTIN_DIFFER] = {EQUATES, false},
    [BUILTIN_DIF] = {EQUATES, false},
    [BUILTIN_BEFORE] = {ORDERS, WHEN_LESS},
    [BUILTIN_AFTER] = {ORDERS, WHEN_GREATER},
    [BUILTIN_NOT_AFTER] = {ORDERS, WHEN_LESS | WHEN_EQUAL},
    [BUILTIN_NOT_BEFORE] = {ORDERS, WHEN_GREATER | WHEN_EQUAL},
    [BUILTIN_LESS] = {COMPARES, WHEN_LESS},
    [BUILTIN_GREATER] = {COMPARES, WHEN_GREATER},
    [BUILTIN_AT_MOST] = {COMPARES, WHEN_LESS | WHEN_EQUAL},
    [BUILTIN_AT_LEAST] = {COMPARES, WHEN_GREATER | WHEN_EQUAL},
    [BUILTIN_EQUAL] = {COMPARES, WHEN_EQUAL},
    [BUILTIN_UNEQUAL] = {COMPARES, WHEN_ALWAYS - WHEN_EQUAL},
    [BUILTIN_ATOM] = {TESTS_TYPE, KIND_BIT(FDX_ATOM)},
    [BUILTIN_NUMBER] = {TESTS_TYPE, NUMBER_KINDS},
    [BUILTIN_INTEGER] = {TESTS_TYPE, INTEGER_KINDS},
    [BUILTIN_FLOAT] = {TESTS_TYPE, KIND_BIT(FDX_FLOAT)},
    [BUILTIN_STRING] = {TESTS_TYPE, KIND_BIT(FDX_STRING)},
    [BUILTIN_ATOMIC] = {TESTS_TYPE, ATOMIC_KINDS},
    [BUILTIN_COMPOUND] = {TESTS_TYPE, KIND_BIT(FDX_COMPOUND)},
    [BUILTIN_NONVAR] = {TESTS_TYPE, EVERY_KIND},
    [BUILTIN_GROUND] = {TESTS_TYPE, EVERY_KIND},
};

bool condition_is_known(const Builtin *builtin) { return CONDITIONS[builtin->id].form; }
bool condition_is_test(const Builtin *builtin) { return CONDITIONS[builtin->id].form >= EQUATES; }

/* Adds the function's literal, with a new variable for its result. */
static bool add_result(Branch *branch, const LoweredExpression *lowered, Cell *result) {
    *result = *(Cell *)lowered->literal.cells = cell_variable((uint32_t)branch->variables.count);
    return branch_add_variables(branch, 1) && branch_narrow(branch, *result, lowered->kinds) &&
           branch_add_literal(branch, lowered->literal);
}

static bool evaluate(Branch *branch, Subgoal goal) {
    LoweredExpression lowered;
    Cell result;
    if (!expression_lower(branch, subgoal_argument(goal, 1), 1, 0, &lowered) ||
        !branch_flatten(branch, subgoal_argument(goal, 0), &result))
        return false;
    /* The least or the greatest of some floats needs the function's check that each is a number. A variable's own
     * value goes on in place of the result, which would have to be hashed. */
    bool is_extremum = branch->subprogram && branch->subprogram->purpose > PURPOSE_SUM && !branch->pending.count;
    Cell value = lowered.literal.may_raise && lowered.literal.count > 1 ? NO_CELL : lowered.value, unused;
    if (is_extremum && lowered.kinds & KIND_BIT(FDX_FLOAT)) {
        lowered.literal.may_raise = true;
        if (cell_is_variable(value) && !add_result(branch, &lowered, &unused)) return false;
    }
    return (value != NO_CELL || add_result(branch, &lowered, &value)) && branch_unify(branch, result, value);
}

static bool mentions(const Branch *branch, const Literal *literal, Cell variable) {
    for (uint32_t i = 0; i < literal->count; i++)
        if (branch_resolve(branch, literal->cells[i]) == variable) return true;
    return false;
}

/* As `I + 5` is for J in `n(I), n(J), J < I + 5`: no call gives J together with another of its arguments. Once it has
 * been computed, a join can look for just the rows within it. */
static bool is_bound_for(const Branch *branch, const Literal *function, Cell variable) {
    if (!cell_is_variable(variable) || function->may_raise) return false;
    bool has_other = false;
    for (uint32_t i = function->function->has_result; i < function->count; i++) {
        if (function->cells[i] == variable && !function->function->has_result) continue;
        has_other = true;
        for (const Literal *call = branch->literals.items; call < branch->literals.items + branch->literals.count;
             call++)
            if (call->kind <= LITERAL_FUNCTION && mentions(branch, call, variable) &&
                mentions(branch, call, function->cells[i]))
                return false;
    }
    return has_other;
}

static bool gives_a_range(unsigned accepted) { return !(accepted & WHEN_LESS && accepted & WHEN_GREATER); }

/* Two plain numbers are compared by a literal that views and rewrites understand. */
static bool compare_sides(Branch *branch, Subgoal goal, unsigned accepted) {
    LoweredExpression sides[2], both;
    Cell terms[2];
    for (uint32_t i = 0; i < 2; i++) {
        Subgoal side = subgoal_argument(goal, i);
        if (!expression_lower(branch, side, 1, 0, &sides[i])) return false;
        terms[i] = cell_is_variable(side.cells[0]) ? branch_cell(branch, side, 0) : sides[i].value;
    }
    for (uint32_t i = 0; i < 2; i++)
        if (terms[i] == NO_CELL && terms[!i] != NO_CELL && gives_a_range(accepted) &&
            is_bound_for(branch, &sides[i].literal, terms[!i]) && !add_result(branch, &sides[i], &terms[i]))
            return false;
    if (terms[0] == NO_CELL || terms[1] == NO_CELL)
        return expression_lower(branch, subgoal_argument(goal, 0), 2, accepted, &both) &&
               branch_add_literal(branch, both.literal);
    Kinds kinds = branch_kinds(branch, terms[0]) | branch_kinds(branch, terms[1]);
    bool may_raise = kinds & ~NUMBER_KINDS;
    /* Where there is no NaN, a negated comparison is the opposite one, which an index can apply. */
    if (!(kinds & ~INTEGER_KINDS) && accepted != CONDITIONS[BUILTIN_UNEQUAL].accepted)
        accepted &= ~(unsigned)WHEN_UNORDERED;
    Literal literal = {LITERAL_COMPARE, .may_raise = may_raise, .accepted = accepted, .functor = goal.cells[0],
                       .count = 2,      .cells = terms};
    return branch_add_literal(branch, literal) && branch_narrow(branch, terms[0], NUMBER_KINDS) &&
           branch_narrow(branch, terms[1], NUMBER_KINDS);
}

static bool takes_only_integers(const Branch *branch, Subgoal goal) {
    for (size_t at = 1, length = (size_t)(term_end(goal.cells) - goal.cells); at < length; at++)
        if (!cell_is_compound(goal.cells[at]) && branch_kinds(branch, branch_cell(branch, goal, at)) & ~INTEGER_KINDS)
            return false;
    return true;
}

/* A bound is kept as a value, which costs more than testing the few rows that a key leads to. */
static bool leaves_many_rows(const Branch *branch, const Literal *call) {
    enum { FEW_FACTS = 16 };
    uint64_t rows = call->facts ? call->facts->count : UINT64_MAX;
    for (uint32_t i = 0; i < call->count; i++) {
        Cell cell = branch_resolve(branch, call->cells[i]);
        bool is_key = cell != ANY_VALUE && !cell_is_variable(cell);
        for (const Literal *other = branch->literals.items; other < branch->literals.items + branch->literals.count;
             other++)
            is_key |=
                cell_is_variable(cell) && other != call && literal_is_positive(other) && mentions(branch, other, cell);
        if (is_key) rows = call->facts ? rows / GREATER(facts_most_values(call->facts, i), (uint64_t)1) : 0;
    }
    return rows > FEW_FACTS;
}

/* The number of the latest call of many rows in which the comparison could narrow the variable, plus one; or 0. */
static size_t narrowed_call(const Branch *branch, const Literal *comparison, Cell variable) {
    for (size_t at = is_bound_for(branch, comparison, variable) ? branch->literals.count : 0; at; at--) {
        const Literal *call = &branch->literals.items[at - 1];
        if (literal_is_positive(call) && leaves_many_rows(branch, call) && mentions(branch, call, variable)) return at;
    }
    return 0;
}

/* A variable that is written alone is left so. Otherwise it takes one of the latest call that it can. */
static bool isolate(Branch *branch, Comparison comparison, Isolation *isolation) {
    LoweredExpression both;
    if (!expression_lower(branch, subgoal_argument(comparison.goal, 0), 2, comparison.accepted, &both)) return false;
    if (branch->keeps_order || !gives_a_range(comparison.accepted) || !takes_only_integers(branch, comparison.goal))
        return true;
    for (uint32_t i = 0; i < 2; i++)
        if (narrowed_call(branch, &both.literal, branch_cell(branch, subgoal_argument(comparison.goal, i), 0)))
            return true;
    size_t latest = 0;
    for (const Cell *variable = both.literal.cells; variable < both.literal.cells + both.literal.count; variable++) {
        size_t call = narrowed_call(branch, &both.literal, *variable);
        Isolation own = {0};
        if (call > latest && !comparison_isolate(branch, comparison, *variable, &own)) return false;
        if (!own.count) continue;
        *isolation = own;
        latest = call;
    }
    return true;
}

static bool compare(Branch *branch, Subgoal goal, unsigned accepted) {
    Isolation isolation = {0};
    if (term_end(goal.cells) > goal.cells + 3 && !isolate(branch, (Comparison){goal, accepted}, &isolation))
        return false;
    for (uint32_t i = 0; i < isolation.count; i++)
        if (!compare_sides(branch, isolation.parts[i].goal, isolation.parts[i].accepted)) return false;
    return isolation.count || compare_sides(branch, goal, accepted);
}

/* Under a negation or once/1 the solver stops at the first witness, so it gets as long as the whole range would take.
 */
static bool awaits_search(const Branch *branch, const Cell *terms) {
    if (!branch->subprogram || branch->subprogram->purpose != PURPOSE_SET || !branch->lowering->adds_rules ||
        branch_has_value(branch, terms[0]))
        return true;
    Cell resolved[] = {terms[0], branch_resolve(branch, terms[1]), branch_resolve(branch, terms[2])};
    return workspace_spend(branch->lowering->program->workspace, literal_range_size(&(Literal){.cells = resolved}));
}

static bool count(Branch *branch, const Literal *call) {
    Cell terms[] = {call->cells[2], call->cells[0], call->cells[1]};
    if (!branch_need_value(branch, terms[1], "counts from") || !branch_need_value(branch, terms[2], "counts up to"))
        return false;
    Kinds kinds = branch_kinds(branch, terms[1]) | branch_kinds(branch, terms[2]);
    /* As a test against bounds that vary it is two comparisons, which can narrow a join. */
    if (branch_has_value(branch, terms[0]) && !((kinds | branch_kinds(branch, terms[0])) & ~INTEGER_KINDS) &&
        (cell_is_variable(branch_resolve(branch, terms[1])) || cell_is_variable(branch_resolve(branch, terms[2])))) {
        Literal from = {LITERAL_COMPARE, .accepted = WHEN_LESS | WHEN_EQUAL, .functor = call->functor, .count = 2};
        Literal to = from;
        from.cells = (Cell[]){terms[1], terms[0]}, to.cells = (Cell[]){terms[0], terms[2]};
        return branch_add_literal(branch, from) && branch_add_literal(branch, to);
    }
    /* Only the solver counts in big integers. */
    if (kinds & KIND_BIT(FDX_BIG_INTEGER))
        kinds = EVERY_KIND;
    else if (branch_has_value(branch, terms[0]))
        kinds |= branch_kinds(branch, terms[0]);
    else if (branch->variables.items[terms[0]].inputs || branch->variables.items[terms[0]].record)
        kinds = EVERY_KIND;
    Literal literal = {LITERAL_RANGE, .may_raise = kinds & ~INTEGER_KINDS, .functor = call->functor, .count = 3,
                       .cells = terms};
    return awaits_search(branch, terms) && branch_add_literal(branch, literal) &&
           branch_narrow(branch, terms[0], INTEGER_KINDS);
}

bool condition_lower(Branch *branch, const Builtin *builtin, Subgoal goal, bool is_negated) {
    ConditionForm form = CONDITIONS[builtin->id].form;
    Literal literal = {.accepted = CONDITIONS[builtin->id].accepted};
    if (is_negated) literal.accepted ^= form == TESTS_TYPE ? EVERY_KIND : form == EQUATES ? 1 : WHEN_ALWAYS;
    if (form == EVALUATES) return evaluate(branch, goal);
    if (form == COMPARES) return compare(branch, goal, literal.accepted);
    if (!branch_take_arguments(branch, goal, &literal)) return false;
    if (form == COUNTS) return count(branch, &literal);
    for (uint32_t i = 0; form != UNIFIES && i < literal.count; i++)
        if (!branch_need_value(branch, literal.cells[i], "tests")) return false;
    if (form == UNIFIES || (form == EQUATES && literal.accepted))
        return branch_unify(branch, literal.cells[0], literal.cells[1]);
    literal.kind = form == EQUATES ? LITERAL_EQUAL : form == ORDERS ? LITERAL_ORDER : LITERAL_TYPE;
    literal.is_negated = form == EQUATES;
    if (form == TESTS_TYPE && literal.accepted == EVERY_KIND) return true;
    return branch_add_literal(branch, literal) &&
           (form != TESTS_TYPE || branch_narrow(branch, literal.cells[0], (Kinds)literal.accepted));
}
