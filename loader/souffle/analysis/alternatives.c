/* A body with `;` stands for a clause for each way of choosing among its alternatives. */
#include "engine/base/ticks.h"
#include "loader/souffle/analysis/flattening.h"
#include "loader/souffle/analysis/grounding.h"
#include "loader/souffle/analysis/typing.h"

enum { MOST_ALTERNATIVES = 1 << 14 };

/* Lists share their tails, so that a choice point keeps what was still to do at no cost. */
typedef struct {
    DlConjunct what;
    uint32_t next;
} DlAgendaItem;

typedef struct {
    uint32_t agenda;
    size_t conjunct_count;
} DlChoicePoint;

typedef struct {
    DlFlattener flattener;
    DlTyper typer;
    ARRAY(DlAgendaItem) items;
    ARRAY(DlChoicePoint) choices;
    ARRAY(DlConjunct) conjuncts;
} DlAlternatives;

static bool prepend(DlAlternatives *work, const DlNode *node, bool is_negated, uint32_t *agenda) {
    DL_TRY(array_push(&work->items, (DlAgendaItem){{node, is_negated}, *agenda}));
    *agenda = (uint32_t)work->items.count - 1;
    return true;
}

/* Takes the first of each pair of alternatives, and leaves a choice point for the second. */
static bool collect_conjuncts(DlAlternatives *work, uint32_t agenda) {
    while (agenda != DL_NONE) {
        DlConjunct what = work->items.items[agenda].what;
        const DlNode *last = what.node - 1;
        agenda = work->items.items[agenda].next;
        if (what.node->kind != DL_NODE_CONNECTIVE) {
            DL_TRY(array_push(&work->conjuncts, what));
        } else if (what.node->op == DL_NOT) {
            DL_TRY(prepend(work, last, !what.is_negated, &agenda));
        } else {
            uint32_t second = agenda;
            DL_TRY(prepend(work, last, what.is_negated, &second));
            if (what.node->op == (what.is_negated ? DL_OR : DL_AND))
                agenda = second;
            else
                DL_TRY(array_push(&work->choices, (DlChoicePoint){second, work->conjuncts.count}));
            DL_TRY(prepend(work, dl_node_before(last), what.is_negated, &agenda));
        }
    }
    return true;
}

static bool check_fact(DlProgram *program, const DlClause *fact) {
    for (uint32_t i = 0; i < fact->step_count; i++)
        if (fact->steps[i].op == DL_AUTOINC)
            return dl_fail(program, fact->steps[i].at, "use it in a rule", "a fact cannot use autoinc");
    return true;
}

/* An equality of floats that gives neither side its value compares them as numbers. */
static bool find_float_tests(DlFlattener *flattener, DlClause *clause) {
    for (uint32_t i = 0; i < clause->step_count; i++) {
        DlStep *step = &clause->steps[i];
        if (step->op != DL_EQUAL || clause->slots[step->slots[0]].kind != DL_FLOAT) continue;
        DL_TRY(array_reserve(&flattener->grounded, clause->slot_count));
        bool *grounded = memset(flattener->grounded.items, 0, clause->slot_count * sizeof(bool));
        dl_ground(clause, step->block, i, grounded);
        if (grounded[step->slots[0]] && grounded[step->slots[1]]) step->op = DL_EQUAL_FLOATS;
    }
    return true;
}

static bool add_clause(DlAlternatives *work, DlPlaced rule) {
    DlProgram *program = work->typer.program;
    DlClause clause;
    DL_TRY(dl_flatten(&work->flattener, rule, work->conjuncts.items, work->conjuncts.count, &clause));
    DL_TRY(dl_type_clause(&work->typer, &clause) && (rule.statement->body != DL_NONE || check_fact(program, &clause)));
    DL_TRY(find_float_tests(&work->flattener, &clause));
    DlRelation *relation = &program->relations.items[clause.steps[0].subject];
    DlClauses *clauses = clause.worse ? &relation->subsumptions : &relation->clauses;
    const DlClause *last = clauses->count ? &clauses->items[clauses->count - 1] : NULL;
    clause.text = rule.statement->text;
    clause.number = !last ? 1 : last->number + (!clause.text.bytes || clause.text.bytes != last->text.bytes);
    return budget_push(&program->budget, clauses, clause);
}

static bool add_rule(DlAlternatives *work, DlPlaced rule) {
    const DlAnalysis *analysis = work->flattener.analysis;
    work->items.count = work->choices.count = 0;
    DlChoicePoint choice = {DL_NONE, 0};
    if (rule.statement->body != DL_NONE)
        DL_TRY(prepend(work, &analysis->syntax->nodes.items[rule.statement->body], false, &choice.agenda));
    for (unsigned count = 0; count < MOST_ALTERNATIVES; count++) {
        work->conjuncts.count = choice.conjunct_count;
        DL_TRY(collect_conjuncts(work, choice.agenda) && add_clause(work, rule));
        if (!work->choices.count) return true;
        choice = work->choices.items[--work->choices.count];
    }
    return dl_fail(analysis->program, rule.statement->at, "give some of them a relation of their own",
                   "the alternatives of this rule combine in more than %d ways", MOST_ALTERNATIVES);
}

static bool add_all(DlAlternatives *work, DlAnalysis *analysis) {
    for (size_t i = 0; i < analysis->placed.count; i++)
        if (analysis->placed.items[i].statement->kind == DL_SAYS_RULE)
            DL_TRY(tick(DL_CLAUSE_TICKS) &&
                   (add_rule(work, analysis->placed.items[i]) || dl_recovers(analysis->program)));
    return true;
}

bool dl_add_clauses(DlAnalysis *analysis) {
    DlAlternatives work = {.flattener.analysis = analysis, .typer.program = analysis->program};
    bool is_added = add_all(&work, analysis);
    dl_flattener_free(&work.flattener);
    dl_typer_free(&work.typer);
    array_free(&work.items);
    array_free(&work.choices);
    array_free(&work.conjuncts);
    return is_added;
}
