#include "engine/datalog/rewrite/closure.h"

static bool calls(const Literal *literal, uint32_t number) {
    return literal->kind == LITERAL_DERIVED && literal->definition == number;
}

static bool recurses(const Rule *rule, uint32_t number) {
    for (uint32_t i = 0; i < rule->literal_count; i++)
        if (calls(&rule->literals[i], number)) return true;
    return false;
}

/* Whether `literal` is the body of `step`, going from one variable to another. */
static bool takes_step(const Literal *literal, const Rule *step, Cell from, Cell to) {
    if (!step || step->literal_count != 1 || !literal_is_positive(literal)) return false;
    const Literal *own = &step->literals[0];
    if (own->kind != literal->kind || own->facts != literal->facts || own->definition != literal->definition)
        return false;
    for (uint32_t i = 0; i < own->count; i++) {
        Cell cell = own->cells[i];
        if (cell_is_variable(cell) && !(literal_variables(&step->head) & variable_bit(cell))) return false;
        if (literal->cells[i] != (cell == step->head.cells[0] ? from : cell == step->head.cells[1] ? to : cell))
            return false;
    }
    return true;
}

static bool leads(const Literal *literal, uint32_t number, const Rule *only_step, Cell from, Cell to) {
    return calls(literal, number) ? literal->cells[0] == from && literal->cells[1] == to
                                  : takes_step(literal, only_step, from, to);
}

/* A normal rule numbers its head's variables first, so the one in the middle of a chain is the third. */
static bool chains(const Rule *rule, uint32_t number, const Rule *only_step) {
    if (rule->literal_count != 2 || rule->variable_count != 3) return false;
    Cell from = rule->head.cells[0], to = rule->head.cells[1], middle = cell_variable(2);
    for (uint32_t first = 0; first < 2; first++)
        if (leads(&rule->literals[first], number, only_step, from, middle) &&
            leads(&rule->literals[1 - first], number, only_step, middle, to))
            return true;
    return false;
}

static bool is_closure(const Definition *definition, uint32_t number) {
    const Rules *rules = &definition->rules;
    const Rule *step = NULL, *end = rules->items + rules->count;
    size_t steps = 0;
    if (definition->width != 2 || !definition->is_recursive || definition->is_risky || definition->required ||
        definition->gate || definition->facts.count || definition_merged(definition))
        return false;
    for (const Rule *rule = rules->items; rule < end; rule++)
        if (!recurses(rule, number)) step = steps++ ? NULL : rule;
    for (const Rule *rule = rules->items; rule < end; rule++)
        if (recurses(rule, number) && !chains(rule, number, step)) return false;
    return true;
}

/* Makes of a step the rule that extends a path by it. */
static bool add_extension(Program *program, uint32_t number, Rule step, RuleSource source) {
    Cell start = cell_variable(step.variable_count++);
    Cell path[] = {start, step.head.cells[0]}, head[] = {start, step.head.cells[1]};
    if (!rule_detach(&step, &program->pool, 1)) return false;
    memmove(step.literals + 1, step.literals, step.literal_count++ * sizeof *step.literals);
    step.literals[0] =
        (Literal){LITERAL_DERIVED, .functor = step.head.functor, .definition = number, .count = 2, .cells = path};
    step.head.cells = head;
    step.source = source;
    return rule_renumber(&step, &program->pool) &&
           budget_push(program->workspace->budget, &program_at(program, number)->rules, step);
}

bool closure_linearize(Program *program, uint32_t number) {
    Definition *definition = program_at(program, number);
    if (!(definition->is_closure = is_closure(definition, number))) return true;
    Rules *rules = &definition->rules;
    RuleSource source = {0};
    size_t steps = 0;
    for (size_t i = 0; i < rules->count; i++) {
        if (recurses(&rules->items[i], number))
            source = rules->items[i].source;
        else
            rules->items[steps++] = rules->items[i];
    }
    rules->count = steps;
    for (size_t i = 0; i < steps; i++)
        if (!add_extension(program, number, rules->items[i], source)) return false;
    return true;
}
