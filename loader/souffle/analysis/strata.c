/* Finds the relations that depend on each other, and refuses what has no meaning inside such a group. */
#include "engine/datalog/program/components.h"
#include "loader/souffle/analysis/analysis.h"

static bool add_arcs(Arcs *arcs, uint32_t caller, const DlClauses *clauses) {
    for (size_t n = 0; n < clauses->count; n++) {
        const DlClause *clause = &clauses->items[n];
        for (uint32_t i = 1; i < clause->step_count; i++)
            if (clause->steps[i].kind == DL_STEP_CALL && i != clause->worse && i != clause->better)
                DL_TRY(array_push(arcs, (Arc){caller, clause->steps[i].subject}));
    }
    return true;
}

/* `first_arcs` has one more entry than there are relations, and `waiting` has room for all. */
static void mark_needed(DlProgram *program, const Arcs *arcs, const uint32_t *first_arcs, uint32_t *waiting) {
    DlRelation *relations = program->relations.items;
    size_t count = 0;
    for (uint32_t i = 0; i < program->relations.count; i++) {
        relations[i].is_needed = relations[i].is_output;
        if (relations[i].is_needed) waiting[count++] = i;
    }
    while (count) {
        uint32_t caller = waiting[--count];
        for (uint32_t arc = first_arcs[caller]; arc < first_arcs[caller + 1]; arc++) {
            uint32_t callee = arcs->items[arc].to;
            if (!relations[callee].is_needed) waiting[count++] = callee;
            relations[callee].is_needed = true;
        }
    }
}

static bool find_strata(DlProgram *program, Arcs *arcs) {
    DlRelation *relations = program->relations.items;
    uint32_t count = (uint32_t)program->relations.count;
    uint32_t *strata = pool_take(&program->pool, (3 * (size_t)count + 1) * sizeof *strata);
    DL_TRY(strata);
    uint32_t *order = strata + count, *first_arcs = order + count;
    for (uint32_t i = 0; i < count; i++) {
        first_arcs[i] = (uint32_t)arcs->count;
        DL_TRY(add_arcs(arcs, i, &relations[i].clauses) && add_arcs(arcs, i, &relations[i].subsumptions));
    }
    first_arcs[count] = (uint32_t)arcs->count;
    DL_TRY(components_find(&program->budget, count, arcs, strata, order));
    for (uint32_t i = 0; i < count; i++) relations[i].stratum = strata[i];
    for (size_t i = 0; i < arcs->count; i++)
        relations[arcs->items[i].from].is_recursive |= strata[arcs->items[i].from] == strata[arcs->items[i].to];
    mark_needed(program, arcs, first_arcs, order);
    return true;
}

static void check_clause(DlProgram *program, const DlRelation *relation, const DlClause *clause) {
    DlPlace counter = NULL;
    bool recurses = false;
    for (uint32_t i = 1; i < clause->step_count; i++) {
        const DlStep *step = &clause->steps[i];
        if (step->op == DL_AUTOINC && (step->block || clause->worse))
            dl_fail(program, step->at, "number the rows in a relation of their own",
                    "autoinc in an aggregate or a subsumption is not supported");
        if (step->op == DL_AUTOINC) counter = step->at;
        if (step->kind != DL_STEP_CALL || program->relations.items[step->subject].stratum != relation->stratum)
            continue;
        recurses = true;
        if (step->is_negated || step->block)
            dl_fail(program, step->at, "what is negated or aggregated must be complete first, so it cannot recurse",
                    "%.*s depends on itself through this %s of %.*s", DL_NAME(program, relation->name),
                    step->block ? "aggregate" : "negation",
                    DL_NAME(program, program->relations.items[step->subject].name));
    }
    if (counter && recurses)
        dl_fail(program, counter, "it would number rows without end", "a recursive rule cannot use autoinc");
}

bool dl_stratify(DlProgram *program) {
    Arcs arcs = {0};
    bool is_found = find_strata(program, &arcs);
    array_free(&arcs);
    for (size_t i = 0; is_found && i < program->relations.count; i++) {
        const DlRelation *relation = &program->relations.items[i];
        for (size_t n = 0; n < relation->clauses.count; n++)
            check_clause(program, relation, &relation->clauses.items[n]);
        for (size_t n = 0; n < relation->subsumptions.count; n++)
            check_clause(program, relation, &relation->subsumptions.items[n]);
    }
    return is_found;
}
