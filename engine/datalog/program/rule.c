#include "engine/datalog/program/rule.h"

Variables literal_variables(const Literal *literal) {
    Variables variables = 0;
    for (uint32_t i = 0; i < literal->count; i++) variables |= variable_bit(literal->cells[i]);
    return variables;
}

Variables literal_variables_at(const Literal *literal, Columns columns) {
    Variables variables = 0;
    for (; columns; columns &= columns - 1) variables |= variable_bit(literal->cells[lowest_bit(columns)]);
    return variables;
}

Variables rule_variables_besides(const Rule *rule, const Literal *left_out) {
    Variables variables = 0;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        variables |= literal == left_out ? 0 : literal_variables(literal);
    return variables;
}

uint32_t rule_first_raising(const Rule *rule) {
    uint32_t at = 0;
    while (at < rule->literal_count && !rule->literals[at].may_raise) at++;
    return at;
}

static bool have_values(const Literal *literal, uint32_t first, uint32_t end, const uint64_t *has_value) {
    for (uint32_t i = first; i < end; i++)
        if (cell_is_variable(literal->cells[i]) && !bitmap_test(has_value, literal->cells[i])) return false;
    return true;
}

bool literal_can_run(const Literal *literal, Columns keys, const uint64_t *has_value) {
    if (literal_has_rows(literal) && !literal->is_negated) {
        for (; keys; keys &= keys - 1)
            if (!have_values(literal, lowest_bit(keys), lowest_bit(keys) + 1, has_value)) return false;
        return true;
    }
    bool goes_both_ways = literal->kind == LITERAL_RECORD || (literal->kind == LITERAL_EQUAL && !literal->is_negated);
    if (goes_both_ways && have_values(literal, 0, 1, has_value)) return true;
    return have_values(literal, goes_both_ways || condition_computes(literal), literal->count, has_value);
}

uint64_t literal_facts_for_binding(const Literal *literal, Variables bound) {
    uint64_t values = 1;
    for (uint32_t i = 0; i < literal->count; i++)
        if (literal->cells[i] != ANY_VALUE && !(variable_bit(literal->cells[i]) & ~bound))
            values = weight_product(values, facts_most_values(literal->facts, i));
    return literal->facts->count / GREATER(values, UINT64_C(1));
}

uint64_t literal_range_size(const Literal *range) {
    enum { RANGE_GUESS = 100 };
    if (!range_is_constant(range)) return RANGE_GUESS;
    return range->cells[2] - LESSER(range->cells[1], range->cells[2]) + 1;
}

Cell *literal_set_terms(Literal *literal, Pool *pool, const Cell *cells, uint32_t count) {
    Cell *copy = pool_copy(pool, cells, count * sizeof *cells);
    if (copy) literal->cells = copy;
    literal->count = count;
    return copy;
}

bool rule_detach(Rule *rule, Pool *pool, uint32_t extra) {
    Literal *literals = pool_take(pool, ((size_t)rule->literal_count + extra) * sizeof *literals);
    if (literals && rule->literal_count) memcpy(literals, rule->literals, rule->literal_count * sizeof *literals);
    rule->literals = literals;
    return literals;
}

static Literal *part_of(Rule *rule, uint32_t number) { return number ? &rule->literals[number - 1] : &rule->head; }

bool rule_drop_singletons(Rule *rule, Pool *pool) {
    uint8_t *uses = pool_zeroed(pool, rule->variable_count);
    if (!uses || !rule_detach(rule, pool, 0)) return false;
    for (uint32_t part = 0; part <= rule->literal_count; part++) {
        const Literal *literal = part_of(rule, part);
        for (const Cell *cell = literal->cells; cell < literal->cells + literal->count; cell++)
            if (cell_is_variable(*cell) && uses[*cell] < 2) uses[*cell]++;
    }
    for (Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        Cell *cells = literal_set_terms(literal, pool, literal->cells, literal->count);
        if (!cells) return false;
        for (uint32_t i = 0; i < literal->count; i++) {
            if (literal_has_rows(literal) && cell_is_variable(cells[i]) && uses[cells[i]] == 1) cells[i] = ANY_VALUE;
        }
    }
    return true;
}

/* The equalities go to the end of `rule`'s literals. */
static bool separate_terms(Rule *rule, Pool *pool, Literal *literal) {
    const Cell *terms = literal->cells;
    Cell *cells = literal_set_terms(literal, pool, terms, literal->count);
    for (uint32_t i = 0; cells && i < literal->count; i++) {
        uint32_t first = 0;
        while (terms[first] != terms[i]) first++;
        if (terms[i] == ANY_VALUE || (cell_is_variable(terms[i]) && first == i)) continue;
        Literal *equal = &rule->literals[rule->literal_count++];
        *equal = (Literal){.kind = LITERAL_EQUAL};
        cells[i] = cell_variable(rule->variable_count++);
        if (!literal_set_terms(equal, pool, (Cell[]){cells[i], terms[i]}, 2)) return false;
    }
    return cells;
}

bool rule_separate(Rule *rule, Pool *pool) {
    const Literal *literals = rule->literals, *end = literals + rule->literal_count;
    uint32_t room = rule->literal_count + rule->head.count;
    for (const Literal *literal = literals; literal < end; literal++)
        room += literal->kind == LITERAL_DERIVED ? literal->count : 0;
    rule->literal_count = 0;
    if (!rule_detach(rule, pool, room) || !separate_terms(rule, pool, &rule->head)) return false;
    for (; literals < end; literals++) {
        Literal literal = *literals;
        if (literal.kind == LITERAL_DERIVED && !separate_terms(rule, pool, &literal)) return false;
        rule->literals[rule->literal_count++] = literal;
    }
    return true;
}

bool rule_renumber(Rule *rule, Pool *pool) {
    uint32_t *numbers_plus_one = pool_zeroed(pool, rule->variable_count * sizeof(uint32_t));
    uint32_t *origins = pool_take(pool, MAX_VARIABLES * sizeof *origins), count = 0;
    if (!numbers_plus_one || !origins) return false;
    for (uint32_t part = 0; part <= rule->literal_count; part++) {
        Literal *literal = part_of(rule, part);
        Cell *cells = literal_set_terms(literal, pool, literal->cells, literal->count);
        if (!cells) return false;
        for (Cell *cell = cells; cell < cells + literal->count; cell++) {
            if (!cell_is_variable(*cell)) continue;
            if (!numbers_plus_one[*cell]) {
                origins[count++] = cell_variable_number(*cell);
                numbers_plus_one[*cell] = count;
            }
            *cell = cell_variable(numbers_plus_one[*cell] - 1);
        }
    }
    rule->variable_count = count;
    rule->origins = origins;
    return true;
}
