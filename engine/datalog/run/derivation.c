#include "engine/datalog/run/derivation.h"

#include "engine/datalog/plan/fold.h"
#include "engine/datalog/run/sink.h"

enum {
    MAX_KEPT_JOINS = 128,
    MEMO_SPREAD = 8 /* a memo may be this many times as large as the rule's tables */
};

static const Relation *news_of(const Derivation *derivation, uint32_t number) {
    const DeltaRule *delta = &derivation->deltas[number];
    return &(delta->uses_backlog ? delta->backlog : derivation->rule.literals[number].table)->delta;
}

bool derivation_is_due(const Derivation *derivation) {
    for (uint32_t i = 0; i < derivation->rule.literal_count; i++) {
        const DeltaRule *delta = &derivation->deltas[i];
        if (derivation_follows(derivation, &derivation->rule.literals[i]) &&
            (delta->uses_backlog ? table_has_waiting(delta->backlog) : news_of(derivation, i)->count != 0))
            return true;
    }
    return !derivation->has_run;
}

static void drop_join(DeltaRule *delta, uint32_t *kept_joins) {
    if (!delta->join) return;
    join_destroy(delta->join);
    delta->join = NULL;
    --*kept_joins;
}

typedef struct {
    Derivation *derivation;
    Workspace *workspace;
    Table *table;
    uint32_t *kept_joins;
    uint8_t head[MAX_WIDTH];
} DerivationRun;

static Join *plan_rule(const DerivationRun *run, const Literal *literal, Relation *news, double credit) {
    Derivation *derivation = run->derivation;
    const Relation *rows = &run->table->rows;
    Columns keys = relation_has_sets(rows) ? all_columns(rows->width) : rows->keyed;
    Join *join = join_create(run->workspace, &derivation->rule, keys, literal, news);
    if (!join) return NULL;
    Conjunction *conjunction = &join->conjunction;
    conjunction->counts_repeats = derivation->counts_repeats;
    conjunction->credit = credit;
    for (uint32_t i = 0; i < run->table->rows.width; i++) {
        if (run->table->merges[i] == MERGE_MIN) conjunction->least |= variable_bit(run->head[i]);
        if (run->table->merges[i] == MERGE_MAX) conjunction->greatest |= variable_bit(run->head[i]);
    }
    conjunction->fills_sets = relation_has_sets(&run->table->rows);
    bool is_settled = !derivation->chooses_layout || !table_is_unused(run->table);
    conjunction->set_output =
        conjunction->fills_sets && is_settled ? run->head[run->table->rows.set_column] : NO_VARIABLE;
    if (fold_and_plan(join, derivation->counts_repeats ? NULL : &derivation->memos)) return join;
    join_destroy(join);
    return NULL;
}

static void drop_memos(Memos *memos) {
    while (memos->count) table_destroy(memos->items[--memos->count].table);
}

/* What a memo holds back has yet to meet the new rows of the other literals. */
static bool run_whole(const DerivationRun *run) {
    drop_memos(&run->derivation->memos);
    Join *join = plan_rule(run, NULL, NULL, 0);
    bool is_run = join && join_into_table(join, run->head, run->table);
    join_destroy(join);
    return is_run;
}

static bool run_on_news(const DerivationRun *run, uint32_t number) {
    DeltaRule *delta = &run->derivation->deltas[number];
    Relation *news = (Relation *)news_of(run->derivation, number);
    uint64_t tuples = relation_tuples(news), runs = ++delta->runs;
    if (!(runs & (runs - 1)) || tuples > 8 * delta->planned_tuples + 256 || delta->planned_news != news)
        drop_join(delta, run->kept_joins);
    if (delta->join) {
        delta->spent += delta->join->plan->cost;
        return join_into_table(delta->join, run->head, run->table);
    }
    Join *join = plan_rule(run, &run->derivation->rule.literals[number], news, delta->spent);
    bool is_run = join && join_into_table(join, run->head, run->table);
    if (is_run) delta->spent += join->plan->cost + join->folded_cost;
    if (is_run && *run->kept_joins < MAX_KEPT_JOINS && join_keep(join)) {
        delta->join = join;
        delta->planned_tuples = tuples;
        delta->planned_news = news;
        ++*run->kept_joins;
    } else {
        join_destroy(join);
    }
    return is_run;
}

static uint64_t size_of(const Relation *relation) { return relation->count + relation->block_count; }

/* A memo only saves work, so one that outgrows the tables can go. */
static void trim_memos(Derivation *derivation, const Table *table) {
    uint64_t size = size_of(&table->rows);
    for (uint32_t i = 0; i < derivation->rule.literal_count; i++) {
        const Literal *literal = &derivation->rule.literals[i];
        size += literal->table ? size_of(&literal->table->rows) : literal->facts ? literal->facts->count : 0;
    }
    for (size_t i = derivation->memos.count; i-- > 0;) {
        Memo *memo = &derivation->memos.items[i];
        if (size_of(&memo->table->rows) <= MEMO_SPREAD * size) continue;
        table_destroy(memo->table);
        *memo = derivation->memos.items[--derivation->memos.count];
    }
}

/* Where the deltas are most of their tables, one run on everything is less work than one for each. */
static bool collect_news(Derivation *derivation, bool *is_mostly_new, bool *has_empty_input) {
    double share = 0;
    for (uint32_t i = 0; i < derivation->rule.literal_count; i++) {
        const Literal *literal = &derivation->rule.literals[i];
        if (!derivation_follows(derivation, literal)) continue;
        if (derivation->deltas[i].uses_backlog && !table_commit(derivation->deltas[i].backlog)) return false;
        uint64_t tuples = relation_tuples(&literal->table->rows);
        *has_empty_input |= !tuples;
        share += tuples ? (double)relation_tuples(news_of(derivation, i)) / (double)tuples : 0;
    }
    *is_mostly_new = share > 1.25;
    return true;
}

bool derivation_run(Derivation *derivation, Workspace *workspace, Table *table, uint32_t *kept_joins) {
    DerivationRun run = {derivation, workspace, table, .kept_joins = kept_joins};
    bool is_mostly_new, has_empty_input = false, is_first = !derivation->has_run;
    head_variables(&derivation->rule, run.head);
    derivation->has_run = true;
    if (!collect_news(derivation, &is_mostly_new, &has_empty_input)) return false;
    if (has_empty_input) return true;
    if ((is_first || is_mostly_new) && !run_whole(&run)) return false;
    for (uint32_t i = 0; !is_first && !is_mostly_new && i < derivation->rule.literal_count; i++)
        if (derivation_follows(derivation, &derivation->rule.literals[i]) && news_of(derivation, i)->count &&
            !run_on_news(&run, i))
            return false;
    if (derivation->memos.count) trim_memos(derivation, table);
    return true;
}

void derivation_destroy(Derivation *derivation, uint32_t *kept_joins) {
    if (!derivation) return;
    for (uint32_t i = 0; i < derivation->rule.literal_count; i++) {
        drop_join(&derivation->deltas[i], kept_joins);
        table_destroy(derivation->deltas[i].backlog);
    }
    drop_memos(&derivation->memos);
    array_free(&derivation->memos);
    memory_free(derivation);
}
