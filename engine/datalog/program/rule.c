#include "engine/datalog/program/rule.h"

Variables literal_variables(const Literal *literal) {
    Variables variables = 0;
    for (uint32_t i = 0; i < literal->count; i++) variables |= variable_bit(literal->cells[i]);
    return variables;
}

bool condition_is_ready(const Literal *condition, Variables bound) {
    if (condition->kind == LITERAL_EQUAL)
        return !(variable_bit(condition->cells[0]) & ~bound) || !(variable_bit(condition->cells[1]) & ~bound);
    for (uint32_t i = condition->kind == LITERAL_ASSIGN; i < condition->count; i++)
        if (variable_bit(condition->cells[i]) & ~bound) return false;
    return true;
}

bool rule_add(Rule *rule, const Literal *literal) {
    if (rule->literal_count == MAX_LITERALS) return false;
    rule->literals[rule->literal_count++] = *literal;
    return true;
}

typedef struct {
    Rule *rule;
    uint16_t uses[MAX_LOOSE_VARIABLES];
    uint8_t number_plus_one[MAX_LOOSE_VARIABLES];
} Numbering;

static void count_uses(Numbering *numbering, const Literal *literal) {
    for (uint32_t i = 0; i < literal->count; i++)
        if (cell_is_variable(literal->cells[i])) numbering->uses[literal->cells[i]]++;
}

static bool add_variable(Rule *rule, Cell origin) {
    if (rule->variable_count == MAX_VARIABLES) return false;
    rule->origins[rule->variable_count++] = (uint8_t)origin;
    return true;
}

static bool renumber(Numbering *numbering, Literal *literal, bool drops_singletons) {
    for (Cell *cell = literal->cells; cell < literal->cells + literal->count; cell++) {
        if (!cell_is_variable(*cell)) continue;
        if (drops_singletons && numbering->uses[*cell] == 1) {
            *cell = ANY_VALUE;
            continue;
        }
        if (!numbering->number_plus_one[*cell]) {
            if (!add_variable(numbering->rule, *cell)) return false;
            numbering->number_plus_one[*cell] = (uint8_t)numbering->rule->variable_count;
        }
        *cell = cell_variable(numbering->number_plus_one[*cell] - 1U);
    }
    return true;
}

/* Each constant and each repeat becomes a new variable that equals it. */
static bool separate_arguments(Rule *rule, Literal *literal) {
    Variables seen = 0;
    for (Cell *cell = literal->cells; cell < literal->cells + literal->count; cell++) {
        bool is_new = *cell == ANY_VALUE || (variable_bit(*cell) & ~seen);
        seen |= variable_bit(*cell);
        if (is_new) continue;
        Literal equal = {.kind = LITERAL_EQUAL, .count = 2, .cells = {cell_variable(rule->variable_count), *cell}};
        if (!add_variable(rule, MAX_LOOSE_VARIABLES - 1 - rule->literal_count) || !rule_add(rule, &equal)) return false;
        *cell = equal.cells[0];
    }
    return true;
}

bool rule_normalize(Rule *rule) {
    Numbering numbering = {.rule = rule};
    rule->variable_count = 0;
    count_uses(&numbering, &rule->head);
    for (uint32_t i = 0; i < rule->literal_count; i++) count_uses(&numbering, &rule->literals[i]);
    if (!renumber(&numbering, &rule->head, false)) return false;
    for (uint32_t i = 0; i < rule->literal_count; i++)
        if (!renumber(&numbering, &rule->literals[i], literal_has_rows(&rule->literals[i]))) return false;
    for (uint32_t i = 0; i < rule->literal_count; i++)
        if (rule->literals[i].kind == LITERAL_DERIVED && !separate_arguments(rule, &rule->literals[i])) return false;
    return separate_arguments(rule, &rule->head);
}
