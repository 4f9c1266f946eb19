#include "engine/query/join/demand.h"

#include "engine/query/join/closure.h"

enum { MAX_INSTANCES = 256, MAX_DERIVATIONS = 4096 };

/* ---- Instances ---- */

static bool init_derived(Derived *derived, Budget *budget, uint32_t width) {
    derived->relation = relation_create(budget, width);
    derived->set = row_set_create(budget, width);
    if (derived->relation) derived->relation->is_growing = true;
    return derived->relation && derived->set;
}

static Instance *find_instance(const Fixpoint *fixpoint, uint32_t definition, Columns bound) {
    for (size_t i = 0; i < fixpoint->instances.count; i++)
        if (fixpoint->instances.items[i]->definition == definition && fixpoint->instances.items[i]->bound == bound)
            return fixpoint->instances.items[i];
    return NULL;
}

static Instance *instance_for(Fixpoint *fixpoint, uint32_t number, Columns bound) {
    Budget *budget = &fixpoint->program->workspace->budget;
    const Definition *definition = fixpoint->program->definitions[number];
    if (definition->is_closure) bound &= 0 - bound;
    Instance *instance = find_instance(fixpoint, number, 0);
    if (!instance) instance = find_instance(fixpoint, number, bound);
    if (instance) return instance;
    if (fixpoint->instances.count == MAX_INSTANCES || !budget_reserve(budget, &fixpoint->instances, 1) ||
        !(instance = budget_zeroed(budget, 1, sizeof *instance)))
        return NULL;
    fixpoint->instances.items[fixpoint->instances.count++] = instance;
    instance->definition = number;
    instance->bound = bound;
    return init_derived(&instance->answers, budget, definition->width) &&
                   (!bound || init_derived(&instance->demand, budget, count_bits(bound)))
               ? instance
               : NULL;
}

static bool add_derivation(Fixpoint *fixpoint, const Instance *owner, Derived *target, const Rule *rule) {
    Budget *budget = &fixpoint->program->workspace->budget;
    if (fixpoint->derivations.count == MAX_DERIVATIONS || !budget_reserve(budget, &fixpoint->derivations, 1))
        return false;
    Derivation *derivation = budget_zeroed(budget, 1, sizeof *derivation);
    if (!derivation) return false;
    derivation->owner = owner;
    derivation->target = target;
    memcpy(&derivation->rule, rule, rule_size(rule));
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->kind == LITERAL_DERIVED && literal->is_negated)
            derivation->level = fixpoint->program->definitions[owner->definition]->level;
    fixpoint->derivations.items[fixpoint->derivations.count++] = derivation;
    return true;
}

/* The literal's bound arguments, as a row of the instance's demand. */
static Literal demand_literal(const Instance *instance, const Literal *literal) {
    Literal demand = {.kind = LITERAL_DERIVED, .relation = instance->demand.relation};
    for (Columns left = instance->bound; left; left &= left - 1)
        demand.cells[demand.count++] = literal->cells[lowest_bit(left)];
    return demand;
}

/* ---- One rule ---- */

typedef struct {
    Fixpoint *fixpoint;
    const Instance *owner;
    Rule *rule;
    uint32_t placed; /* a bit for each literal */
    Variables bound;
    Rule prefix; /* the literals that give those their values */
} Flow;

static void place(Flow *flow, uint32_t number) {
    flow->placed |= 1U << number;
    flow->bound |= literal_variables(&flow->rule->literals[number]);
    rule_add(&flow->prefix, &flow->rule->literals[number]);
}

static bool repeats_its_head(const Rule *rule) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->relation == rule->head.relation &&
            !memcmp(literal->cells, rule->head.cells, sizeof literal->cells))
            return true;
    return false;
}

static bool call(Flow *flow, Literal *literal) {
    Columns bound = 0;
    for (uint32_t i = 0; i < literal->count; i++)
        bound |= (Columns) !!(variable_bit(literal->cells[i]) & flow->bound) << i;
    /* A recursion that is wanted whole somewhere is simplest whole everywhere. */
    const Instance *owner = flow->owner;
    if (owner && !owner->bound &&
        flow->fixpoint->program->definitions[literal->definition]->reaches >> owner->definition & 1)
        bound = 0;
    Instance *instance = instance_for(flow->fixpoint, literal->definition, bound);
    if (!instance) return false;
    literal->relation = instance->answers.relation;
    if (!instance->bound) return true;
    flow->prefix.head = demand_literal(instance, literal);
    return repeats_its_head(&flow->prefix) || add_derivation(flow->fixpoint, owner, &instance->demand, &flow->prefix);
}

/* 0 for a literal that cannot pass bindings on. A computed number is not passed, as it could make demand endless. */
static int rank(const Flow *flow, const Literal *literal) {
    if (!literal_has_rows(literal))
        return literal->kind != LITERAL_ASSIGN && condition_is_ready(literal, flow->bound) ? 6 : 0;
    if (literal->is_negated) return 0;
    if (literal->relation) return 5;
    bool is_bound = literal_variables(literal) & flow->bound;
    for (uint32_t i = 0; i < literal->count; i++)
        is_bound |= literal->cells[i] != ANY_VALUE && !cell_is_variable(literal->cells[i]);
    return 1 + 2 * is_bound + (literal->kind == LITERAL_FACTS);
}

static bool find_next(const Flow *flow, uint32_t *number) {
    int best = 0;
    for (uint32_t i = 0; i < flow->rule->literal_count; i++) {
        int own = flow->placed >> i & 1 ? 0 : rank(flow, &flow->rule->literals[i]);
        if (own > best) *number = i;
        best = GREATER(best, own);
    }
    return best;
}

static bool pass_bindings(Fixpoint *fixpoint, const Instance *owner, Rule *rule) {
    Flow flow = {.fixpoint = fixpoint, .owner = owner, .rule = rule};
    for (uint32_t number = 0; find_next(&flow, &number); place(&flow, number)) {
        Literal *literal = &rule->literals[number];
        if (literal->kind == LITERAL_DERIVED && !literal->relation && !call(&flow, literal)) return false;
    }
    for (Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->kind == LITERAL_DERIVED && literal->is_negated && !call(&flow, literal)) return false;
    return true;
}

/* ---- One instance ---- */

static bool add_rule(Fixpoint *fixpoint, Instance *instance, const Rule *source) {
    Rule rule;
    memcpy(&rule, source, rule_size(source));
    Literal guard = demand_literal(instance, &rule.head);
    return (!instance->bound || rule_add(&rule, &guard)) && pass_bindings(fixpoint, instance, &rule) &&
           add_derivation(fixpoint, instance, &instance->answers, &rule);
}

/* It keeps the bound argument, so every path that it extends was demanded. */
static bool add_extension(Fixpoint *fixpoint, Instance *instance, const Rule *step) {
    Rule rule;
    memcpy(&rule, step, rule_size(step));
    const Definition *definition = fixpoint->program->definitions[instance->definition];
    if (!closure_extend(&rule, definition, instance->definition, instance->bound >> 1)) return false;
    rule.literals[rule.literal_count - 1].relation = instance->answers.relation;
    return pass_bindings(fixpoint, instance, &rule) && add_derivation(fixpoint, instance, &instance->answers, &rule);
}

static bool expand(Fixpoint *fixpoint, Instance *instance) {
    const Definition *definition = fixpoint->program->definitions[instance->definition];
    const Rules *rules = &definition->unfolded.rules;
    for (size_t i = 0; i < rules->count; i++)
        if (!add_rule(fixpoint, instance, &rules->items[i])) return false;
    for (size_t i = 0; definition->is_closure && i < rules->count; i++)
        if (!add_extension(fixpoint, instance, &rules->items[i])) return false;
    return true;
}

bool demand_rules(Fixpoint *fixpoint, Rules *rules) {
    for (size_t i = 0; i < rules->count; i++)
        if (!pass_bindings(fixpoint, NULL, &rules->items[i])) return false;
    while (fixpoint->expanded < fixpoint->instances.count)
        if (!expand(fixpoint, fixpoint->instances.items[fixpoint->expanded++])) return false;
    return true;
}
