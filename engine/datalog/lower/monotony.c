#include "engine/datalog/lower/monotony.h"

#include "engine/datalog/lower/expression.h"

#include <inttypes.h>

/* The variables that hold values which may yet be beaten. */
static Variables provisional(const Program *program, const Definition *owner, const Rule *rule, Merge merge,
                             bool *is_joined) {
    Variables found = 0, others = 0;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        const Definition *callee = literal->kind == LITERAL_DERIVED ? program_at(program, literal->definition) : NULL;
        for (uint32_t i = 0; literal_has_rows(literal) && i < literal->count; i++) {
            Variables own = variable_bit(literal->cells[i]);
            bool is_best = callee && callee->component == owner->component && callee->merges[i] == merge;
            others |= is_best && !(found & own) ? 0 : own;
            found |= is_best ? own : 0;
        }
    }
    *is_joined = found & others;
    return found;
}

/* Whether the condition passes the better value whenever it passes the worse. It adds what it makes of them. */
static bool passes_on(const Literal *condition, Merge merge, Variables rows, Variables *variables) {
    Variables first = variable_bit(condition->cells[0]);
    if (condition->kind == LITERAL_COMPARE || condition->kind == LITERAL_ORDER) {
        bool is_first = first & *variables;
        unsigned better = (merge == MERGE_MIN) == is_first ? WHEN_LESS : WHEN_GREATER;
        return count_bits(literal_variables(condition) & *variables) == 1 &&
               (condition->accepted & ~(unsigned)WHEN_EQUAL) == better;
    }
    bool makes_first = first & ~rows;
    if (condition->kind == LITERAL_TYPE || condition->kind == LITERAL_RANGE || condition->is_negated || !makes_first)
        return false;
    for (uint32_t i = 1; condition->kind == LITERAL_FUNCTION && i < condition->count; i++)
        if (variable_bit(condition->cells[i]) & *variables && !expression_rises_with(condition->function, i - 1))
            return false;
    if (condition->kind == LITERAL_FUNCTION && !condition->function->has_result) return false;
    *variables |= first;
    return true;
}

static bool is_monotone(const Program *program, const Definition *owner, const Rule *rule, Merge merge) {
    bool is_joined;
    Variables variables = provisional(program, owner, rule, merge, &is_joined), rows = 0, made = 0, made_twice = 0;
    if (!variables || is_joined) return !is_joined;
    const Literal *end = rule->literals + rule->literal_count;
    for (const Literal *literal = rule->literals; literal < end; literal++) {
        bool makes = literal->kind >= LITERAL_EQUAL && literal->kind <= LITERAL_FUNCTION &&
                     (literal->kind != LITERAL_FUNCTION || literal->function->has_result);
        rows |= literal_has_rows(literal) ? literal_variables(literal) : 0;
        made_twice |= makes ? made & variable_bit(literal->cells[0]) : 0;
        made |= makes ? variable_bit(literal->cells[0]) : 0;
    }
    for (Variables before = 0; before != variables;) {
        before = variables;
        for (const Literal *literal = rule->literals; literal < end; literal++)
            if (!literal_has_rows(literal) && literal_variables(literal) & variables &&
                !passes_on(literal, merge, rows | made_twice, &variables))
                return false;
    }
    for (uint32_t i = 0; i < owner->width; i++)
        if (variable_bit(rule->head.cells[i]) & variables && owner->merges[i] != merge) return false;
    return true;
}

bool monotony_check(const Program *program, uint32_t first) {
    for (uint32_t number = first; number < program->definitions.count; number++) {
        const Definition *owner = program_at(program, number);
        if (owner->computes_calls && definition_merged(owner))
            return workspace_refuse(program->workspace, "%s is dynamic programming, whose values it finds once each",
                                    program_name(program, owner->functor).text);
        for (size_t i = 0; owner->is_recursive && i < owner->rules.count; i++) {
            const Rule *rule = &owner->rules.items[i];
            if (is_monotone(program, owner, rule, MERGE_MIN) && is_monotone(program, owner, rule, MERGE_MAX)) continue;
            return workspace_refuse(program->workspace,
                                    "%s may make a worse result of a better value in its clause %" PRIu64,
                                    program_name(program, rule->source.functor).text, rule->source.clause);
        }
    }
    return true;
}
