#include "engine/datalog/rewrite/demand.h"

#include "engine/datalog/rewrite/closure.h"

enum { MAX_INSTANCES = 256, MAX_DERIVATIONS = 4096, MANY_FACTS = 64 };

/* ---- Instances ---- */

static bool init_derived(Derived *derived, Budget *budget, uint32_t width) {
    derived->relation = relation_create(budget, width);
    derived->set = row_set_create(budget, width);
    if (derived->relation) derived->relation->is_growing = true;
    return derived->relation && derived->set;
}

/* The last column that some recursive rule changes. Rows are derived in runs that agree in the others. */
static uint32_t varying_column(const Program *program, uint32_t number, Columns bound) {
    const Definition *definition = program->definitions[number];
    if (definition->is_closure) return bound == 2 ? 0 : 1;
    Columns changed = 0;
    const Rules *rules = &definition->unfolded.rules;
    for (const Rule *rule = rules->items; rule < rules->items + rules->count; rule++) {
        const Literal *last = NULL;
        for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
            if (literal->kind == LITERAL_DERIVED && program->definitions[literal->definition]->reaches >> number & 1)
                last = literal;
        for (uint32_t i = 0; last && i < definition->width; i++)
            changed |= (Columns) !(literal_variables(last) & variable_bit(rule->head.cells[i])) << i;
    }
    return changed ? bit_width(changed) - 1 : GREATER(definition->width, 1U) - 1;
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
    instance->answers.varying = varying_column(fixpoint->program, number, bound);
    instance->demand.varying = bound ? count_bits(bound) - 1 : 0;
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

/* Values from two literals could make a product far larger than all the answers. So only one passes its values on. */
static Variables passed_to(const Flow *flow, const Literal *callee) {
    Variables wanted = literal_variables(callee), fixed = 0, best = 0;
    for (const Literal *at = flow->prefix.literals; at < flow->prefix.literals + flow->prefix.literal_count; at++) {
        Variables own = literal_variables(at);
        if (at->kind == LITERAL_EQUAL && (count_bits(own) < 2 || (own & fixed))) fixed |= own;
        if (literal_has_rows(at) && count_bits(own & wanted & ~fixed) >= count_bits(best)) best = own & wanted & ~fixed;
    }
    return (best | fixed) & wanted ? best | fixed : flow->bound;
}

static bool call(Flow *flow, Literal *literal) {
    Variables passed = passed_to(flow, literal);
    Columns bound = 0;
    for (uint32_t i = 0; i < literal->count; i++) bound |= (Columns) !!(variable_bit(literal->cells[i]) & passed) << i;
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

/* Whether each value of the literal's bound arguments surely has many facts, as in a column of a few labels. */
static bool is_unselective(const Literal *literal, Columns bound) {
    const Predicate *predicate = literal->facts->predicate;
    if (!predicate->part_count) return false;
    const Segment *segment = &predicate->parts[0].segment;
    uint64_t values = MANY_FACTS;
    for (; bound; bound &= bound - 1)
        values = weight_product(values, segment->columns[lowest_bit(bound)].header.max_code + 1);
    return values < segment->row_count;
}

/* How soon a literal should pass its bindings on. */
typedef enum { NEVER, FREE_CALL, FREE_FACTS, UNSELECTIVE_FACTS, BOUND_CALL, BOUND_FACTS, GUARD, CONDITION } Rank;

static Rank rank(const Flow *flow, const Literal *literal) {
    /* A computed number could make demand endless. */
    if (literal->kind == LITERAL_ASSIGN || literal->is_negated) return NEVER;
    if (!literal_has_rows(literal)) return condition_is_ready(literal, flow->bound) ? CONDITION : NEVER;
    if (literal->relation) return GUARD;
    Columns bound = 0;
    for (uint32_t i = 0; i < literal->count; i++)
        bound |= (Columns)(literal->cells[i] != ANY_VALUE && !(variable_bit(literal->cells[i]) & ~flow->bound)) << i;
    if (literal->kind == LITERAL_DERIVED) return bound ? BOUND_CALL : FREE_CALL;
    return !bound ? FREE_FACTS : is_unselective(literal, bound) ? UNSELECTIVE_FACTS : BOUND_FACTS;
}

static bool find_next(const Flow *flow, uint32_t *number) {
    Rank best = NEVER;
    for (uint32_t i = 0; i < flow->rule->literal_count; i++) {
        Rank own = flow->placed >> i & 1 ? NEVER : rank(flow, &flow->rule->literals[i]);
        if (own > best) *number = i;
        best = GREATER(best, own);
    }
    return best != NEVER;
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
