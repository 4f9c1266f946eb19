#include "engine/datalog/run/fixpoint.h"

#include "engine/datalog/program/components.h"
#include "engine/datalog/run/meter.h"
#include "engine/datalog/run/neighbours.h"
#include "engine/datalog/run/propagation.h"
#include "engine/relation/layout.h"
#include "engine/relation/order/ordering.h"

enum { MANY_CALLS = 1024, LEAN_ROWS_FOR_CALL = 8 };
enum { QUIET_ROUNDS = 16, ROUND_ROWS = 256 /* that take as long */, UNASKED_ROWS = 1 << 25 };

/* The targets that depend on each other, through their rules or their demand. */
typedef struct {
    Fixpoint *fixpoint;
    Workspace *workspace;
    const uint32_t *targets;
    size_t count;
} Stratum;

static Target *member(const Stratum *stratum, size_t at) {
    return fixpoint_target(stratum->fixpoint, stratum->targets[at]);
}

static Table *inlet(const Target *target) { return target->ungated ? target->ungated : target->table; }

/* ---- Strata ---- */

static bool list_dependencies(Fixpoint *fixpoint, Arcs *arcs) {
    const Rows *open = &fixpoint->open_targets;
    for (uint32_t i = 0; i < open->count; i++) fixpoint_target(fixpoint, open->items[i])->stratum = i;
    for (uint32_t i = 0; i < open->count; i++) {
        const Target *target = fixpoint_target(fixpoint, open->items[i]);
        for (size_t k = 0; k < target->derivations.count; k++) {
            const Rule *rule = &target->derivations.items[k]->rule;
            for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
                const Target *source = literal->table ? fixpoint_target(fixpoint, literal->target) : NULL;
                if (source && !source->is_complete &&
                    !budget_push(fixpoint->program->workspace->budget, arcs, (Arc){i, source->stratum}))
                    return false;
            }
        }
    }
    return true;
}

/* Sorts the open targets by stratum. */
static bool stratify(Fixpoint *fixpoint) {
    Budget *budget = fixpoint->program->workspace->budget;
    Rows *open = &fixpoint->open_targets;
    uint32_t count = (uint32_t)open->count, *strata = budget_allocate(budget, count, 2 * sizeof *strata);
    Arcs arcs = {0};
    bool is_found =
        strata && list_dependencies(fixpoint, &arcs) && components_find(budget, count, &arcs, strata, strata + count);
    for (uint32_t i = 0; is_found && i < count; i++) {
        fixpoint_target(fixpoint, open->items[i])->stratum = strata[i];
        strata[count + i] = open->items[strata[count + i]];
    }
    if (is_found && count) memcpy(open->items, strata + count, count * sizeof *strata);
    memory_free(strata);
    array_free(&arcs);
    return is_found;
}

/* Whether later rows of the literal's table could take back what the rule has derived. */
static bool needs_all_rows(const Fixpoint *fixpoint, const Derivation *derivation, const Literal *literal) {
    if (literal->is_guard) return false;
    const Definition *callee = program_at(fixpoint->program, literal->definition);
    return !literal_is_positive(literal) || derivation->counts_repeats ||
           (callee->component != derivation->level && definition_merged(callee));
}

static bool must_wait(const Fixpoint *fixpoint, const Target *target, const Derivation *derivation) {
    const Rule *rule = &derivation->rule;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        const Target *source = literal->table ? fixpoint_target(fixpoint, literal->target) : NULL;
        if (source && !source->is_complete && source->stratum == target->stratum &&
            needs_all_rows(fixpoint, derivation, literal))
            return true;
    }
    return false;
}

static bool subscribe(Fixpoint *fixpoint, const Target *target, Derivation *derivation) {
    Workspace *workspace = fixpoint->program->workspace;
    const Rule *rule = &derivation->rule;
    for (uint32_t i = 0; i < rule->literal_count; i++) {
        DeltaRule *delta = &derivation->deltas[i];
        if (!derivation_follows(derivation, &rule->literals[i])) continue;
        Target *source = fixpoint_target(fixpoint, rule->literals[i].target);
        bool is_in_step = source->stratum == target->stratum ? !derivation->waits : !derivation->has_run;
        delta->uses_backlog = !source->is_complete && !is_in_step;
        if (!delta->uses_backlog) continue;
        const Table *like = source->table;
        if (!delta->backlog)
            delta->backlog = table_create(workspace, like->rows.width, like->merges, like->rows.set_column);
        if (!delta->backlog || !budget_push(workspace->budget, &source->backlogs, delta->backlog)) return false;
    }
    return true;
}

static bool subscribe_all(Fixpoint *fixpoint) {
    const Rows *open = &fixpoint->open_targets;
    for (size_t i = 0; i < open->count; i++) fixpoint_target(fixpoint, open->items[i])->backlogs.count = 0;
    for (size_t i = 0; i < open->count; i++) {
        const Target *target = fixpoint_target(fixpoint, open->items[i]);
        Derivation *const *derivations = target->derivations.items;
        bool any_waits = false;
        for (size_t k = 0; k < target->derivations.count; k++)
            any_waits |= derivations[k]->waits = must_wait(fixpoint, target, derivations[k]);
        for (size_t k = 0; k < target->derivations.count; k++) {
            /* The rules of a sum run together, so that nothing sees a part of it. */
            derivations[k]->waits |= any_waits && derivations[k]->counts_repeats;
            derivations[k]->chooses_layout =
                !target->owner->bound && !program_at(fixpoint->program, target->owner->definition)->is_recursive;
            if (!subscribe(fixpoint, target, derivations[k])) return false;
        }
    }
    return true;
}

/* ---- Rounds ---- */

static bool pass_gate(const Stratum *stratum, const Target *target) {
    Workspace *workspace = stratum->workspace;
    Gate *gate = program_at(stratum->fixpoint->program, target->owner->definition)->gate;
    Relation *derived = &target->ungated->delta, gained;
    if (!table_commit(target->ungated)) return false;
    if (!derived->count) return true;
    relation_init(&gained, derived->width);
    bool is_passed = relation_sort(workspace, derived) && gate->admit(gate, workspace, derived, &gained) &&
                     table_add_relation(target->table, &gained);
    relation_release(&gained, workspace->budget);
    return is_passed;
}

static bool commit(const Stratum *stratum, const Target *target) {
    if ((target->ungated && !pass_gate(stratum, target)) || !table_commit(target->table)) return false;
    for (size_t i = 0; i < target->backlogs.count; i++)
        if (!table_add_relation(target->backlogs.items[i], &target->table->delta)) return false;
    return true;
}

static bool derive(const Stratum *stratum, const Target *target, Derivation *derivation) {
    Meter meter;
    meter_start(&meter, stratum->workspace, &derivation->rule, target);
    bool has_run = derivation_run(derivation, stratum->workspace, inlet(target), &stratum->fixpoint->kept_joins);
    meter_stop(&meter);
    return has_run;
}

/* Each table is committed in its turn, so every rule that does not wait sees each delta once. */
static bool run_round(const Stratum *stratum, bool *has_news) {
    *has_news = false;
    for (size_t i = 0; i < stratum->count; i++) {
        Target *target = member(stratum, i);
        bool has_run = false;
        for (size_t k = 0; k < target->derivations.count; k++) {
            Derivation *derivation = target->derivations.items[k];
            if (derivation->waits || !derivation_is_due(derivation)) continue;
            target->owner->rounds += !has_run && stratum->targets[i] == target->owner->answers;
            if (!derive(stratum, target, derivation)) return false;
            has_run = true;
        }
        uint32_t former = meter_start_commit(stratum->fixpoint, target);
        const Table *table = target->table;
        uint64_t known = table->rows.tuple_count;
        bool is_committed =
            commit(stratum, target) && propagation_consider(stratum->workspace, target, stratum->count == 1);
        uint64_t gained = relation_has_sets(&table->rows) ? table->rows.tuple_count - known : table->delta.count;
        meter_stop_commit(stratum->fixpoint, target, former, gained, has_run);
        if (!is_committed) return false;
        *has_news |= table->delta.count != 0;
    }
    return workspace_may_go_on(stratum->workspace);
}

static bool goes_before(const Derivation *a, const Derivation *b) {
    if (a->level != b->level) return a->level < b->level;
    return a->counts_repeats != b->counts_repeats ? b->counts_repeats : a->number < b->number;
}

/* A rule that waits runs only when all others are at rest, but for those that wait at its level or above. By then its
 * calls have been demanded, since those rules were made first, and have been answered in full. */
static bool run_first_waiting(const Stratum *stratum, bool *has_run) {
    const Derivation *first = NULL;
    const Target *target = NULL;
    for (size_t i = 0; i < stratum->count; i++) {
        for (size_t k = 0; k < member(stratum, i)->derivations.count; k++) {
            const Derivation *derivation = member(stratum, i)->derivations.items[k];
            if (!derivation->waits || !derivation_is_due(derivation) || (first && goes_before(first, derivation)))
                continue;
            first = derivation;
            target = member(stratum, i);
        }
    }
    *has_run = first;
    if (first) target->owner->rounds++;
    for (size_t i = 0; first && i < target->derivations.count; i++) {
        Derivation *derivation = target->derivations.items[i];
        if ((derivation == first || first->counts_repeats) && !derive(stratum, target, derivation)) return false;
    }
    return true;
}

static uint64_t tuples_of(const Stratum *stratum) {
    uint64_t tuples = 0;
    for (size_t i = 0; i < stratum->count; i++) tuples += relation_tuples(&member(stratum, i)->table->rows);
    return tuples;
}

/* Whether the sets of the answers, keyed by call, have turned out to hold hardly more than a value each. */
static bool has_lean_sets(const Fixpoint *fixpoint, const Instance *instance, uint64_t calls) {
    const Relation *answers = &fixpoint_target(fixpoint, instance->answers)->table->rows;
    return answers->count >= LEAN_ROWS_FOR_CALL * calls && relation_tuples(answers) < 2 * (uint64_t)answers->count;
}

/* Calls for a large share of one argument's values cost more than deriving everything does. Values that a recursion
 * only passes on all come from its seeds. Calls for many of those had better move as sets, which derives no more. */
static void note_large_demands(const Stratum *stratum) {
    Fixpoint *fixpoint = stratum->fixpoint;
    for (size_t i = 0; i < stratum->count; i++) {
        const Instance *instance = member(stratum, i)->owner;
        Definition *definition = program_at(fixpoint->program, instance->definition);
        if (count_bits(instance->bound) != 1 || !definition->is_recursive || definition->required) continue;
        uint64_t calls = fixpoint_target(fixpoint, instance->demand)->table->rows.count;
        uint64_t many = workspace_scaled(stratum->workspace, MANY_CALLS);
        if (stratum->targets[i] == instance->demand && !definition->follows_source &&
            calls >= many + definition->stored_rows / RECURSIVE_SHARE)
            fixpoint->must_start_over = definition->is_wanted_whole = true;
        else if (!definition->has_calls_in_sets && instance->bound & definition->passed_on &&
                 lowest_bit(instance->bound) == definition->set_column && calls >= many &&
                 (stratum->targets[i] == instance->demand ? calls >= many + definition->seed_rows / RECURSIVE_SHARE
                                                          : has_lean_sets(fixpoint, instance, calls)))
            fixpoint->must_start_over = definition->has_calls_in_sets = true;
    }
}

/* A recursion that may be endless gives the solver a turn now and then, since its narrower call may end. */
static bool may_run_on(const Stratum *stratum, fdx_progress progress) {
    Workspace *workspace = stratum->workspace;
    const Definition *definition = program_at(stratum->fixpoint->program, member(stratum, 0)->owner->definition);
    uint64_t granted = workspace->allowance > UINT64_MAX / 2 ? 0 : workspace->allowance;
    return !workspace->asks_for_more || !definition->is_risky || !definition->is_recursive ||
           progress.round * ROUND_ROWS + progress.rows <= workspace_scaled(workspace, UNASKED_ROWS) + granted ||
           workspace_give_way(workspace);
}

static bool saturate(const Stratum *stratum) {
    if (!neighbours_number(stratum->fixpoint, stratum->targets, stratum->count)) return false;
    fdx_progress progress = {.stratum = member(stratum, 0)->stratum + 1, stratum->fixpoint->stratum_count};
    uint64_t reported_rows = 0;
    for (bool goes_on = true; goes_on && !stratum->fixpoint->must_start_over;) {
        if (!run_round(stratum, &goes_on) || (!goes_on && !run_first_waiting(stratum, &goes_on))) return false;
        note_large_demands(stratum);
        progress.round++;
        progress.rows = tuples_of(stratum);
        /* A deep recursion has millions of rounds, each shorter than a look at the clock. */
        if (progress.round % QUIET_ROUNDS && progress.rows < reported_rows + QUIET_ROUNDS) continue;
        reported_rows = progress.rows;
        if (!may_run_on(stratum, progress)) return false;
        workspace_report(stratum->workspace, &progress);
    }
    return true;
}

/* ---- What is done with ---- */

static void drop_derivations(Fixpoint *fixpoint, Target *target, bool drops_all) {
    size_t kept = 0;
    for (size_t i = 0; i < target->derivations.count; i++) {
        Derivation *derivation = target->derivations.items[i];
        if (!drops_all && derivation->caller != NO_CALLER &&
            (fixpoint->program->keeps_rules || fixpoint->instances.items[derivation->caller]->bound))
            target->derivations.items[kept++] = derivation;
        else
            derivation_destroy(derivation, &fixpoint->kept_joins);
    }
    target->derivations.count = kept;
}

/* An instance with nothing bound is complete once its stratum is at rest. */
static bool complete(const Stratum *stratum) {
    bool completes = false;
    for (size_t i = 0; i < stratum->count; i++) {
        Target *target = member(stratum, i);
        drop_derivations(stratum->fixpoint, target, false);
        if (target->owner->bound) continue;
        table_complete(target->table);
        table_destroy(target->ungated);
        target->ungated = NULL;
        completes = target->is_complete = true;
        program_at(stratum->fixpoint->program, target->owner->definition)->is_derived = true;
    }
    return completes;
}

/* Only what is complete stays. The others keep their numbers, and tables that are empty. */
static bool retire_open_targets(Fixpoint *fixpoint) {
    Rows *open = &fixpoint->open_targets;
    for (size_t i = 0; i < open->count; i++)
        drop_derivations(fixpoint, fixpoint_target(fixpoint, open->items[i]), true);
    for (; open->count; open->count--) {
        Target *target = fixpoint_target(fixpoint, open->items[open->count - 1]);
        Instance **link = &fixpoint->first_instances.items[target->owner->definition];
        while (*link && *link != target->owner) link = &(*link)->sibling;
        if (*link) *link = target->owner->sibling;
        target->owner->rounds = 0;
        table_destroy(target->table);
        if (!(target->table = table_create(fixpoint->program->workspace, 0, NULL, NO_COLUMN))) return false;
    }
    return true;
}

bool fixpoint_saturate(Fixpoint *fixpoint) {
    Rows *open = &fixpoint->open_targets;
    if (!stratify(fixpoint) || !subscribe_all(fixpoint)) return false;
    fixpoint->stratum_count = open->count ? fixpoint_target(fixpoint, open->items[open->count - 1])->stratum + 1 : 0;
    bool completes = fixpoint->must_start_over = false;
    for (size_t at = 0; at < open->count;) {
        Stratum stratum = {fixpoint, fixpoint->program->workspace, open->items + at, 1};
        while (at + stratum.count < open->count &&
               member(&stratum, stratum.count)->stratum == member(&stratum, 0)->stratum)
            stratum.count++;
        if (!saturate(&stratum)) return false;
        if (fixpoint->must_start_over) break;
        completes |= complete(&stratum);
        at += stratum.count;
    }
    size_t kept = 0;
    for (size_t i = 0; i < open->count; i++)
        if (!fixpoint_target(fixpoint, open->items[i])->is_complete) open->items[kept++] = open->items[i];
    open->count = kept;
    if (completes) program_review(fixpoint->program);
    workspace_report(fixpoint->program->workspace, NULL);
    return !fixpoint->must_start_over || retire_open_targets(fixpoint);
}

void fixpoint_truncate(Fixpoint *fixpoint, size_t count) {
    for (size_t i = count; i < fixpoint->targets.count; i++)
        drop_derivations(fixpoint, &fixpoint->targets.items[i], true);
    while (fixpoint->targets.count > count) {
        Target *target = &fixpoint->targets.items[--fixpoint->targets.count];
        table_destroy(target->table);
        table_destroy(target->ungated);
        array_free(&target->derivations);
        array_free(&target->backlogs);
    }
    while (fixpoint->instances.count && fixpoint->instances.items[fixpoint->instances.count - 1]->answers >= count) {
        const Instance *instance = fixpoint->instances.items[--fixpoint->instances.count];
        fixpoint->first_instances.items[instance->definition] = instance->sibling;
    }
}

void fixpoint_free(Fixpoint *fixpoint) {
    fixpoint_truncate(fixpoint, 0);
    array_free(&fixpoint->instances);
    array_free(&fixpoint->first_instances);
    array_free(&fixpoint->targets);
    array_free(&fixpoint->open_targets);
    pool_free(&fixpoint->pool);
}
