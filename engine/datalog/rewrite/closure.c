#include "engine/datalog/rewrite/closure.h"

enum { COST = 2 /* the column */ };

static bool calls(const Literal *literal, uint32_t number) {
    return literal->kind == LITERAL_DERIVED && literal->definition == number;
}

static bool recurses(const Rule *rule, uint32_t number) {
    for (uint32_t i = 0; i < rule->literal_count; i++)
        if (calls(&rule->literals[i], number)) return true;
    return false;
}

/* Whether `literal` is the body of `step`, for these terms of its head. */
static bool takes_step(const Literal *literal, const Rule *step, const Cell *terms) {
    if (!step || step->literal_count != 1 || !literal_is_positive(literal)) return false;
    const Literal *own = &step->literals[0];
    if (own->kind != literal->kind || own->facts != literal->facts || own->definition != literal->definition)
        return false;
    for (uint32_t i = 0; i < own->count; i++) {
        Cell cell = own->cells[i];
        if (cell_is_variable(cell) && cell >= step->head.count) return false;
        if (literal->cells[i] != (cell_is_variable(cell) ? terms[cell] : cell)) return false;
    }
    return true;
}

static bool leads(const Literal *literal, uint32_t number, const Rule *only_step, const Cell *terms) {
    return calls(literal, number) ? !memcmp(literal->cells, terms, literal->count * sizeof *terms)
                                  : takes_step(literal, only_step, terms);
}

/* The literal that makes the head's cost of two others; NULL if there is none. */
static const Literal *combination_of(const Rule *rule) {
    const Literal *last = &rule->literals[rule->literal_count - 1];
    return last->kind == LITERAL_FUNCTION && last->function->is_associative && last->cells[0] == COST &&
                   last->cells[1] > COST && last->cells[2] > COST && last->cells[1] != last->cells[2]
               ? last
               : NULL;
}

/* A normal rule numbers its head's variables first. */
static bool chains(const Rule *rule, uint32_t number, const Rule *only_step) {
    bool has_cost = rule->head.count > COST;
    if (rule->literal_count != 2U + has_cost || rule->variable_count != (has_cost ? 6 : 3)) return false;
    const Literal *combination = has_cost ? combination_of(rule) : NULL;
    if (has_cost && !combination) return false;
    Cell costs[] = {has_cost ? combination->cells[1] : 0, has_cost ? combination->cells[2] : 0},
         middle = rule->head.count;
    while (middle == costs[0] || middle == costs[1]) middle++;
    for (uint32_t first = 0; first < 2; first++)
        for (uint32_t cost = 0; cost < 2; cost++)
            if (leads(&rule->literals[first], number, only_step, (Cell[]){0, middle, costs[cost]}) &&
                leads(&rule->literals[!first], number, only_step, (Cell[]){middle, 1, costs[!cost]}))
                return true;
    return false;
}

/* Returns one of the recursive rules; NULL if it is no closure. */
static const Rule *find_chain(const Definition *definition, uint32_t number) {
    const Rules *rules = &definition->rules;
    const Rule *step = NULL, *chain = NULL, *end = rules->items + rules->count;
    size_t steps = 0;
    if (definition->width != 2U + !!definition_merged(definition) ||
        definition_merged(definition) & all_columns(COST) || !definition->is_recursive || definition->required ||
        definition->gate || definition->facts.count)
        return NULL;
    for (const Rule *rule = rules->items; rule < end; rule++) {
        if (rule_first_raising(rule) < rule->literal_count) return NULL;
        if (!recurses(rule, number)) step = steps++ ? NULL : rule;
    }
    for (const Rule *rule = rules->items; rule < end; rule++) {
        if (!recurses(rule, number)) continue;
        /* Two rules could combine costs in two ways. */
        if (!chains(rule, number, step) || (chain && definition->width > COST)) return NULL;
        chain = rule;
    }
    return chain;
}

/* Makes of a step the rule that extends by it a path whose end `kept` stays. */
static bool add_extension(Program *program, uint32_t number, Rule step, const Rule *chain, uint32_t kept) {
    uint32_t width = step.head.count;
    Cell path[COST + 1], head[COST + 1];
    path[kept] = head[kept] = cell_variable(step.variable_count++);
    path[!kept] = step.head.cells[kept];
    head[!kept] = step.head.cells[!kept];
    if (!rule_detach(&step, &program->pool, 2)) return false;
    memmove(step.literals + 1, step.literals, step.literal_count++ * sizeof *step.literals);
    step.literals[0] =
        (Literal){LITERAL_DERIVED, .functor = step.head.functor, .definition = number, .count = width, .cells = path};
    Cell costs[] = {cell_variable(step.variable_count), cell_variable(step.variable_count + 1), cell_variable(COST)};
    if (width > COST) {
        head[COST] = costs[0];
        path[COST] = costs[1];
        step.variable_count += 2;
        step.literals[step.literal_count] = *combination_of(chain);
        step.literals[step.literal_count++].cells = costs;
    }
    step.head.cells = head;
    step.source = chain->source;
    for (uint32_t i = 0; i < step.literal_count; i++) step.literals[i].place = step.source.place;
    return rule_renumber(&step, &program->pool) &&
           budget_push(program->workspace->budget, &program_at(program, number)->directed_rules[kept], step);
}

bool closure_linearize(Program *program, uint32_t number) {
    Definition *definition = program_at(program, number);
    const Rule *chain = program->keeps_rules ? NULL : find_chain(definition, number);
    definition->is_closure = chain;
    const Rules *rules = &definition->rules;
    for (uint32_t kept = 0; chain && kept < 2; kept++)
        for (const Rule *step = rules->items; step < rules->items + rules->count; step++)
            if (!recurses(step, number) &&
                !(budget_push(program->workspace->budget, &definition->directed_rules[kept], *step) &&
                  add_extension(program, number, *step, chain, kept)))
                return false;
    return true;
}

/* With both ends given, paths that lead elsewhere could have ever better costs. */
const Rules *closure_rules(const Definition *definition, Columns bound, uint32_t set_column) {
    if (!definition->is_closure || bound == all_columns(COST)) return &definition->rules;
    return &definition->directed_rules[bound ? lowest_bit(bound) : set_column == 1];
}
