#include "engine/datalog/plan/fold.h"
#include "engine/datalog/rewrite/demand.h"

enum { PLANNED_ROWS = 4096 /* with this many new rows, a round is worth a plan of its own */ };

static Budget *budget_of(const Fixpoint *fixpoint) { return &fixpoint->program->workspace->budget; }

static bool can_grow(const Literal *literal) { return literal->kind == LITERAL_DERIVED && !literal->is_negated; }

static bool is_due(const Derivation *derivation) {
    bool has_news = !derivation->runs;
    for (uint32_t i = 0; i < derivation->rule.literal_count; i++) {
        const Literal *literal = &derivation->rule.literals[i];
        if (!can_grow(literal)) continue;
        if (!literal->relation->count) return false;
        has_news |= derivation->seen[i] < literal->relation->count;
    }
    return has_news;
}

/* A deep recursion has many rounds of a few rows each, and planning would be most of their cost. */
static bool keep_join(const Join *join) {
    const Conjunction *conjunction = &join->conjunction;
    if (conjunction->is_empty || conjunction->driver.input == NO_INPUT) return false;
    for (uint32_t i = 0; i < conjunction->input_count; i++)
        if (conjunction->inputs[i].is_owned) return false;
    for (uint32_t i = 0; i < conjunction->input_count; i++)
        if (conjunction->inputs[i].view) conjunction->inputs[i].view->is_pinned = true;
    return true;
}

static bool run_from(Fixpoint *fixpoint, Derivation *derivation, Driver driver, Join **kept) {
    bool is_stale = driver.to - driver.from >= PLANNED_ROWS || !(derivation->runs & (derivation->runs - 1));
    if (*kept && !is_stale) {
        (*kept)->conjunction.driver.from = driver.from;
        (*kept)->conjunction.driver.to = driver.to;
        return join_start(*kept) && delta_join(&fixpoint->delta, *kept, derivation->target);
    }
    join_destroy(*kept);
    Join *join = join_create(fixpoint->program->workspace, &derivation->rule, driver, false);
    bool is_run = join && fold_and_start(join) && delta_join(&fixpoint->delta, join, derivation->target);
    *kept = is_run && keep_join(join) ? join : NULL;
    if (!*kept) join_destroy(join);
    return is_run;
}

/* New rows wait for the round's end: what a negation needs of them has yet to be demanded. */
static bool run_round(Fixpoint *fixpoint, Derivation *derivation) {
    bool is_first = !derivation->runs++;
    if (is_first && !run_from(fixpoint, derivation, (Driver){.input = NO_INPUT}, &derivation->joins[0])) return false;
    for (uint32_t i = 0; i < derivation->rule.literal_count; i++) {
        if (!can_grow(&derivation->rule.literals[i])) continue;
        Driver news = {i, derivation->seen[i], derivation->rule.literals[i].relation->count};
        derivation->seen[i] = news.to;
        if (!is_first && news.from < news.to && !run_from(fixpoint, derivation, news, &derivation->joins[i]))
            return false;
    }
    derivation->target->rounds++;
    return delta_deliver(&fixpoint->delta, budget_of(fixpoint), derivation->target);
}

/* A rule that negates runs only when all others are at rest, but for those that negate at its level or above. By then
 * its negated calls have been demanded, and answered in full. */
static bool saturate(Fixpoint *fixpoint) {
    for (;;) {
        Derivation *lowest = NULL;
        bool has_run = false;
        for (size_t i = 0; i < fixpoint->derivations.count; i++) {
            Derivation *derivation = fixpoint->derivations.items[i];
            if (!is_due(derivation)) continue;
            if (!derivation->level && !run_round(fixpoint, derivation)) return false;
            has_run |= !derivation->level;
            if (!lowest || derivation->level < lowest->level) lowest = derivation;
        }
        if (!lowest) return true;
        if (!has_run && !run_round(fixpoint, lowest)) return false;
    }
}

static void destroy_derivation(Derivation *derivation, Budget *budget) {
    for (size_t i = 0; i < MAX_LITERALS; i++) join_destroy(derivation->joins[i]);
    budget_free(budget, derivation);
}

/* An instance with nothing bound is now complete. */
static void retire(Fixpoint *fixpoint) {
    size_t kept = 0;
    for (size_t i = 0; i < fixpoint->derivations.count; i++) {
        Derivation *derivation = fixpoint->derivations.items[i];
        if (derivation->owner && derivation->owner->bound)
            fixpoint->derivations.items[kept++] = derivation;
        else
            destroy_derivation(derivation, budget_of(fixpoint));
    }
    fixpoint->derivations.count = kept;
    for (size_t i = 0; i < fixpoint->instances.count; i++) {
        Derived *answers = &fixpoint->instances.items[i]->answers;
        if (fixpoint->instances.items[i]->bound) continue;
        row_set_destroy(answers->set, budget_of(fixpoint));
        answers->set = NULL;
        answers->relation->is_growing = false;
    }
    delta_free(&fixpoint->delta, budget_of(fixpoint));
}

bool fixpoint_serve(Fixpoint *fixpoint, Rules *rules) {
    if (!demand_rules(fixpoint, rules) || !saturate(fixpoint)) return false;
    retire(fixpoint);
    return true;
}

static void free_derived(Derived *derived, Budget *budget) {
    relation_destroy(derived->relation, budget);
    row_set_destroy(derived->set, budget);
}

void fixpoint_free(Fixpoint *fixpoint) {
    Budget *budget = budget_of(fixpoint);
    for (size_t i = 0; i < fixpoint->derivations.count; i++) destroy_derivation(fixpoint->derivations.items[i], budget);
    for (size_t i = 0; i < fixpoint->instances.count; i++) {
        free_derived(&fixpoint->instances.items[i]->answers, budget);
        free_derived(&fixpoint->instances.items[i]->demand, budget);
        budget_free(budget, fixpoint->instances.items[i]);
    }
    budget_free(budget, fixpoint->derivations.items);
    budget_free(budget, fixpoint->instances.items);
    delta_free(&fixpoint->delta, budget);
}
