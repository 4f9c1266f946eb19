#include "loader/souffle/analysis/flattening.h"

static bool add_slot(DlFlattener *flattener, DlSlot slot, uint32_t *number) {
    *number = (uint32_t)flattener->slots.count;
    return budget_push(&flattener->analysis->program->budget, &flattener->slots, slot);
}

static bool add_variable(DlFlattener *flattener, const DlNode *node, uint32_t space, uint32_t *slot) {
    uint32_t next = (uint32_t)flattener->slots.count;
    *slot = word_map_intern(&flattener->variables, dl_variable_key(space, node->name), next);
    if (*slot != next) return *slot != WORD_MAP_ABSENT;
    return add_slot(flattener, (DlSlot){.name = node->name, .at = node->at}, slot);
}

static bool add_step(DlFlattener *flattener, DlStep step) {
    return budget_push(&flattener->analysis->program->budget, &flattener->steps, step);
}

bool dl_add_equality(DlFlattener *flattener, uint32_t a, uint32_t b, uint32_t block, DlPlace at) {
    uint32_t *slots = pool_copy(&flattener->analysis->program->pool, (uint32_t[]){a, b}, 2 * sizeof a);
    DlStep step = {.kind = DL_STEP_TEST, .op = DL_EQUAL, .block = block, .count = 2, .slots = slots, .at = at};
    return slots && add_step(flattener, step);
}

static bool check_arity(DlProgram *program, const DlNode *node, Symbol name, DlFields fields, const char *part) {
    return fields.count == node->count ||
           dl_fail(program, node->at, "write _ for an argument that does not matter",
                   "%.*s is declared with %u %s%s, and has %u here", DL_NAME(program, name), fields.count, part,
                   fields.count == 1 ? "" : "s", node->count);
}

static DlOperator opposite(DlOperator op) {
    switch (op) {
    case DL_EQUAL: return DL_UNEQUAL;
    case DL_UNEQUAL: return DL_EQUAL;
    case DL_LESS: return DL_AT_LEAST;
    case DL_AT_LEAST: return DL_LESS;
    case DL_GREATER: return DL_AT_MOST;
    default: return DL_GREATER;
    }
}

static bool describe_step(DlFlattener *flattener, const DlNode *node, DlStep *step) {
    static const DlStepKind kinds[] = {[DL_NODE_NUMBER] = DL_STEP_NUMBER,
                                       [DL_NODE_SYMBOL] = DL_STEP_SYMBOL,
                                       [DL_NODE_NIL] = DL_STEP_NIL,
                                       [DL_NODE_RECORD] = DL_STEP_RECORD,
                                       [DL_NODE_BRANCH] = DL_STEP_BRANCH,
                                       [DL_NODE_OPERATION] = DL_STEP_OPERATION,
                                       [DL_NODE_AGGREGATE] = DL_STEP_AGGREGATE,
                                       [DL_NODE_ATOM] = DL_STEP_CALL,
                                       [DL_NODE_TEST] = DL_STEP_TEST,
                                       [DL_NODE_TRUE] = DL_STEP_FALSE,
                                       [DL_NODE_FALSE] = DL_STEP_FALSE};
    DlAnalysis *analysis = flattener->analysis;
    DlProgram *program = analysis->program;
    step->kind = kinds[node->kind];
    if (node->kind == DL_NODE_NUMBER) step->is_negated = node->is_negative;
    if (node->kind == DL_NODE_TEST && step->is_negated && node->op < DL_MATCH) {
        step->op = opposite(node->op);
        step->is_negated = false;
    }
    if (node->kind == DL_NODE_ATOM) {
        DL_TRY(dl_find_relation(analysis, flattener->scope, node->name, node->at, &step->subject));
        return check_arity(program, node, node->name, program->relations.items[step->subject].columns, "column");
    }
    if (node->kind == DL_NODE_BRANCH) {
        DL_TRY(dl_find_branch(analysis, flattener->scope, node->name, node->at, &step->subject));
        return check_arity(program, node, node->name, program->branches.items[step->subject].fields, "field");
    }
    if (node->kind == DL_NODE_RECORD && node->count > DL_MAX_COLUMNS)
        return dl_fail(program, node->at, "gather some of them in a record", "more than %d fields are not supported",
                       DL_MAX_COLUMNS);
    return node->op != DL_CAST || dl_find_type(analysis, flattener->scope, node->name, node->at, &step->subject);
}

static bool visit_children(DlFlattener *flattener, const DlNode *node, bool is_negated, uint32_t *slots) {
    const DlNode *child = node - 1;
    for (uint32_t i = node->count; i--; child = dl_node_before(child))
        DL_TRY(array_push(&flattener->visits, (DlVisit){{child, is_negated}, slots ? slots + i : NULL}));
    return true;
}

/* Only an aggregate's body still has connectives. */
static bool visit_connective(DlFlattener *flattener, DlConjunct what) {
    if (what.node->op == (what.is_negated ? DL_AND : DL_OR))
        return dl_fail(flattener->analysis->program, what.node->at, "give the alternatives a relation of their own",
                       "an aggregate's body cannot have alternatives");
    return visit_children(flattener, what.node, what.is_negated != (what.node->op == DL_NOT), NULL);
}

static bool visit(DlFlattener *flattener, DlVisit next, uint32_t space, uint32_t block) {
    const DlNode *node = next.what.node;
    if (node->kind == DL_NODE_CONNECTIVE) return visit_connective(flattener, next.what);
    if (node->kind == (next.what.is_negated ? DL_NODE_FALSE : DL_NODE_TRUE)) return true;
    if (node->kind == DL_NODE_VARIABLE) return add_variable(flattener, node, space, next.slot);
    DlStep step = {.op = node->op,
                   .is_negated = next.what.is_negated,
                   .block = block,
                   .subject = node->name,
                   .target = DL_NONE,
                   .at = node->at};
    if (next.slot) {
        DlSlot slot = {.name = NO_SYMBOL, .is_anonymous = node->kind == DL_NODE_ANY, .at = node->at};
        DL_TRY(add_slot(flattener, slot, next.slot));
        if (slot.is_anonymous) return true;
        step.result = *next.slot;
    }
    DL_TRY(describe_step(flattener, node, &step));
    if (node->kind == DL_NODE_AGGREGATE) {
        step.subject = flattener->block_count++;
        DL_TRY(array_push(&flattener->aggregations, (DlAggregation){node, (uint32_t)flattener->steps.count, space}));
    } else if (node->count) {
        step.count = node->count;
        step.slots = pool_take(&flattener->analysis->program->pool, step.count * sizeof *step.slots);
        DL_TRY(step.slots && visit_children(flattener, node, false, step.slots));
    }
    return add_step(flattener, step);
}

bool dl_flatten_node(DlFlattener *flattener, DlConjunct what, uint32_t space, uint32_t block, uint32_t *slot) {
    flattener->visits.count = 0;
    DL_TRY(visit(flattener, (DlVisit){what, slot}, space, block));
    while (flattener->visits.count)
        DL_TRY(visit(flattener, flattener->visits.items[--flattener->visits.count], space, block));
    return true;
}

static bool add_atom(DlFlattener *flattener, uint32_t node, uint32_t *step) {
    *step = (uint32_t)flattener->steps.count;
    return dl_flatten_node(flattener, (DlConjunct){&flattener->analysis->syntax->nodes.items[node], false}, 0, 0, NULL);
}

static bool add_compared_rows(DlFlattener *flattener, const DlStatement *rule, uint32_t *worse, uint32_t *better) {
    DL_TRY(add_step(flattener, (DlStep){.at = rule->at}));
    DL_TRY(add_atom(flattener, rule->head, worse) && add_atom(flattener, rule->better, better));
    DlStep *steps = flattener->steps.items;
    steps[0].subject = steps[*worse].subject;
    return (steps[*worse].subject == steps[*better].subject && steps[*worse].count) ||
           dl_fail(flattener->analysis->program, rule->at, "write it as in cost(x, a) <= cost(x, b) :- b < a.",
                   "a subsumption must compare two rows of one relation, which has columns");
}

bool dl_flatten(DlFlattener *flattener, DlPlaced rule, const DlConjunct *conjuncts, size_t count, DlClause *clause) {
    flattener->scope = rule.scope;
    flattener->steps.count = flattener->slots.count = flattener->aggregations.count = 0;
    flattener->space_count = flattener->block_count = 1;
    if (flattener->variables.count) word_map_clear(&flattener->variables);
    uint32_t worse = 0, better = 0;
    DL_TRY(rule.statement->better == DL_NONE ? add_atom(flattener, rule.statement->head, &worse)
                                             : add_compared_rows(flattener, rule.statement, &worse, &better));
    flattener->steps.items[0].kind = DL_STEP_HEAD;
    for (size_t i = 0; i < count; i++) DL_TRY(dl_flatten_node(flattener, conjuncts[i], 0, 0, NULL));
    DL_TRY(dl_unify_records(flattener, 0) && dl_flatten_aggregates(flattener));
    Pool *pool = &flattener->analysis->program->pool;
    *clause = dl_clause_so_far(flattener);
    clause->worse = worse;
    clause->better = better;
    clause->steps = pool_copy(pool, clause->steps, clause->step_count * sizeof(DlStep));
    clause->slots = pool_copy(pool, clause->slots, clause->slot_count * sizeof(DlSlot));
    return clause->steps && clause->slots;
}

void dl_flattener_free(DlFlattener *flattener) {
    array_free(&flattener->steps);
    array_free(&flattener->slots);
    word_map_free(&flattener->variables);
    array_free(&flattener->visits);
    array_free(&flattener->aggregations);
    array_free(&flattener->grounded);
    array_free(&flattener->scratch);
}
