#include "engine/datalog/run/meter.h"

#include "engine/datalog/plan/describe.h"

/* Counting the bits of every set would cost as much as the join. */
enum { COUNTED_VECTORS = 64, SAMPLED_SETS = 16 };

static uint32_t common_place(const CallTree *tree, uint32_t a, uint32_t b) {
    const Place *places = tree->places.items;
    while (a != b) {
        uint32_t *deeper = places[a].depth > places[b].depth ? &a : &b;
        *deeper = places[*deeper].parent;
    }
    return a;
}

static uint32_t place_of_call(const Workspace *workspace, Cell functor) {
    CallTree *tree = workspace->context->calls;
    return call_tree_call(tree, tree->current, SUBJECT_PREDICATE, cell_text(workspace->values.symbols, functor),
                          cell_arity(functor), functor);
}

static uint32_t place_of_source(const Workspace *workspace, RuleSource source) {
    CallTree *tree = workspace->context->calls;
    if (source.place && !workspace->has_moved) return source.place;
    if (!source.functor) return tree->current;
    uint32_t call = place_of_call(workspace, source.functor);
    return source.clause ? call_tree_rule(tree, call, source.clause, source.text) : call;
}

uint32_t meter_place_of(const Workspace *workspace, const Rule *rule) {
    uint32_t common = GOAL_PLACE;
    bool has_any = false;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        if (!literal->place || workspace->has_moved) continue;
        common = has_any ? common_place(workspace->context->calls, common, literal->place) : literal->place;
        has_any = true;
    }
    return common ? common : place_of_source(workspace, rule->source);
}

/* ---- Rules ---- */

void meter_resume(Meter *meter, Workspace *workspace, const Rule *rule) {
    if (LIKELY(!(meter->tree = workspace->context->calls))) return;
    *meter = (Meter){meter->tree, workspace, rule, .place = meter_place_of(workspace, rule)};
    meter->former = call_tree_switch(meter->tree, meter->place);
    meter->start = meter->tree->since;
    workspace->meter = meter;
}

/* Adds to each clause that the rule was made of, and to the predicates that were unfolded. */
static void count_in_clauses(const Meter *meter, Usage usage) {
    const CallTree *tree = meter->tree;
    const Rule *rule = meter->rule;
    if (meter->workspace->has_moved) return;
    uint32_t own = rule->source.place || rule->source.functor ? rule->source.place : meter->former;
    uint32_t counted[4 * MAX_LITERALS], count = 0;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        for (uint32_t at = literal->place; tree->places.items[at].depth > tree->places.items[own].depth;
             at = tree->places.items[at].parent) {
            uint32_t known = 0;
            while (known < count && counted[known] != at) known++;
            if (known < count || count == COUNT_OF(counted)) break;
            usage_add(call_tree_usage(tree, counted[count++] = at), &usage);
        }
    }
}

void meter_start(Meter *meter, Workspace *workspace, const Rule *rule, const Target *target) {
    meter_resume(meter, workspace, rule);
    if (LIKELY(!meter->tree)) return;
    meter->instance = target ? target->owner : NULL;
    meter->gives_answers = target && rule->head.functor;
    if (!target || !rule->head.is_guard) count_in_clauses(meter, (Usage){.calls = 1});
}

void meter_stop(Meter *meter) {
    CallTree *tree = meter->tree;
    if (LIKELY(!tree)) return;
    call_tree_switch(tree, meter->former);
    meter->workspace->meter = NULL;
    if (meter->instance) meter->instance->seconds += tree->since - meter->start;
    if (meter->instance && meter->rule->head.is_guard) return;
    uint64_t rows = meter->rows;
    count_in_clauses(meter, (Usage){.answers = rows});
    if (!meter->instance) return;
    uint32_t own = meter->instance->place = place_of_source(meter->workspace, meter->rule->source);
    if (!meter->gives_answers || !meter->rule->source.functor) return;
    if (call_tree_subject(tree, own)->kind == SUBJECT_RULE) {
        usage_add(call_tree_usage(tree, own), &(Usage){.calls = 1, .answers = rows, .derived = rows});
        meter->instance->place = tree->places.items[own].parent;
    }
    call_tree_usage(tree, meter->instance->place)->derived += rows;
}

/* ---- Commits ---- */

uint32_t meter_start_commit(const Fixpoint *fixpoint, const Target *target) {
    CallTree *tree = fixpoint->program->workspace->context->calls;
    return UNLIKELY(tree) ? call_tree_switch(tree, target->owner->place ? target->owner->place : tree->current) : 0;
}

void meter_stop_commit(const Fixpoint *fixpoint, const Target *target, uint32_t former, uint64_t rows,
                       bool ends_round) {
    const Workspace *workspace = fixpoint->program->workspace;
    CallTree *tree = workspace->context->calls;
    if (LIKELY(!tree)) return;
    Instance *instance = target->owner;
    double start = tree->since;
    call_tree_switch(tree, former);
    instance->seconds += tree->since - start;
    Cell functor = program_at(fixpoint->program, instance->definition)->functor;
    if (!functor || (!rows && !ends_round)) return;
    uint32_t place = instance->place;
    if (!place || call_tree_subject(tree, place)->kind != SUBJECT_PREDICATE) place = place_of_call(workspace, functor);
    Usage *usage = call_tree_usage(tree, place);
    if (target == fixpoint_target(fixpoint, instance->answers)) {
        usage_add(usage, &(Usage){.answers = rows, .rounds = ends_round, .fresh = rows});
        /* Facts and sweeps bring rows that no run of a rule has counted. */
        usage->derived = GREATER(usage->derived, usage->fresh);
        usage->calls += !instance->bound && !usage->calls;
    } else if (instance->bound && target == fixpoint_target(fixpoint, instance->demand)) {
        usage->calls += rows;
    }
}

/* ---- Joins ---- */

void meter_note_join(Join *join, double start) {
    Workspace *workspace = join->conjunction.workspace;
    const Meter *meter = workspace->meter;
    Plan *plan = join->plan;
    const Pipelines *pipelines = &join->pipelines[plan->is_other_way];
    for (uint32_t i = 0; i < plan->step_count; i++) plan->steps[i].work = (StepWork){0};
    for (size_t i = 0; i < pipelines->count; i++) pipeline_take_work(pipelines->items[i], plan);
    for (const Step *step = plan->steps; step < plan->steps + plan->step_count; step++) {
        const Literal *literal =
            step->access_count ? plan->accesses[step->first_access].input->literal : step->condition;
        uint32_t place = literal && literal->place && !workspace->has_moved ? literal->place : meter->place;
        call_tree_weigh(meter->tree, place, step->work.rows + (step > plan->steps ? step[-1].work.rows : 0));
    }
    if (workspace->context->plan && meter->instance)
        describe_if_largest(join, meter->instance, meter->place, clock_seconds() - start);
}

void meter_note_rows(const Join *join, const BitSet *const *sets, size_t count) {
    Meter *meter = join->conjunction.workspace->meter;
    if (join_is_fold(join)) return;
    uint64_t rows = count;
    if (sets) {
        uint64_t number = atomic_fetch_add_explicit(&meter->vectors, 1, memory_order_relaxed);
        size_t stride = number < COUNTED_VECTORS ? 1 : SAMPLED_SETS;
        rows = 0;
        for (size_t i = number % stride; i < count; i += stride) rows += stride * bit_set_count(sets[i]);
    }
    atomic_fetch_add_explicit(&meter->rows, rows, memory_order_relaxed);
}
