#include "engine/datalog/rewrite/closure.h"

static bool calls(const Literal *literal, uint32_t number) {
    return literal->kind == LITERAL_DERIVED && literal->definition == number;
}

static bool recurses(const Program *program, const Rule *rule, uint32_t number) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->kind == LITERAL_DERIVED && program->definitions[literal->definition]->reaches >> number & 1)
            return true;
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

void closure_recognize(Program *program, uint32_t number) {
    Definition *definition = program->definitions[number];
    Rules *rules = &definition->unfolded.rules;
    const Rule *step = NULL, *end = rules->items + rules->count;
    size_t steps = 0;
    if (definition->width != 2 || rules->count < 2) return;
    for (const Rule *rule = rules->items; rule < end; rule++) {
        if (recurses(program, rule, number)) continue;
        step = steps++ ? NULL : rule;
        if (rule->literal_count >= MAX_LITERALS - 1 || rule->variable_count == MAX_VARIABLES) return;
    }
    for (const Rule *rule = rules->items; rule < end; rule++)
        if (recurses(program, rule, number) && !chains(rule, number, step)) return;
    definition->is_closure = steps < rules->count;
    rules->count = 0;
    for (const Rule *rule = rules->items; rule < end; rule++)
        if (!recurses(program, rule, number)) memmove(&rules->items[rules->count++], rule, rule_size(rule));
}

bool closure_extend(Rule *step, const Definition *definition, uint32_t number, uint32_t kept) {
    Literal path = {.kind = LITERAL_DERIVED, .functor = definition->cells[0], .definition = number, .count = 2};
    path.cells[1 - kept] = step->head.cells[kept];
    path.cells[kept] = step->head.cells[kept] = cell_variable(step->variable_count);
    step->origins[step->variable_count++] = MAX_LOOSE_VARIABLES - 1;
    return rule_add(step, &path);
}
