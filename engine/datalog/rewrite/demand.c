#include "engine/datalog/rewrite/demand.h"

#include "engine/datalog/rewrite/closure.h"
#include "engine/datalog/rewrite/flow.h"
#include "engine/datalog/rewrite/linear.h"
#include "engine/datalog/run/channels.h"
#include "engine/datalog/run/neighbours.h"

typedef struct {
    Fixpoint *fixpoint;
    Program *program;
    Workspace *workspace;
    Pool *goal_pool;
    bool wants_all;
    size_t first_instance, first_target; /* of those that this pass adds */
    Rows wholes;                         /* definitions that are wanted whole, though they also have bound calls */
    struct {
        ARRAY(Derivation *) derivations;
        Rows targets;
    } added;
} Demand;

/* ---- Instances ---- */

static bool add_target(Demand *demand, Instance *owner, uint32_t width, const Merge *merges, uint32_t set_column,
                       uint32_t *number) {
    Fixpoint *fixpoint = demand->fixpoint;
    *number = (uint32_t)fixpoint->targets.count;
    if (!budget_push(demand->workspace->budget, &fixpoint->targets, (Target){.owner = owner})) return false;
    Target *target = fixpoint_target(fixpoint, *number);
    return (target->table = table_create(demand->workspace, width, merges, set_column)) != NULL;
}

static bool moves_calls_as_sets(const Definition *definition, Columns bound) {
    return definition->has_calls_in_sets && bound == column_bit(definition->set_column);
}

/* A call's answers are read together, so its bound arguments make the key. */
static uint32_t set_column_of(const Definition *definition, Columns bound) {
    Columns free = all_columns(definition->width) & ~bound;
    if (definition->set_column == NO_COLUMN || free >> definition->set_column & 1 ||
        moves_calls_as_sets(definition, bound))
        return definition->set_column;
    return free ? bit_width(free) - 1 : NO_COLUMN;
}

static Instance *add_instance(Demand *demand, uint32_t number, Columns bound) {
    Fixpoint *fixpoint = demand->fixpoint;
    const Definition *definition = program_at(demand->program, number);
    Instance *instance = pool_take(&fixpoint->pool, sizeof *instance);
    if (!instance || !budget_push(demand->workspace->budget, &fixpoint->instances, instance)) return NULL;
    *instance = (Instance){number, bound, NO_TARGET, NO_TARGET, .sibling = fixpoint->first_instances.items[number]};
    fixpoint->first_instances.items[number] = instance;
    if (!add_target(demand, instance, definition->width, definition->merges, set_column_of(definition, bound),
                    &instance->answers))
        return NULL;
    Target *answers = fixpoint_target(fixpoint, instance->answers);
    answers->table->takes_best_first = definition->is_recursive;
    if (definition->gate && !(answers->ungated = table_create(demand->workspace, definition->width, NULL, NO_COLUMN)))
        return NULL;
    return !bound || add_target(demand, instance, count_bits(bound), NULL, NO_COLUMN, &instance->demand) ? instance
                                                                                                         : NULL;
}

static Instance *instance_for(Demand *demand, uint32_t number, Columns bound) {
    Instance *found = NULL;
    for (Instance *instance = demand->fixpoint->first_instances.items[number]; instance; instance = instance->sibling) {
        if (!instance->bound) return instance;
        if (instance->bound == bound) found = instance;
    }
    return found ? found : add_instance(demand, number, bound);
}

static bool add_derivation(Demand *demand, uint32_t caller, uint32_t target, const Rule *rule, bool counts_repeats) {
    Budget *budget = demand->workspace->budget;
    if (!budget_reserve(budget, &demand->added.derivations, 1) || !budget_push(budget, &demand->added.targets, target))
        return false;
    Derivation *derivation = budget_zeroed(budget, 1, sizeof *derivation + rule->literal_count * sizeof(DeltaRule));
    if (!derivation) return false;
    demand->added.derivations.items[demand->added.derivations.count++] = derivation;
    derivation->rule = *rule;
    derivation->rule.ignores_repeats = !counts_repeats;
    derivation->caller = caller;
    derivation->number = demand->fixpoint->derivation_count++;
    derivation->counts_repeats = counts_repeats;
    derivation->level =
        caller == NO_CALLER
            ? UINT32_MAX
            : program_at(demand->program, demand->fixpoint->instances.items[caller]->definition)->component;
    return true;
}

static Literal guard_of(const Demand *demand, uint32_t target) {
    return (Literal){LITERAL_DERIVED, .is_guard = true, .table = fixpoint_target(demand->fixpoint, target)->table,
                     .target = target};
}

/* The literal's bound arguments, as a row of the instance's demand. */
static bool demand_literal(const Demand *demand, Pool *pool, const Instance *instance, const Literal *literal,
                           Literal *row) {
    Cell terms[MAX_WIDTH];
    uint32_t count = 0;
    for (Columns left = instance->bound; left; left &= left - 1) terms[count++] = literal->cells[lowest_bit(left)];
    *row = guard_of(demand, instance->demand);
    return literal_set_terms(row, pool, terms, count);
}

/* ---- One rule ---- */

static bool repeats_its_head(const Rule *rule) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        if (literal->table == rule->head.table &&
            !memcmp(literal->cells, rule->head.cells, literal->count * sizeof(Cell)))
            return true;
    return false;
}

static Columns bound_columns(const Demand *demand, const Instance *owner, const Flow *flow, const Literal *call) {
    const Definition *callee = program_at(demand->program, call->definition);
    bool recurses = owner && program_at(demand->program, owner->definition)->component == callee->component;
    Columns paired = flow_paired(flow, call);
    if (paired) return paired | callee->required;
    /* A recursion that is wanted whole somewhere is simplest whole everywhere, unless it could count for ever. */
    bool joins_whole = recurses && !owner->bound && !(callee->follows_source && callee->computes_in_recursion);
    /* One that needs some values cannot be whole, and without the others it would try them with every group. */
    if (callee->gate || (!callee->required && (demand->wants_all || callee->is_wanted_whole || joins_whole ||
                                               (!callee->follows_source && flow_asks_for_much(flow, callee)))))
        return callee->required;
    return flow_passed(flow, call, recurses) | callee->required;
}

static bool call(Demand *demand, uint32_t caller, Flow *flow, Literal *literal) {
    const Instance *owner = caller == NO_CALLER ? NULL : demand->fixpoint->instances.items[caller];
    Instance *instance = instance_for(demand, literal->definition, bound_columns(demand, owner, flow, literal));
    if (!instance) return false;
    literal->target = instance->answers;
    literal->table = fixpoint_target(demand->fixpoint, instance->answers)->table;
    if (!instance->bound) return true;
    Pool *pool = owner ? &demand->fixpoint->pool : demand->goal_pool;
    Rule calls = *flow->rule;
    calls.keeps_order = false;
    calls.literals = flow->prefix;
    calls.literal_count = flow->prefix_count;
    return demand_literal(demand, pool, instance, literal, &calls.head) &&
           (repeats_its_head(&calls) ||
            (rule_detach(&calls, pool, 0) && add_derivation(demand, caller, instance->demand, &calls, false)));
}

/* The rule has literals of its own. */
static bool pass_bindings(Demand *demand, uint32_t caller, Rule *rule) {
    Flow flow;
    flow_start(&flow, demand->program, rule);
    for (uint32_t number = 0; flow_next(&flow, &number); flow_place(&flow, number)) {
        Literal *literal = &rule->literals[number];
        if (literal->kind == LITERAL_DERIVED && !literal->table && !call(demand, caller, &flow, literal)) return false;
    }
    return (flow.prefix_count == rule->literal_count && !(literal_variables(&rule->head) & ~flow.bound)) ||
           workspace_refuse(demand->workspace, "a rule of %s leaves a variable without a value",
                            program_name(demand->program, rule->source.functor).text);
}

/* ---- One instance ---- */

static bool add_guarded(Demand *demand, uint32_t caller, Rule rule) {
    const Instance *instance = demand->fixpoint->instances.items[caller];
    Pool *pool = &demand->fixpoint->pool;
    if (!rule_detach(&rule, pool, 1)) return false;
    if (instance->bound) {
        memmove(rule.literals + 1, rule.literals, rule.literal_count++ * sizeof *rule.literals);
        if (!demand_literal(demand, pool, instance, &rule.head, rule.literals)) return false;
    }
    if (!pass_bindings(demand, caller, &rule)) return false;
    const Definition *definition = program_at(demand->program, instance->definition);
    const Table *answers = fixpoint_target(demand->fixpoint, instance->answers)->table;
    /* What a rule passes on has been called for already, so it needs no guard. */
    if (moves_calls_as_sets(definition, instance->bound) && channels_source(&rule, answers))
        memmove(rule.literals, rule.literals + 1, --rule.literal_count * sizeof *rule.literals);
    return add_derivation(demand, caller, instance->answers, &rule, definition_sums(definition));
}

/* reached(S,S) :- demand(S). */
static bool add_first_calls(Demand *demand, uint32_t caller, uint32_t reached) {
    const Instance *instance = demand->fixpoint->instances.items[caller];
    uint32_t count = count_bits(instance->bound);
    Cell terms[MAX_WIDTH];
    for (uint32_t i = 0; i < 2 * count; i++) terms[i] = cell_variable(i % count);
    Literal guard = guard_of(demand, instance->demand);
    guard.count = count;
    guard.cells = terms;
    Rule rule = {{.count = 2 * count, .cells = terms}, count, .literal_count = 1, .literals = &guard};
    return rule_separate(&rule, &demand->fixpoint->pool) && rule_renumber(&rule, &demand->fixpoint->pool) &&
           add_derivation(demand, caller, reached, &rule, false);
}

static bool add_linear(Demand *demand, uint32_t caller, uint32_t reached, Rule rule) {
    const Instance *instance = demand->fixpoint->instances.items[caller];
    Pool *pool = &demand->fixpoint->pool;
    LinearKind kind = linear_kind(demand->program, instance->definition, &rule, instance->bound);
    if (!(kind == LINEAR_EXTENDS
              ? rule_detach(&rule, pool, 0)
              : linear_rewrite(&rule, pool, instance->definition, instance->bound, guard_of(demand, reached))))
        return false;
    for (Literal *literal = rule.literals; literal < rule.literals + rule.literal_count; literal++) {
        if (literal->kind != LITERAL_DERIVED || literal->table || literal->definition != instance->definition) continue;
        literal->is_guard = true;
        literal->target = instance->answers;
        literal->table = fixpoint_target(demand->fixpoint, instance->answers)->table;
    }
    return pass_bindings(demand, caller, &rule) &&
           add_derivation(demand, caller, kind == LINEAR_CALLS_ON ? reached : instance->answers, &rule, false);
}

static bool expand(Demand *demand, uint32_t caller) {
    Instance *instance = demand->fixpoint->instances.items[caller];
    const Definition *definition = program_at(demand->program, instance->definition);
    uint32_t reached = NO_TARGET, width = 2 * count_bits(instance->bound);
    instance->follows_its_calls = linear_follows_calls(demand->program, instance->definition, instance->bound);
    if (instance->follows_its_calls &&
        (!add_target(demand, instance, width, NULL, width - 1, &reached) || !add_first_calls(demand, caller, reached)))
        return false;
    Table *answers = fixpoint_target(demand->fixpoint, instance->answers)->table;
    if (definition->is_closure && !instance->bound && !neighbours_orient(demand->workspace, definition, answers))
        return false;
    const Rules *rules = closure_rules(definition, instance->bound, answers->rows.set_column);
    for (const Rule *rule = rules->items; rule < rules->items + rules->count; rule++)
        if (!(reached == NO_TARGET ? add_guarded(demand, caller, *rule) : add_linear(demand, caller, reached, *rule)))
            return false;
    Table *ungated = fixpoint_target(demand->fixpoint, instance->answers)->ungated;
    return definition_add_facts(definition, ungated ? ungated : answers);
}

/* ---- The whole ---- */

static bool make_pass(Demand *demand, Rule *rules, size_t count) {
    for (size_t i = 0; i < demand->wholes.count; i++)
        if (!instance_for(demand, demand->wholes.items[i], 0)) return false;
    for (Rule *rule = rules; rule < rules + count; rule++) {
        for (uint32_t i = 0; i < rule->literal_count; i++) rule->literals[i].table = NULL;
        if (!pass_bindings(demand, NO_CALLER, rule)) return false;
    }
    for (size_t i = demand->first_instance; i < demand->fixpoint->instances.count; i++)
        if (!expand(demand, (uint32_t)i)) return false;
    return true;
}

/* A definition may turn out to be wanted whole after it has got bound instances, which would only repeat its work. */
static bool note_wholes(Demand *demand) {
    const Fixpoint *fixpoint = demand->fixpoint;
    for (size_t i = demand->first_instance; i < fixpoint->instances.count; i++) {
        const Instance *instance = fixpoint->instances.items[i];
        if (!instance->bound && instance->sibling && instance->sibling->answers >= demand->first_target &&
            !budget_push(demand->workspace->budget, &demand->wholes, instance->definition))
            return false;
    }
    return true;
}

static void drop_added(Demand *demand) {
    while (demand->added.derivations.count)
        derivation_destroy(demand->added.derivations.items[--demand->added.derivations.count], NULL);
    demand->added.targets.count = 0;
}

static bool install(Demand *demand) {
    Fixpoint *fixpoint = demand->fixpoint;
    Budget *budget = demand->workspace->budget;
    for (size_t i = demand->first_target; i < fixpoint->targets.count; i++)
        if (!budget_push(budget, &fixpoint->open_targets, (uint32_t)i)) return false;
    for (size_t i = 0; i < demand->added.derivations.count; i++) {
        Target *target = fixpoint_target(fixpoint, demand->added.targets.items[i]);
        if (!budget_push(budget, &target->derivations, demand->added.derivations.items[i])) return false;
        demand->added.derivations.items[i] = NULL;
    }
    return true;
}

static bool serve(Demand *demand, Rule *rules, size_t count) {
    Fixpoint *fixpoint = demand->fixpoint;
    while (fixpoint->first_instances.count < demand->program->definitions.count)
        if (!budget_push(demand->workspace->budget, &fixpoint->first_instances, NULL)) return false;
    for (;;) {
        size_t known = demand->wholes.count;
        if (!make_pass(demand, rules, count) || !note_wholes(demand)) return false;
        if (demand->wholes.count == known) return install(demand);
        drop_added(demand);
        fixpoint_truncate(fixpoint, demand->first_target);
    }
}

static Demand demand_of(Fixpoint *fixpoint, Pool *pool) {
    return (Demand){fixpoint,
                    fixpoint->program,
                    fixpoint->program->workspace,
                    pool,
                    .first_instance = fixpoint->instances.count,
                    .first_target = fixpoint->targets.count};
}

static bool finish(Demand *demand, bool outcome) {
    drop_added(demand);
    array_free(&demand->added.derivations);
    array_free(&demand->added.targets);
    array_free(&demand->wholes);
    return outcome;
}

bool demand_rules(Fixpoint *fixpoint, Pool *pool, Rule *rules, size_t count) {
    Demand demand = demand_of(fixpoint, pool);
    return finish(&demand, serve(&demand, rules, count));
}

bool demand_definitions(Fixpoint *fixpoint, const uint32_t *definitions, size_t count, bool passes_bindings) {
    Demand demand = demand_of(fixpoint, NULL);
    demand.wants_all = !passes_bindings;
    return finish(&demand, budget_adopt(demand.workspace->budget, &demand.wholes) &&
                               array_append(&demand.wholes, definitions, count) && serve(&demand, NULL, 0));
}
