#include "engine/datalog/program/branch.h"

#include "engine/datalog/program/expression.h"

#define EVERY_KIND (NUMBER_KINDS | KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING) | KIND_BIT(FDX_NIL))

bool branch_add_variables(Branch *branch, uint32_t count) {
    if (count > MAX_LOOSE_VARIABLES - branch->variable_count) return false;
    for (; count; count--, branch->variable_count++) {
        branch->bindings[branch->variable_count] = cell_variable(branch->variable_count);
        branch->states[branch->variable_count] = 0;
    }
    return true;
}

bool branch_push_goal(Branch *branch, const Cell *cells, uint32_t offset) {
    if (branch->pending_count == MAX_PENDING_GOALS) return false;
    branch->pending[branch->pending_count++] = (Subgoal){cells, offset};
    return true;
}

bool branch_take_arguments(const Branch *branch, Subgoal goal, Literal *literal) {
    literal->functor = goal.cells[0];
    literal->count = cell_arity(goal.cells[0]);
    if (literal->count > MAX_WIDTH) return false;
    for (uint32_t i = 0; i < literal->count; i++)
        if (cell_is_compound(literal->cells[i] = branch_cell(branch, goal, i + 1))) return false;
    return true;
}

void branch_narrow(Branch *branch, Cell cell, Kinds kinds) {
    if (!cell_is_variable(cell)) return;
    Kinds *state = &branch->states[cell];
    *state = (Kinds)(HAS_VALUE | ((*state & HAS_VALUE ? *state : EVERY_KIND) & kinds));
}

/* A variable is bound to a constant, which is the greater cell, or else to an older variable. */
void branch_unify(Branch *branch, Cell a, Cell b) {
    Cell bound = cell_is_variable(a) && cell_is_variable(b) ? GREATER(a, b) : LESSER(a, b), value = a ^ b ^ bound;
    if (!cell_is_variable(bound)) {
        branch->has_failed |= a != b;
        return;
    }
    if (branch->states[bound] & HAS_VALUE)
        branch_narrow(branch, value, branch->states[bound]);
    else if (cell_is_variable(value))
        branch->states[value] |= branch->states[bound];
    branch->bindings[bound] = value;
}

/* ---- Conditions ---- */

typedef struct {
    const char *name;
    LiteralKind kind;
    unsigned accepted;
} Condition;

static const Condition CONDITIONS[] = {
    {"=", LITERAL_EQUAL, 0},
    {"is", LITERAL_ASSIGN, 0},
    {"==", LITERAL_ORDER, WHEN_EQUAL},
    {"\\==", LITERAL_ORDER, WHEN_ALWAYS - WHEN_EQUAL},
    {"\\=", LITERAL_ORDER, WHEN_ALWAYS - WHEN_EQUAL},
    {"dif", LITERAL_ORDER, WHEN_ALWAYS - WHEN_EQUAL},
    {"@<", LITERAL_ORDER, WHEN_LESS},
    {"@>", LITERAL_ORDER, WHEN_GREATER},
    {"@=<", LITERAL_ORDER, WHEN_LESS | WHEN_EQUAL},
    {"@>=", LITERAL_ORDER, WHEN_GREATER | WHEN_EQUAL},
    {"<", LITERAL_COMPARE, WHEN_LESS},
    {">", LITERAL_COMPARE, WHEN_GREATER},
    {"=<", LITERAL_COMPARE, WHEN_LESS | WHEN_EQUAL},
    {">=", LITERAL_COMPARE, WHEN_GREATER | WHEN_EQUAL},
    {"=:=", LITERAL_COMPARE, WHEN_EQUAL},
    {"=\\=", LITERAL_COMPARE, WHEN_ALWAYS - WHEN_EQUAL},
    {"atom", LITERAL_TYPE, KIND_BIT(FDX_ATOM)},
    {"number", LITERAL_TYPE, NUMBER_KINDS},
    {"integer", LITERAL_TYPE, INTEGER_KINDS},
    {"float", LITERAL_TYPE, KIND_BIT(FDX_FLOAT)},
    {"string", LITERAL_TYPE, KIND_BIT(FDX_STRING)},
};

static const Condition *find_condition(Text name, uint32_t arity) {
    for (const Condition *row = CONDITIONS; row < CONDITIONS + COUNT_OF(CONDITIONS); row++)
        if (arity == (row->kind == LITERAL_TYPE ? 1 : 2) && text_is(name, row->name)) return row;
    return NULL;
}

static bool surely_holds(const Branch *branch, Cell cell, unsigned kinds) {
    Kinds state = branch_state(branch, cell);
    return (state & HAS_VALUE) && !(state & EVERY_KIND & ~kinds);
}

static bool take_operator(const Branch *branch, const Symbols *symbols, Subgoal term, Cell *cell) {
    bool divides;
    *cell = operator_find(cell_text(symbols, term.cells[0]), cell_arity(term.cells[0]), &divides);
    if (*cell == NO_CELL || !divides) return *cell != NO_CELL;
    Cell divisor = branch_cell(branch, term, (size_t)(term_end(term.cells + 1) - term.cells));
    return cell_tag(divisor) == TAG_INTEGER && cell_integer_value(divisor) > 0;
}

static bool take_arithmetic(Branch *branch, const Symbols *symbols, Subgoal goal, Literal *literal) {
    size_t count = (size_t)(term_end(goal.cells) - goal.cells) - 1;
    bool assigns = literal->kind == LITERAL_ASSIGN;
    if (count > MAX_WIDTH) return false;
    literal->count = (uint32_t)count;
    for (uint32_t i = 0; i < count; i++) {
        Cell *cell = &literal->cells[i];
        *cell = branch_cell(branch, goal, i + 1);
        bool is_safe = assigns && i == 0 ? !cell_is_compound(*cell)
                       : cell_is_compound(*cell)
                           ? take_operator(branch, symbols, (Subgoal){goal.cells + i + 1, goal.offset}, cell)
                           : surely_holds(branch, *cell, assigns || count > 2 ? INTEGER_KINDS : NUMBER_KINDS);
        if (!is_safe) return false;
    }
    if (assigns) branch_narrow(branch, literal->cells[0], INTEGER_KINDS);
    return true;
}

static bool take_test(Branch *branch, Subgoal goal, Literal *literal) {
    if (!branch_take_arguments(branch, goal, literal)) return false;
    for (uint32_t i = 0; i < literal->count; i++)
        if (!surely_holds(branch, literal->cells[i], EVERY_KIND)) return false;
    if (literal->kind == LITERAL_TYPE) branch_narrow(branch, literal->cells[0], (Kinds)literal->accepted);
    return true;
}

bool branch_add_condition(Branch *branch, const Symbols *symbols, Subgoal goal, bool is_negated) {
    const Condition *row = find_condition(cell_text(symbols, goal.cells[0]), cell_arity(goal.cells[0]));
    if (!row || (is_negated && row->kind == LITERAL_ASSIGN)) return false;
    if (is_negated && row->kind == LITERAL_EQUAL) row = find_condition(text_of("=="), 2);
    Literal literal = {.kind = row->kind, .functor = goal.cells[0], .accepted = row->accepted};
    if (is_negated) literal.accepted ^= row->kind == LITERAL_TYPE ? EVERY_KIND : WHEN_ALWAYS;
    if (row->kind == LITERAL_COMPARE || row->kind == LITERAL_ASSIGN)
        return take_arithmetic(branch, symbols, goal, &literal) && rule_add(&branch->rule, &literal);
    if (!(row->kind == LITERAL_EQUAL ? branch_take_arguments(branch, goal, &literal)
                                     : take_test(branch, goal, &literal)))
        return false;
    if (row->kind != LITERAL_EQUAL && (row->kind != LITERAL_ORDER || literal.accepted != WHEN_EQUAL))
        return rule_add(&branch->rule, &literal);
    branch_unify(branch, literal.cells[0], literal.cells[1]);
    return true;
}
