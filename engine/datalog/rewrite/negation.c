#include "engine/datalog/rewrite/negation.h"

#include "engine/datalog/plan/conjunction.h"

/* The count of its terms if it lacks that one. */
static uint32_t place_in(const Literal *literal, Cell term) {
    uint32_t at = 0;
    while (at < literal->count && literal->cells[at] != term) at++;
    return at;
}

/* Gives the facts' literal the call's terms. False if the two would not mean the same. */
static bool pass_terms(const Literal *call, const Rule *callee, const Literal *facts, Cell *terms) {
    for (uint32_t i = 0; i < facts->count; i++) {
        Cell own = terms[i] = facts->cells[i];
        if (!cell_is_variable(own)) continue;
        if (place_in(facts, own) < i) return false;
        uint32_t column = place_in(&callee->head, own);
        terms[i] = column < call->count ? call->cells[column] : ANY_VALUE;
    }
    return !(literal_variables(&callee->head) & ~literal_variables(facts));
}

static bool take_filters(const Rule *callee, const Literal *facts, AccessTest *filters) {
    for (const Literal *literal = callee->literals; literal < callee->literals + callee->literal_count; literal++) {
        if (literal == facts) continue;
        if (!condition_as_filter(literal, filters)) return false;
        filters->variable = place_in(facts, cell_variable(filters->variable));
        if (filters++->variable == facts->count) return false;
    }
    return true;
}

bool negations_inline(const Program *program, Pool *pool, Rule *rule) {
    for (Literal *call = rule->literals; call < rule->literals + rule->literal_count; call++) {
        const Definition *definition =
            call->kind == LITERAL_DERIVED && call->is_negated ? program_at(program, call->definition) : NULL;
        if (!definition || definition->functor || definition->rules.count != 1) continue;
        const Rule *callee = definition->rules.items;
        const Literal *facts = callee->literals;
        if (!callee->literal_count || callee->literal_count > MAX_FILTERS + 1 || facts->kind != LITERAL_STORED ||
            facts->is_negated)
            continue;
        Cell *terms = pool_take(pool, facts->count * sizeof *terms);
        AccessTest *filters = pool_take(pool, callee->literal_count * sizeof *filters);
        if (!terms || !filters) return false;
        if (!pass_terms(call, callee, facts, terms) || !take_filters(callee, facts, filters)) continue;
        *call = *facts;
        call->is_negated = true;
        call->cells = terms;
        call->filters = filters;
        call->filter_count = callee->literal_count - 1;
    }
    return true;
}
