/* What can be told of a program's definitions before any runs. */
#include "engine/datalog/program/components.h"
#include "engine/datalog/rewrite/closure.h"
#include "engine/datalog/rewrite/split.h"

enum { CHOICE_PASSES = 3 };

/* The definitions of one component. */
typedef struct {
    Program *program;
    const uint32_t *numbers;
    size_t count;
} Component;

static Component component_at(Program *program, size_t first) {
    Component component = {program, program->order.items + first, 1};
    while (first + component.count < program->order.count &&
           program_at(program, component.numbers[component.count])->component ==
               program_at(program, component.numbers[0])->component)
        component.count++;
    return component;
}

static const Definition *callee_of(const Program *program, const Literal *literal) {
    return literal->kind == LITERAL_DERIVED ? program_at(program, literal->definition) : NULL;
}

static bool recurses(const Program *program, const Definition *owner, const Literal *literal) {
    return literal->kind == LITERAL_DERIVED && callee_of(program, literal)->component == owner->component;
}

/* ---- Components ---- */

static bool list_calls(const Program *program, uint32_t first, Arcs *arcs) {
    for (uint32_t number = first; number < program->definitions.count; number++) {
        const Rules *rules = &program_at(program, number)->rules;
        for (const Rule *rule = rules->items; rule < rules->items + rules->count; rule++)
            for (const Literal *call = rule->literals; call < rule->literals + rule->literal_count; call++)
                if (call->kind == LITERAL_DERIVED && call->definition >= first &&
                    !budget_push(program->workspace->budget, arcs, (Arc){number - first, call->definition - first}))
                    return false;
    }
    return true;
}

static bool find_components(Program *program) {
    Budget *budget = program->workspace->budget;
    uint32_t first = (uint32_t)program->order.count, count = (uint32_t)program->definitions.count - first;
    uint32_t *components = budget_allocate(budget, count, sizeof *components), base = program->component_count;
    Arcs arcs = {0};
    bool is_found = components && budget_reserve(budget, &program->order, count) && list_calls(program, first, &arcs) &&
                    components_find(budget, count, &arcs, components, program->order.items + first);
    for (uint32_t i = 0; is_found && i < count; i++) {
        program_at(program, first + i)->component = base + components[i];
        program->component_count = GREATER(program->component_count, base + components[i] + 1);
        program->order.items[program->order.count++] += first;
    }
    memory_free(components);
    array_free(&arcs);
    return is_found;
}

static bool split_and_find_components(Program *program) {
    size_t first = program->order.count, end = program->definitions.count;
    if (!find_components(program)) return false;
    for (size_t number = first; number < end; number++) {
        Definition *definition = program_at(program, (uint32_t)number);
        for (size_t i = 0; !definition_sums(definition) && i < definition->rules.count; i++)
            if (!rule_split_computed(program, definition, &definition->rules.items[i])) return false;
    }
    if (program->definitions.count == end) return true;
    program->order.count = first;
    return find_components(program);
}

/* ---- Risks and sizes ---- */

typedef struct {
    bool recurses, computes, builds, raises;
    uint64_t stored_rows, likely_rows;
} RuleTraits;

/* A result that is only compared gets into no row. */
static bool is_only_a_bound(const Rule *rule, const Literal *function) {
    Variables used = literal_variables(&rule->head);
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal != function && literal->kind != LITERAL_COMPARE) used |= literal_variables(literal);
    return function->kind == LITERAL_FUNCTION && !(used & variable_bit(function->cells[0]));
}

static bool survey_rule(Program *program, const Definition *owner, const Rule *rule, RuleTraits *traits) {
    Variables found = 0;
    *traits = (RuleTraits){.likely_rows = rule->literal_count ? UINT64_MAX : 0};
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        const Definition *callee = callee_of(program, literal);
        if (recurses(program, owner, literal) && (!literal_is_positive(literal) || definition_sums(owner)))
            return workspace_refuse(program->workspace, "%s recurses through %s",
                                    program_name(program, rule->source.functor).text,
                                    literal->is_negated ? "a negation" : "a sum or a count");
        traits->recurses |= recurses(program, owner, literal);
        traits->computes |= condition_computes(literal) && !is_only_a_bound(rule, literal);
        traits->raises |= literal->may_raise;
        found |= literal_is_positive(literal) ? literal_variables(literal) : 0;
        uint64_t stored = literal->kind == LITERAL_STORED ? literal->facts->count : 0, likely = stored;
        for (uint32_t i = 0; likely && i < literal->count; i++)
            if (!cell_is_variable(literal->cells[i]) && literal->cells[i] != ANY_VALUE) likely = 0;
        traits->stored_rows = GREATER(traits->stored_rows, callee ? callee->stored_rows : stored);
        traits->likely_rows = LESSER(traits->likely_rows, literal->is_negated ? 0
                                                          : callee            ? callee->likely_rows
                                                                              : likely);
    }
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        traits->builds |= literal->kind == LITERAL_RECORD && variable_bit(literal->cells[0]) & ~found;
    return true;
}

static Columns columns_passed_on(const Program *program, const Definition *definition) {
    Columns passed = all_columns(definition->width);
    const Rules *rules = &definition->rules;
    for (const Rule *rule = rules->items; rule < rules->items + rules->count; rule++)
        for (const Literal *call = rule->literals; call < rule->literals + rule->literal_count; call++)
            for (uint32_t i = 0; recurses(program, definition, call) && i < definition->width; i++)
                if (callee_of(program, call) != definition || call->cells[i] != rule->head.cells[i])
                    passed &= ~column_bit(i);
    return passed;
}

static bool survey(Component component) {
    Program *program = component.program;
    RuleTraits all = {0};
    uint64_t seed_rows = 0;
    for (size_t i = 0; i < component.count; i++) {
        Definition *definition = program_at(program, component.numbers[i]);
        definition->likely_rows = definition->facts.count / GREATER(definition->width, 1U);
        seed_rows = GREATER(seed_rows, definition->likely_rows);
        for (size_t k = 0; k < definition->rules.count; k++) {
            RuleTraits own;
            if (!survey_rule(program, definition, &definition->rules.items[k], &own)) return false;
            all.recurses |= own.recurses;
            all.computes |= (own.recurses || definition->required) && own.computes;
            all.builds |= own.recurses && own.builds;
            all.raises |= own.raises;
            all.stored_rows = GREATER(all.stored_rows, own.stored_rows);
            if (own.recurses) continue;
            definition->likely_rows = GREATER(definition->likely_rows, own.likely_rows);
            seed_rows = GREATER(seed_rows, own.stored_rows);
        }
    }
    for (size_t i = 0; i < component.count; i++) {
        Definition *definition = program_at(program, component.numbers[i]);
        definition->is_recursive = all.recurses;
        definition->computes_in_recursion = all.computes;
        definition->is_risky = !program->is_bottom_up && (all.raises || all.computes || all.builds);
        definition->stored_rows = all.stored_rows;
        definition->seed_rows = seed_rows;
        definition->passed_on = columns_passed_on(program, definition);
    }
    return true;
}

static void review(Component component) {
    bool follows_source = false, needs_recursion = false;
    for (size_t i = 0; i < component.count; i++) {
        const Definition *definition = program_at(component.program, component.numbers[i]);
        const Rules *rules = &definition->rules;
        if (definition->is_derived) continue;
        follows_source |= definition->is_risky;
        needs_recursion |= definition->is_recursive;
        for (const Rule *rule = rules->items; rule < rules->items + rules->count; rule++) {
            for (const Literal *call = rule->literals; call < rule->literals + rule->literal_count; call++) {
                if (call->kind != LITERAL_DERIVED || recurses(component.program, definition, call)) continue;
                follows_source |= callee_of(component.program, call)->follows_source;
                needs_recursion |= callee_of(component.program, call)->needs_recursion;
            }
        }
    }
    for (size_t i = 0; i < component.count; i++) {
        Definition *definition = program_at(component.program, component.numbers[i]);
        definition->follows_source = follows_source && !definition->is_derived;
        definition->needs_recursion = needs_recursion && !definition->is_derived;
    }
}

void program_review(Program *program) {
    for (size_t at = 0; at < program->order.count;) {
        Component component = component_at(program, at);
        review(component);
        at += component.count;
    }
}

/* ---- The set column: the one whose values the rules pass through, so that they move a whole set at a time ---- */

static int passing_score(const Program *program, const Definition *owner, const Rule *rule, Cell variable) {
    int weight = 1, score = 0;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        weight = recurses(program, owner, literal) ? 4 : weight;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        for (uint32_t i = 0; i < literal->count; i++) {
            const Definition *callee = callee_of(program, literal);
            if (literal->cells[i] != variable) continue;
            if (!literal_has_rows(literal) || (callee && definition_merged(callee))) return -2 * weight;
            int own = 2 * recurses(program, owner, literal) + (callee && callee->set_column == i);
            score = GREATER(score, own);
        }
    }
    return weight * score;
}

/* Whether a function, an equality or a merge gives the column its value, so that there is little to gather in sets. */
static bool is_determined(const Program *program, const Rule *rule, uint32_t column) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        const Definition *callee = callee_of(program, literal);
        bool gives = condition_computes(literal) ? literal->kind == LITERAL_FUNCTION
                                                 : literal->kind == LITERAL_EQUAL && !literal->is_negated;
        if (literal_variables_at(literal, callee ? definition_merged(callee) : gives) &
            variable_bit(rule->head.cells[column]))
            return true;
    }
    return false;
}

static void choose_set_column(const Program *program, Definition *definition) {
    if (definition->width < 2 || definition_merged(definition) || definition->gate) return;
    int64_t best = INT64_MIN;
    uint32_t chosen = 0;
    bool is_function = false;
    for (uint32_t column = 0; column < definition->width; column++) {
        int64_t score = 0;
        bool determines = definition->rules.count;
        for (size_t i = 0; i < definition->rules.count; i++) {
            const Rule *rule = &definition->rules.items[i];
            score += passing_score(program, definition, rule, rule->head.cells[column]);
            determines &= is_determined(program, rule, column);
        }
        is_function |= determines;
        if (score >= best) chosen = column;
        best = GREATER(best, score);
    }
    definition->set_column = is_function && best <= 0 ? NO_COLUMN : chosen;
}

bool program_finish(Program *program) {
    size_t at = program->order.count;
    if (at < program->definitions.count && !split_and_find_components(program)) return false;
    while (at < program->order.count) {
        Component component = component_at(program, at);
        if (!survey(component) || (component.count == 1 && !closure_linearize(program, component.numbers[0])))
            return false;
        review(component);
        for (size_t i = 0; i < CHOICE_PASSES * component.count; i++)
            choose_set_column(program, program_at(program, component.numbers[i % component.count]));
        at += component.count;
    }
    return true;
}
