#include "engine/datalog/program/components.h"
#include "engine/datalog/proof/ranked.h"
#include "engine/relation/layout.h"

HeightRanking *ranking_create(Evaluation *evaluation) {
    Workspace *workspace = evaluation_program(evaluation)->workspace;
    HeightRanking *ranking = budget_allocate(workspace->budget, 1, sizeof *ranking);
    if (ranking)
        *ranking = (HeightRanking){evaluation, evaluation_fixpoint(evaluation), workspace, .pool = {workspace->budget},
                                   .sets = {.pool = {workspace->budget}}};
    return ranking;
}

void ranking_destroy(HeightRanking *ranking) {
    if (!ranking) return;
    for (size_t i = 0; i < ranking->tables.count; i++) {
        RankedTable *ranked = ranking->tables.items[i];
        for (size_t k = 0; k < ranked->rules.count; k++) {
            derivation_destroy(ranked->rules.items[k].derivation, &ranking->kept_joins);
            witness_free(ranked->rules.items[k].witness);
        }
    }
    for (size_t i = 0; i < ranking->tables.count; i++) {
        RankedTable *ranked = ranking->tables.items[i];
        table_destroy(ranked->table);
        array_free(&ranked->rules);
        array_free(&ranked->arrivals);
        array_free(&ranked->newest);
    }
    array_free(&ranking->tables);
    array_free(&ranking->queue);
    array_free(&ranking->queued_ids);
    reason_free(&ranking->reason);
    pool_free(&ranking->sets.pool);
    pool_free(&ranking->pool);
    memory_free(ranking);
}

/* ---- The queue ---- */

static bool queue_row(HeightRanking *ranking, const Literal *call, const Cell *row, uint32_t tag) {
    Budget *budget = ranking->workspace->budget;
    Ids *ids = &ranking->queued_ids;
    if (!budget_reserve(budget, ids, (size_t)call->count + 1) ||
        !values_intern_all(&ranking->workspace->values, row, call->count, ids->items + ids->count) ||
        !budget_push(budget, &ranking->queue, (QueuedRow){call->target, tag, ids->count}))
        return false;
    ids->count += call->count;
    return true;
}

bool ranking_queue(HeightRanking *ranking, const Premise *premise, uint32_t tag) {
    return queue_row(ranking, premise->literal, ranking->reason.values.items + premise->first, tag);
}

bool ranking_want(HeightRanking *ranking, const Question *question, const Cell *row, uint32_t tag, bool *holds) {
    uint64_t count;
    if (!evaluation_count(ranking->evaluation, question, 1, &count)) return false;
    *holds = count;
    for (uint32_t i = 0; count && i < question->rules->literal_count; i++)
        if (question->rules->literals[i].kind == LITERAL_DERIVED)
            return queue_row(ranking, &question->rules->literals[i], row, tag);
    return true;
}

bool ranking_starts_over(HeightRanking *ranking) {
    for (size_t i = 0; i < ranking->queue.count; i++) {
        const Instance *owner = fixpoint_target(ranking->fixpoint, ranking->queue.items[i].target)->owner;
        const Instance *kept = ranking->fixpoint->first_instances.items[owner->definition];
        while (kept && kept != owner) kept = kept->sibling;
        if (kept) continue;
        ranking->queue.count = ranking->queued_ids.count = 0;
        return true;
    }
    return false;
}

/* ---- Tables and their rules ---- */

static const Definition *definition_of(const HeightRanking *ranking, uint32_t target) {
    return program_at(ranking->fixpoint->program, fixpoint_target(ranking->fixpoint, target)->owner->definition);
}

/* No one binding gives one of its rows. */
static bool is_aggregate(const Definition *definition) {
    return definition_sums(definition) || (definition->gate && definition->gate->makes_rows) ||
           (!definition->functor && definition_merged(definition));
}

/* Its rules derive more than it keeps. */
static bool is_selective(const Definition *definition) { return definition->gate || definition_merged(definition); }

static bool calls_definition(const Rule *rule) {
    for (uint32_t i = 0; i < rule->literal_count; i++)
        if (rule->literals[i].kind == LITERAL_DERIVED && !rule->literals[i].is_guard) return true;
    return false;
}

static bool is_step(const Definition *definition) {
    const Rule *first = definition->rules.count ? definition->rules.items : NULL;
    return definition->functor && !(first && !first->source.clause && calls_definition(first));
}

static bool is_fact(const Program *program, const Rule *rule) {
    bool only_equates = program->is_bottom_up;
    for (uint32_t i = 0; i < rule->literal_count; i++)
        only_equates &= rule->literals[i].is_guard || rule->literals[i].kind == LITERAL_EQUAL;
    return only_equates || (!rule->source.clause && !calls_definition(rule));
}

static RankedTable *find_table(HeightRanking *ranking, uint32_t target) {
    if (ranking->by_target[target]) return ranking->by_target[target];
    const Relation *like = &fixpoint_target(ranking->fixpoint, target)->table->rows;
    RankedTable *ranked = pool_take(&ranking->pool, sizeof *ranked);
    if (!ranked || !budget_push(ranking->workspace->budget, &ranking->tables, ranked)) return NULL;
    const Definition *definition = definition_of(ranking, target);
    *ranked = (RankedTable){target, definition, is_step(definition),
                            .table = table_create(ranking->workspace, like->width, NULL, like->set_column)};
    return ranked->table ? ranking->by_target[target] = ranked : NULL;
}

static bool add_rule(HeightRanking *ranking, RankedTable *ranked, Rule rule) {
    Budget *budget = ranking->workspace->budget;
    if (!rule_detach(&rule, &ranking->pool, 1) || !budget_reserve(budget, &ranked->rules, 1)) return false;
    for (Literal *call = rule.literals; call < rule.literals + rule.literal_count; call++) {
        if (!call->table || call->is_guard || !literal_is_positive(call) ||
            is_aggregate(definition_of(ranking, call->target)))
            continue;
        const RankedTable *callee = find_table(ranking, call->target);
        if (!callee) return false;
        call->table = callee->table;
    }
    Derivation *derivation =
        budget_zeroed(budget, 1, sizeof *derivation + (rule.literal_count + 1) * sizeof(DeltaRule));
    if (!derivation) return false;
    ranked->rules.items[ranked->rules.count++] =
        (RankedRule){rule, is_fact(ranking->fixpoint->program, &rule), .derivation = derivation};
    if (is_selective(ranked->definition)) {
        memmove(rule.literals + 1, rule.literals, rule.literal_count++ * sizeof *rule.literals);
        rule.literals[0] = (Literal){LITERAL_DERIVED,
                                     .is_guard = true,
                                     .table = fixpoint_target(ranking->fixpoint, ranked->target)->table,
                                     .target = ranked->target,
                                     .count = rule.head.count,
                                     .cells = rule.head.cells};
        ranked->rules.items[ranked->rules.count - 1].rule = rule;
    }
    derivation->rule = rule;
    return true;
}

static bool add_tables(HeightRanking *ranking) {
    ranking->by_target = pool_zeroed(&ranking->pool, ranking->fixpoint->targets.count * sizeof(RankedTable *));
    if (!ranking->by_target) return false;
    for (size_t i = 0; i < ranking->queue.count; i++) {
        uint32_t target = ranking->queue.items[i].target;
        if (!is_aggregate(definition_of(ranking, target)) && !find_table(ranking, target)) return false;
    }
    for (size_t i = 0; i < ranking->tables.count; i++) {
        const Target *target = fixpoint_target(ranking->fixpoint, ranking->tables.items[i]->target);
        for (size_t k = 0; k < target->derivations.count; k++)
            if (!add_rule(ranking, ranking->tables.items[i], target->derivations.items[k]->rule)) return false;
    }
    return true;
}

static bool list_calls_of_parts(const HeightRanking *ranking, Arcs *arcs) {
    for (size_t i = 0; i < ranking->tables.count; i++) {
        const RankedTable *ranked = ranking->tables.items[i];
        for (size_t k = 0; !ranked->is_step && k < ranked->rules.count; k++) {
            const Rule *rule = &ranked->rules.items[k].rule;
            for (uint32_t at = 0; at < rule->literal_count; at++) {
                const RankedTable *callee = ranked_table_of(ranking, &rule->literals[at]);
                if (callee && !budget_push(ranking->workspace->budget, arcs, (Arc){ranked->target, callee->target}))
                    return false;
            }
        }
    }
    return true;
}

static bool order_tables(HeightRanking *ranking) {
    uint32_t count = (uint32_t)ranking->fixpoint->targets.count;
    uint32_t *order = pool_take(&ranking->pool, 2 * sizeof *order * count);
    Arcs arcs = {0};
    bool is_found = order && list_calls_of_parts(ranking, &arcs) &&
                    components_find(ranking->workspace->budget, count, &arcs, order + count, order);
    array_free(&arcs);
    if (!is_found) return false;
    ranking->tables.count = 0;
    for (uint32_t i = 0; i < 2 * count; i++) {
        RankedTable *ranked = ranking->by_target[order[i % count]];
        if (ranked && ranked->is_step == (i >= count)) ranking->tables.items[ranking->tables.count++] = ranked;
    }
    return true;
}

/* ---- Stamps ---- */

static bool commit(HeightRanking *ranking, RankedTable *ranked) {
    static const BitSet none = {0};
    Budget *budget = ranking->workspace->budget;
    const Table *table = ranked->table;
    if (!table_commit(ranked->table)) return false;
    if (!table->delta.count) return true;
    if (!relation_has_sets(&table->rows))
        return budget_push(budget, &ranked->arrivals, (Arrival){ranking->stamp, .link = (uint32_t)table->rows.count});
    if (ranked->arrivals.count + table->delta.count >= UINT32_MAX ||
        !budget_reserve(budget, &ranked->arrivals, table->delta.count) ||
        !budget_reserve(budget, &ranked->newest, table->rows.count - ranked->newest.count))
        return false;
    while (ranked->newest.count < table->rows.count) ranked->newest.items[ranked->newest.count++] = 0;
    for (size_t i = 0; i < table->delta.count; i++) {
        uint32_t *newest = &ranked->newest.items[table->changed_rows.items[i]];
        Arrival *arrival = &ranked->arrivals.items[ranked->arrivals.count++];
        *arrival = (Arrival){ranking->stamp, .link = *newest};
        *newest = (uint32_t)ranked->arrivals.count;
        if (!bit_set_add(&arrival->set, &ranking->sets, &table->delta.sets[i], &none)) return false;
    }
    return true;
}

static uint32_t find_key(const KeyMap *map, const Id *row, Columns columns) {
    const Id *keys[MAX_WIDTH];
    for (uint32_t i = 0; columns; columns &= columns - 1) keys[i++] = &row[lowest_bit(columns)];
    return key_map_find(map, key_tag(keys, map->width, 0), keys, 0);
}

uint32_t ranked_stamp(const RankedTable *ranked, const Id *row) {
    const Table *table = ranked->table;
    const Arrival *arrivals = ranked->arrivals.items;
    uint32_t number = table->rows.count ? find_key(&table->keys, row, table->rows.keyed) : NO_KEY;
    if (number == NO_KEY) return NEVER;
    if (!relation_has_sets(&table->rows)) {
        for (size_t count = ranked->arrivals.count; count > 1; count -= count / 2)
            arrivals += arrivals[count / 2 - 1].link <= number ? count / 2 : 0;
        return arrivals->stamp;
    }
    uint32_t position = find_key(&table->workspace->values.positions, row, column_bit(table->rows.set_column));
    for (uint32_t at = ranked->newest.items[number]; at && position != NO_KEY; at = arrivals[at - 1].link)
        if (bit_set_has(&arrivals[at - 1].set, position)) return arrivals[at - 1].stamp;
    return NEVER;
}

/* ---- Rounds ---- */

static bool run_rules(HeightRanking *ranking, RankedTable *ranked, bool only_facts) {
    for (const RankedRule *rule = ranked->rules.items; rule < ranked->rules.items + ranked->rules.count; rule++)
        if ((rule->is_fact || !only_facts) && derivation_is_due(rule->derivation) &&
            !derivation_run(rule->derivation, ranking->workspace, ranked->table, &ranking->kept_joins))
            return false;
    return true;
}

static bool commit_steps(HeightRanking *ranking, bool *has_news) {
    ranking->stamp++;
    *has_news = false;
    for (size_t i = 0; i < ranking->tables.count; i++) {
        RankedTable *ranked = ranking->tables.items[i];
        if (ranked->is_step && !commit(ranking, ranked)) return false;
        *has_news |= ranked->table->delta.count != 0;
    }
    return workspace_may_go_on(ranking->workspace);
}

static bool run_round(HeightRanking *ranking, bool *has_news) {
    for (size_t i = 0; i < ranking->tables.count; i++) {
        RankedTable *ranked = ranking->tables.items[i];
        ranking->stamp += !ranked->is_step;
        if (!run_rules(ranking, ranked, false) || (!ranked->is_step && !commit(ranking, ranked))) return false;
    }
    return commit_steps(ranking, has_news);
}

static bool add_facts(HeightRanking *ranking) {
    for (size_t i = 0; i < ranking->tables.count; i++) {
        RankedTable *ranked = ranking->tables.items[i];
        if (!is_selective(ranked->definition) && !definition_add_facts(ranked->definition, ranked->table)) return false;
        if (ranked->is_step && !run_rules(ranking, ranked, true)) return false;
    }
    bool has_news;
    return commit_steps(ranking, &has_news);
}

/* A row that was kept may rest on one that was not. */
static bool grant_the_rest(HeightRanking *ranking) {
    for (size_t i = 0; i < ranking->tables.count; i++) {
        const RankedTable *ranked = ranking->tables.items[i];
        if (is_selective(ranked->definition) &&
            !table_add_relation(ranked->table, &fixpoint_target(ranking->fixpoint, ranked->target)->table->rows))
            return false;
    }
    return true;
}

static bool has_come(const HeightRanking *ranking, const QueuedRow *row) {
    const RankedTable *ranked = ranking->by_target[row->target];
    return !ranked || ranked_stamp(ranked, ranking->queued_ids.items + row->first) != NEVER;
}

bool ranking_run(HeightRanking *ranking) {
    if (!ranking->queue.count) return true;
    if (!add_tables(ranking) || !order_tables(ranking) || !add_facts(ranking)) return false;
    bool has_news = true, has_granted = false;
    for (size_t come = 0; come < ranking->queue.count && (has_news || !has_granted);) {
        if (has_come(ranking, &ranking->queue.items[come])) {
            come++;
            continue;
        }
        has_granted |= !has_news;
        if ((!has_news && !grant_the_rest(ranking)) || !run_round(ranking, &has_news)) return false;
    }
    return true;
}
