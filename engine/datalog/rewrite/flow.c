#include "engine/datalog/rewrite/flow.h"

enum { MANY_FACTS = 64, DEEPEST_SUBGOAL = 4 };

void flow_start(Flow *flow, const Program *program, const Rule *rule) {
    memset(flow, 0, offsetof(Flow, prefix));
    flow->program = program;
    flow->rule = rule;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        flow->follows_source |= literal->may_raise || (literal->kind == LITERAL_DERIVED && !literal->is_guard &&
                                                       program_at(program, literal->definition)->follows_source);
}

static Variables called_variables(const Rule *rule) {
    Variables called = 0;
    for (uint32_t i = 0; i < rule->literal_count; i++)
        called |= literal_has_rows(&rule->literals[i]) ? literal_variables(&rule->literals[i]) : 0;
    return called;
}

/* How soon a literal should pass its bindings on. */
typedef enum {
    NEVER,
    EXCLUDING_CALL,
    FREE_CALL, /* or a range that a call can test */
    FREE_FACTS,
    LISTED_RANGE,
    UNSELECTIVE_FACTS,
    BOUND_CALL,
    BOUND_FACTS,
    CONDITION,
    GUARD
} Rank;

static Rank rank(const Flow *flow, const Literal *literal) {
    if (!literal_can_run(literal, program_needed_columns(flow->program, literal), &flow->bound)) return NEVER;
    if (literal->is_guard || (literal->facts && literal->facts->given)) return GUARD;
    if (flow->follows_source) return CONDITION;
    if (literal->kind == LITERAL_RANGE)
        return variable_bit(literal->cells[0]) & called_variables(flow->rule) ? FREE_CALL : LISTED_RANGE;
    if (!literal_has_rows(literal)) return CONDITION;
    if (literal->kind == LITERAL_DERIVED && !literal_is_positive(literal))
        return program_at(flow->program, literal->definition)->needs_recursion ? EXCLUDING_CALL : BOUND_FACTS;
    if (literal->is_negated) return CONDITION;
    bool is_bound = false;
    for (uint32_t i = 0; i < literal->count; i++)
        is_bound |= literal->cells[i] != ANY_VALUE && !(variable_bit(literal->cells[i]) & ~flow->bound);
    if (literal->kind == LITERAL_DERIVED) return is_bound ? BOUND_CALL : FREE_CALL;
    if (!is_bound) return FREE_FACTS;
    return literal_facts_for_binding(literal, flow->bound) >= MANY_FACTS ? UNSELECTIVE_FACTS : BOUND_FACTS;
}

bool flow_next(const Flow *flow, uint32_t *number) {
    Rank best = NEVER;
    for (uint32_t i = 0; i < flow->rule->literal_count; i++) {
        Rank own = flow->placed >> i & 1 ? NEVER : rank(flow, &flow->rule->literals[i]);
        if (own > best) *number = i;
        best = GREATER(best, own);
    }
    return best != NEVER;
}

void flow_place(Flow *flow, uint32_t number) {
    const Literal *literal = &flow->rule->literals[number];
    Variables own = literal_variables(literal), fresh = own & ~flow->bound;
    bool builds = literal->kind == LITERAL_RECORD && fresh & variable_bit(literal->cells[0]);
    if (builds || condition_computes(literal) || (!literal_has_rows(literal) && own & flow->computed))
        flow->computed |= fresh;
    flow->placed |= UINT64_C(1) << number;
    flow->bound |= own;
    flow->prefix[flow->prefix_count++] = *literal;
}

static Variables with_conditions(const Flow *flow, Variables known) {
    for (const Literal *literal = flow->prefix; literal < flow->prefix + flow->prefix_count; literal++)
        if (!literal_has_rows(literal) && condition_is_ready(literal, known)) known |= literal_variables(literal);
    return known;
}

/* Values from two literals could make a product far larger than all the answers. So only one passes its values on,
 * with those that follow from them. */
static Variables from_one_literal(const Flow *flow, Variables wanted) {
    const Literal *end = flow->prefix + flow->prefix_count;
    Variables best = 0;
    for (const Literal *source = flow->prefix; source <= end; source++) {
        if (source < end && !literal_is_positive(source)) continue;
        Variables own = with_conditions(flow, source < end ? literal_variables(source) : 0);
        if (count_bits(own & wanted) >= count_bits(best) + (source == end)) best = own & wanted;
    }
    return best ? best : flow->bound;
}

static Columns columns_among(const Literal *literal, Variables variables) {
    Columns columns = 0;
    for (uint32_t i = 0; i < literal->count; i++)
        columns |= (Columns) !!(variable_bit(literal->cells[i]) & variables) << i;
    return columns;
}

static bool is_plain_subgoal(const Definition *definition) {
    return !definition->functor && !definition->is_recursive && !definition->gate;
}

/* Whether some rule takes these columns from several literals, and so has a row for each pair that they join in. */
static bool pairs_up(const Program *program, const Definition *subgoal, Columns columns, unsigned depth) {
    if (count_bits(columns) < 2 || depth == DEEPEST_SUBGOAL || !is_plain_subgoal(subgoal)) return false;
    for (const Rule *rule = subgoal->rules.items; rule < subgoal->rules.items + subgoal->rules.count; rule++) {
        Variables wanted = literal_variables_at(&rule->head, columns), found = 0;
        const Literal *end = rule->literals + rule->literal_count, *source = NULL;
        for (const Literal *literal = rule->literals; literal < end; literal++)
            found |= literal_is_positive(literal) ? literal_variables(literal) & wanted : 0;
        for (const Literal *literal = rule->literals; literal < end; literal++)
            if (literal_is_positive(literal) && !(found & ~literal_variables(literal))) source = literal;
        if (found && (!source || (source->kind == LITERAL_DERIVED && !source->is_guard &&
                                  pairs_up(program, program_at(program, source->definition),
                                           columns_among(source, found), depth + 1))))
            return true;
    }
    return false;
}

Columns flow_paired(const Flow *flow, const Literal *call) {
    const Definition *callee = program_at(flow->program, call->definition);
    Columns bound = columns_among(call, flow->bound) & ~definition_merged(callee);
    return pairs_up(flow->program, callee, bound, 0) ? bound : 0;
}

Columns flow_passed(const Flow *flow, const Literal *call, bool recurses) {
    const Definition *callee = program_at(flow->program, call->definition);
    /* The values that it requires would be tried with every value of an argument that is not passed. */
    bool takes_all = callee->follows_source || callee->required;
    Variables passed = takes_all ? flow->bound : from_one_literal(flow, literal_variables(call));
    /* A computed value could make the demand endless where the answers are not. */
    if (recurses && !callee->follows_source) passed &= ~flow->computed;
    /* One end of a closure is enough: a constant, or else the first, from which the solver would start. */
    if (callee->is_closure && !definition_merged(callee) && !recurses && !(literal_variables(call) & ~flow->bound) &&
        count_bits(literal_variables(call)) == 2) {
        Variables constants = with_conditions(flow, 0);
        return column_bit(variable_bit(call->cells[1]) & constants && !(variable_bit(call->cells[0]) & constants));
    }
    return columns_among(call, passed) & ~definition_merged(callee);
}

bool flow_asks_for_much(const Flow *flow, const Definition *callee) {
    uint64_t rows = UINT64_MAX;
    Variables called = called_variables(flow->rule);
    for (const Literal *literal = flow->prefix; literal < flow->prefix + flow->prefix_count; literal++) {
        if (!literal_has_rows(literal) && !(literal_variables(literal) & called)) continue;
        if (literal->is_guard || !literal_is_positive(literal)) return false;
        for (uint32_t i = 0; i < literal->count; i++)
            if (literal->cells[i] != ANY_VALUE && !cell_is_variable(literal->cells[i])) return false;
        uint64_t own = literal->kind == LITERAL_STORED ? literal->facts->count
                                                       : program_at(flow->program, literal->definition)->likely_rows;
        rows = LESSER(rows, own);
    }
    return rows >= MANY_FACTS && rows != UINT64_MAX &&
           rows >= callee->stored_rows / (callee->needs_recursion ? RECURSIVE_SHARE : PLAIN_SHARE);
}
