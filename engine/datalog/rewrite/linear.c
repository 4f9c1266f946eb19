#include "engine/datalog/rewrite/linear.h"

static bool pass_through(const Rule *rule, const Literal *call, Columns columns) {
    for (Columns left = columns; left; left &= left - 1)
        if (call->cells[lowest_bit(left)] != rule->head.cells[lowest_bit(left)]) return false;
    return !(literal_variables_at(call, columns) & rule_variables_besides(rule, call));
}

/* Whether the rest of the rule gives the call's bound arguments their values. */
static bool binds_call(const Rule *rule, const Literal *call, Columns bound) {
    Variables known = literal_variables_at(&rule->head, bound);
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        known |= literal != call && literal_is_positive(literal) ? literal_variables(literal) : 0;
    Variables wanted = literal_variables_at(call, bound);
    return count_bits(wanted) == count_bits(bound) && !(wanted & ~known);
}

LinearKind linear_kind(const Program *program, uint32_t number, const Rule *rule, Columns bound) {
    const Definition *definition = program_at(program, number);
    const Literal *call = NULL;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        if (literal->kind != LITERAL_DERIVED) continue;
        if (program_at(program, literal->definition)->component != definition->component) continue;
        if (call || literal->definition != number) return LINEAR_OTHERWISE;
        call = literal;
    }
    if (rule->variable_count + rule->literal_count + 2 * count_bits(bound) + 2 > MAX_VARIABLES) return LINEAR_OTHERWISE;
    if (!call) return LINEAR_EXIT;
    if (pass_through(rule, call, bound)) return LINEAR_EXTENDS;
    return pass_through(rule, call, all_columns(definition->width) & ~bound) && binds_call(rule, call, bound)
               ? LINEAR_CALLS_ON
               : LINEAR_OTHERWISE;
}

bool linear_follows_calls(const Program *program, uint32_t number, Columns bound) {
    const Definition *definition = program_at(program, number);
    if (program->keeps_rules || !bound || bound == all_columns(definition->width) || definition->follows_source ||
        definition->required || definition->is_closure || definition->facts.count || definition_merged(definition) ||
        2 * count_bits(bound) > MAX_WIDTH)
        return false;
    bool calls_on = false;
    for (size_t i = 0; i < definition->rules.count; i++) {
        LinearKind kind = linear_kind(program, number, &definition->rules.items[i], bound);
        if (kind == LINEAR_OTHERWISE) return false;
        calls_on |= kind == LINEAR_CALLS_ON;
    }
    return calls_on;
}

bool linear_rewrite(Rule *rule, Pool *pool, uint32_t number, Columns bound, Literal reached) {
    uint32_t count = count_bits(bound), at = 0, kept = 1;
    Cell from[MAX_WIDTH], to[MAX_WIDTH], head[MAX_WIDTH];
    const Literal *literals = rule->literals, *end = literals + rule->literal_count, *call = NULL;
    rule->literal_count = 0;
    if (!rule_detach(rule, pool, (uint32_t)(end - literals) + 1)) return false;
    for (; literals < end; literals++) {
        if (literals->kind == LITERAL_DERIVED && literals->definition == number)
            call = literals;
        else
            rule->literals[kept++] = *literals;
    }
    memcpy(head, rule->head.cells, rule->head.count * sizeof *head);
    for (Columns left = bound; left; left &= left - 1, at++) {
        from[count + at] = head[lowest_bit(left)];
        to[count + at] = call ? call->cells[lowest_bit(left)] : 0;
        from[at] = to[at] = head[lowest_bit(left)] = cell_variable(rule->variable_count++);
    }
    reached.count = 2 * count;
    reached.cells = from;
    rule->literals[0] = reached;
    rule->literal_count = kept;
    rule->head.cells = call ? to : head;
    if (call) rule->head.count = 2 * count;
    return rule_renumber(rule, pool);
}
