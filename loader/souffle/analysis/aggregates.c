/* A name in an aggregate is one of three things.
 *
 * - Injected: it is grounded outside, and the aggregate is taken for each of its values.
 * - A witness: it is used outside, but even given the aggregate's result is grounded only inside a min or a max. The
 * body is then repeated outside, with its target equal to the result, which gives the witness each value for which that
 * is reached.
 * - Local: any other, and also one that the target and the body share. */
#include "loader/souffle/analysis/flattening.h"
#include "loader/souffle/analysis/grounding.h"

static bool mentions(const DlNode *tree, Symbol name) {
    for (const DlNode *node = tree + 1 - tree->size; node <= tree; node++)
        if (node->kind == DL_NODE_VARIABLE && node->name == name) return true;
    return false;
}

static const DlNode *body_of(const DlNode *aggregate) { return aggregate - 1; }
static const DlNode *target_of(const DlNode *aggregate) {
    return aggregate->count == 2 ? dl_node_before(aggregate - 1) : NULL;
}

/* Among the first `step_count` steps, with every other aggregate taken to have its value. A second list of flags
 * follows the first, for which this one has its value too. */
static bool ground_outside(DlFlattener *flattener, uint32_t step_count, uint32_t own) {
    DlClause clause = dl_clause_so_far(flattener);
    clause.step_count = step_count;
    flattener->grounded.count = 0;
    DL_TRY(array_reserve(&flattener->grounded, 2 * (size_t)clause.slot_count));
    bool *grounded = memset(flattener->grounded.items, 0, clause.slot_count * sizeof(bool));
    uint32_t block = clause.steps[own].block;
    for (uint32_t i = 0; i < step_count; i++) {
        const DlStep *step = &clause.steps[i];
        if (step->kind == DL_STEP_AGGREGATE && step->subject == block) dl_ground_slots(step, grounded);
        if (step->kind == DL_STEP_AGGREGATE && step->block == block && i != own) grounded[step->result] = true;
    }
    if (!block && flattener->analysis->program->relations.items[clause.steps[0].subject].is_inline)
        dl_ground_slots(&clause.steps[0], grounded);
    dl_ground(&clause, block, own, grounded);
    bool *with_result = memcpy(grounded + clause.slot_count, grounded, clause.slot_count * sizeof(bool));
    with_result[clause.steps[own].result] = true;
    dl_ground(&clause, block, own, with_result);
    return true;
}

/* Puts the shared variables in the body's space and, with the witnesses, in the space after it. */
static bool share_variables(DlFlattener *flattener, DlAggregation aggregation, uint32_t inner, bool *has_witness) {
    DlProgram *program = flattener->analysis->program;
    const DlNode *aggregate = aggregation.node, *target = target_of(aggregate);
    WordMap *variables = &flattener->variables;
    flattener->scratch.count = 0;
    for (const DlNode *node = aggregate + 1 - aggregate->size; node < aggregate; node++) {
        if (node->kind != DL_NODE_VARIABLE) continue;
        uint32_t slot = word_map_get(variables, dl_variable_key(aggregation.space, node->name));
        if (slot == WORD_MAP_ABSENT || word_map_get(variables, dl_variable_key(inner + 1, node->name)) == slot)
            continue;
        if (flattener->grounded.items[slot]) {
            if (target && mentions(target, node->name) && mentions(body_of(aggregate), node->name)) continue;
            DL_TRY(word_map_put(variables, dl_variable_key(inner, node->name), slot) &&
                   array_push(&flattener->scratch, slot));
        } else if (flattener->grounded.items[flattener->slots.count + slot]) {
            continue;
        } else if (aggregate->op == DL_MIN || aggregate->op == DL_MAX) {
            *has_witness = true;
        } else if (target && mentions(target, node->name)) {
            continue;
        } else {
            return dl_fail(program, node->at, "only min and max have witnesses: ground it outside the aggregate too",
                           "%.*s is used outside this %s, but is not grounded there", DL_NAME(program, node->name),
                           dl_operators[aggregate->op].spelling);
        }
        DL_TRY(word_map_put(variables, dl_variable_key(inner + 1, node->name), slot));
    }
    DlStep *step = &flattener->steps.items[aggregation.step];
    step->count = (uint32_t)flattener->scratch.count;
    step->slots = pool_copy(&program->pool, flattener->scratch.items, step->count * sizeof *step->slots);
    return step->slots != NULL;
}

static bool flatten_body(DlFlattener *flattener, const DlNode *aggregate, uint32_t space, uint32_t block,
                         uint32_t *target) {
    uint32_t first = (uint32_t)flattener->steps.count;
    if (target_of(aggregate))
        DL_TRY(dl_flatten_node(flattener, (DlConjunct){target_of(aggregate), false}, space, block, target));
    return dl_flatten_node(flattener, (DlConjunct){body_of(aggregate), false}, space, block, NULL) &&
           dl_unify_records(flattener, first);
}

static bool flatten_aggregate(DlFlattener *flattener, DlAggregation aggregation, uint32_t step_count) {
    uint32_t inner = flattener->space_count, target = DL_NONE;
    bool has_witness = false;
    flattener->space_count += 2;
    DL_TRY(ground_outside(flattener, step_count, aggregation.step));
    DL_TRY(share_variables(flattener, aggregation, inner, &has_witness));
    DlStep step = flattener->steps.items[aggregation.step];
    DL_TRY(flatten_body(flattener, aggregation.node, inner, step.subject, &target));
    flattener->steps.items[aggregation.step].target = target;
    return !has_witness || (flatten_body(flattener, aggregation.node, inner + 1, step.block, &target) &&
                            dl_add_equality(flattener, target, step.result, step.block, step.at));
}

/* The aggregates of one level are all judged by the same steps, so that their order does not matter. */
bool dl_flatten_aggregates(DlFlattener *flattener) {
    enum { MOST_AGGREGATES = 1000 };
    for (size_t next = 0; next < flattener->aggregations.count;) {
        uint32_t step_count = (uint32_t)flattener->steps.count;
        if (flattener->aggregations.count > MOST_AGGREGATES)
            return dl_fail(flattener->analysis->program, flattener->steps.items[0].at,
                           "give some of them relations of their own", "this rule has too many aggregates");
        for (size_t end = flattener->aggregations.count; next < end; next++)
            DL_TRY(flatten_aggregate(flattener, flattener->aggregations.items[next], step_count));
    }
    return true;
}
