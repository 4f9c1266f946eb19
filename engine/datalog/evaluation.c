#include "engine/datalog/evaluation.h"

#include "engine/datalog/plan/describe.h"
#include "engine/datalog/plan/fold.h"
#include "engine/datalog/rewrite/cutoff.h"
#include "engine/datalog/rewrite/demand.h"
#include "engine/datalog/run/meter.h"
#include "engine/datalog/run/sequence.h"
#include "engine/datalog/run/sink.h"
#include "engine/relation/order/ordering.h"

#include <inttypes.h>

struct Evaluation {
    Budget budget;
    Workspace workspace;
    Program program;
    Fixpoint fixpoint;
    Pool question_pool, demand_pool;

    /* The open question: */
    ARRAY(Join *) joins; /* one for each rule, unless its rows are sorted */
    size_t current;      /* of those, or of these */
    uint32_t width;
    Relation sorted;
    Columns held; /* the columns of the answers that it has */
    Columns open;
    SequenceCursor sequence;
    Cells cells;
};

Evaluation *evaluation_create(QueryContext *context) {
    Evaluation *evaluation = budget_zeroed(&context->budget, 1, sizeof *evaluation);
    if (!evaluation) return NULL;
    Budget *budget = &evaluation->budget;
    budget_share(budget, &context->budget);
    evaluation->workspace = (Workspace){context, budget, .allowance = UINT64_MAX};
    evaluation->program = (Program){&evaluation->workspace, .pool = {.budget = budget}};
    evaluation->fixpoint = (Fixpoint){&evaluation->program, .pool = {.budget = budget}};
    evaluation->question_pool.budget = evaluation->demand_pool.budget = budget;
    relation_init(&evaluation->sorted, 0);
    if (values_init(&evaluation->workspace.values, budget, database_symbols(context->searcher.database)))
        return evaluation;
    evaluation_destroy(evaluation);
    return NULL;
}

void evaluation_destroy(Evaluation *evaluation) {
    if (!evaluation) return;
    Workspace *workspace = &evaluation->workspace;
    evaluation_close(evaluation);
    fixpoint_free(&evaluation->fixpoint);
    program_free(&evaluation->program);
    views_trim(workspace, true);
    for (size_t i = 0; i < workspace->facts.count; i++) facts_destroy(workspace->facts.items[i]);
    array_free(&workspace->facts);
    array_free(&workspace->views);
    array_free(&evaluation->joins);
    array_free(&evaluation->cells);
    pool_free(&evaluation->question_pool);
    pool_free(&evaluation->demand_pool);
    values_free(&workspace->values);
    candidates_free(&workspace->candidates);
    budget_close(&evaluation->budget);
    memory_free(evaluation);
}

bool evaluation_move(Evaluation *evaluation, QueryContext *context) {
    evaluation->workspace.has_moved = true;
    Budget *budget = &evaluation->budget;
    size_t bytes = atomic_load(&budget->bytes);
    budget_release(budget->parent, bytes);
    budget->parent = budget_charge(&context->budget, bytes) ? &context->budget : NULL;
    evaluation->workspace.context = context;
    return budget->parent && memory_charge_to(evaluation, budget->parent);
}

uint64_t evaluation_complete_rows(const Evaluation *evaluation) {
    uint64_t rows = 0;
    for (size_t i = 0; i < evaluation->fixpoint.targets.count; i++) {
        const Target *target = &evaluation->fixpoint.targets.items[i];
        rows += target->is_complete ? relation_tuples(&target->table->rows) : 0;
    }
    return rows;
}

Program *evaluation_program(Evaluation *evaluation) { return &evaluation->program; }

Fixpoint *evaluation_fixpoint(Evaluation *evaluation) { return &evaluation->fixpoint; }

static void close_rule(Evaluation *evaluation) { join_destroy(evaluation->joins.items[--evaluation->joins.count]); }

void evaluation_close(Evaluation *evaluation) {
    while (evaluation->joins.count) close_rule(evaluation);
    relation_release(&evaluation->sorted, &evaluation->budget);
    key_map_free(&evaluation->sequence.seen, &evaluation->budget);
    evaluation->current = evaluation->sequence.passed = evaluation->sequence.sequence.witness = 0;
}

static bool derive(Evaluation *evaluation) {
    Crew crew;
    crew_gather(&crew);
    bool is_saturated = fixpoint_saturate(&evaluation->fixpoint);
    crew_dismiss(&crew);
    return describe_fixpoint(&evaluation->fixpoint, true) && is_saturated;
}

bool evaluation_derive(Evaluation *evaluation, const uint32_t *definitions, size_t count, bool passes_bindings) {
    evaluation_close(evaluation);
    do {
        if (!demand_definitions(&evaluation->fixpoint, definitions, count, passes_bindings) || !derive(evaluation))
            return false;
    } while (evaluation->fixpoint.must_start_over);
    return true;
}

bool evaluation_question_of(Evaluation *evaluation, uint32_t definition, const Cell *pattern, Question *question) {
    Pool *pool = &evaluation->question_pool;
    const Definition *asked = program_at(&evaluation->program, definition);
    Cell terms[MAX_WIDTH];
    evaluation_close(evaluation);
    pool_clear(pool);
    for (uint32_t i = 0; i < asked->width; i++)
        terms[i] = pattern && pattern[i] != ANY_VALUE ? pattern[i] : cell_variable(i);
    Literal call = {LITERAL_DERIVED, .functor = asked->functor, .definition = definition, .count = asked->width,
                    .cells = terms};
    Rule rule = {.head = call, .variable_count = asked->width, .literal_count = 1, .literals = &call};
    if (!program_normalize_goal(&evaluation->program, pool, &rule, true) || !program_finish(&evaluation->program))
        return false;
    *question = (Question){pool_copy(pool, &rule, sizeof rule), 1, .counts_repeats = true, .is_sorted = true};
    return question->rules;
}

/* Derives what the question needs. */
static bool prepare(Evaluation *evaluation, const Question *question) {
    evaluation_close(evaluation);
    evaluation->workspace.goal_number++;
    views_trim(&evaluation->workspace, false);
    bool calls = false;
    for (const Rule *rule = question->rules; rule < question->rules + question->rule_count; rule++)
        for (uint32_t i = 0; i < rule->literal_count; i++) calls |= rule->literals[i].kind == LITERAL_DERIVED;
    for (; calls; calls = evaluation->fixpoint.must_start_over) {
        pool_clear(&evaluation->demand_pool);
        if (!demand_rules(&evaluation->fixpoint, &evaluation->demand_pool, question->rules, question->rule_count) ||
            !derive(evaluation))
            return false;
    }
    return true;
}

static Join *open_rule(Evaluation *evaluation, const Rule *rule, bool counts_repeats) {
    if (!budget_reserve(&evaluation->budget, &evaluation->joins, 1)) return NULL;
    Join *join = join_create(&evaluation->workspace, rule, evaluation->sequence.sequence.witness, NULL, NULL);
    if (!join) return NULL;
    evaluation->joins.items[evaluation->joins.count++] = join;
    join->conjunction.counts_repeats = counts_repeats;
    return fold_and_plan(join, NULL) ? join : NULL;
}

/* `join` is NULL if the rule could not be opened. */
static bool finish_rule(Evaluation *evaluation, Meter *meter, const Join *join, uint64_t rows, bool has_run) {
    meter->rows = rows;
    meter_stop(meter);
    if (!join || !describe_rule(join, meter, rows)) return false;
    close_rule(evaluation);
    return has_run;
}

bool evaluation_describe(Evaluation *evaluation, const Question *question) {
    if (!demand_rules(&evaluation->fixpoint, &evaluation->demand_pool, question->rules, question->rule_count) ||
        !describe_fixpoint(&evaluation->fixpoint, false))
        return false;
    for (size_t i = 0; i < question->rule_count; i++)
        if (!describe_unrun(&evaluation->workspace, &question->rules[i])) return false;
    return true;
}

bool evaluation_count(Evaluation *evaluation, const Question *question, uint64_t limit, uint64_t *count) {
    *count = 0;
    if (!prepare(evaluation, question)) return false;
    for (size_t i = 0; i < question->rule_count && *count < limit; i++) {
        Meter meter;
        uint64_t before = *count;
        Rule rule = question->rules[i];
        /* With no values to give, a set is counted and need not be unpacked. */
        if (question->counts_repeats) rule.head.count = 0;
        meter_start(&meter, &evaluation->workspace, &rule, NULL);
        Join *join = open_rule(evaluation, &rule, question->counts_repeats);
        bool has_run = join && join_count(join, limit, count);
        if (!finish_rule(evaluation, &meter, join, *count - before, has_run)) return false;
    }
    return true;
}

/* In no fixed order, and without the open columns. */
static bool gather_rules(Evaluation *evaluation, const Question *question, bool counts_repeats) {
    evaluation->held &= ~question->open;
    relation_init(&evaluation->sorted, count_bits(evaluation->held));
    for (const Rule *rule = question->rules; rule < question->rules + question->rule_count; rule++) {
        uint8_t variables[MAX_WIDTH], *variable = variables;
        for (Columns left = evaluation->held; left; left &= left - 1)
            *variable++ = (uint8_t)rule->head.cells[lowest_bit(left)];
        Meter meter;
        size_t before = evaluation->sorted.count;
        meter_start(&meter, &evaluation->workspace, rule, NULL);
        Join *join = open_rule(evaluation, rule, counts_repeats);
        bool has_run = join && join_into_relation(join, variables, &evaluation->sorted);
        if (!finish_rule(evaluation, &meter, join, evaluation->sorted.count - before, has_run)) return false;
    }
    return true;
}

static bool gather_set(Evaluation *evaluation, const Question *question) {
    if (!gather_rules(evaluation, question, false) || !relation_sort(&evaluation->workspace, &evaluation->sorted))
        return false;
    relation_drop_repeats(&evaluation->sorted);
    return true;
}

/* For a sequence whose keys leave no ties. */
static bool gather_by_keys(Evaluation *evaluation, const Question *question) {
    const Sequence *sequence = &question->sequence;
    if (!gather_rules(evaluation, question, true)) return false;
    SortKey keys[MAX_WIDTH];
    for (uint32_t i = 0; i < sequence->key_count; i++)
        keys[i] =
            (SortKey){count_bits(evaluation->held & all_columns(sequence->keys[i].column)), sequence->keys[i].descends};
    return relation_sort_by(&evaluation->workspace, &evaluation->sorted, keys, sequence->key_count);
}

static bool gather_rule(Evaluation *evaluation, const Rule *rule, const Sequence *sequence) {
    Meter meter;
    evaluation->sorted.count = 0;
    meter_start(&meter, &evaluation->workspace, rule, NULL);
    Join *join = open_rule(evaluation, rule, true);
    bool has_run = join && sequence_gather(sequence, join, &evaluation->sorted);
    return finish_rule(evaluation, &meter, join, evaluation->sorted.count, has_run);
}

static bool gather_in_order(Evaluation *evaluation, const Question *question) {
    const Sequence *sequence = &question->sequence;
    const Relation *rows = &evaluation->sorted;
    CutOffRule cut;
    if (rule_cut_off(&evaluation->workspace, question->rules, sequence, &cut) &&
        !gather_rule(evaluation, &cut.rule, sequence))
        return false;
    uint64_t answers = 0;
    for (size_t i = 0; i < rows->count; i++) answers = weight_sum(answers, rows->weights[i]);
    return answers >= sequence_end(sequence) || gather_rule(evaluation, question->rules, sequence);
}

static bool gather_sequence(Evaluation *evaluation, const Question *question) {
    const Sequence *sequence = &question->sequence;
    if (!(question->rules->keeps_order || sequence->most ? gather_in_order : gather_by_keys)(evaluation, question))
        return false;
    Bytes *plan = evaluation->workspace.context->plan;
    if (!plan || !sequence->key_count) return true;
    return sequence->most && !sequence->is_distinct
               ? bytes_format(plan, "  keep the best %" PRIu64 " rows\n", sequence_end(sequence))
               : bytes_format(plan, "  sort %zu rows\n", evaluation->sorted.count);
}

bool evaluation_open(Evaluation *evaluation, const Question *question) {
    uint32_t width = question->rule_count ? question->rules->head.count : 0;
    if (!prepare(evaluation, question) ||
        !budget_reserve(&evaluation->budget, &evaluation->cells, (size_t)width * VECTOR_ROWS + 1))
        return false;
    relation_init(&evaluation->sorted, width);
    evaluation->held = all_columns(evaluation->width = width);
    evaluation->open = question->open;
    evaluation->sequence.sequence = question->sequence;
    if (question->is_sorted || question->sequence.is_gathered) {
        Crew crew;
        crew_gather(&crew);
        bool is_gathered = (question->is_sorted ? gather_set : gather_sequence)(evaluation, question);
        crew_dismiss(&crew);
        return is_gathered;
    }
    for (size_t i = 0; i < question->rule_count; i++) {
        Meter meter;
        meter_start(&meter, &evaluation->workspace, &question->rules[i], NULL);
        Join *join = open_rule(evaluation, &question->rules[i], question->counts_repeats);
        bool has_started = join && join_start(join);
        meter_stop(&meter);
        if (!has_started) return false;
    }
    return true;
}

static bool decode(Evaluation *evaluation, Id *const *columns, AnswerRows *rows) {
    const Values *values = &evaluation->workspace.values;
    for (uint32_t column = 0, open_count = 0; column < rows->width; column++) {
        bool is_open = evaluation->open >> column & 1;
        for (size_t i = 0, width = rows->width; i < rows->count; i++)
            rows->cells[i * width + column] =
                is_open ? cell_variable(open_count) : values_cell(values, columns[column][i]);
        open_count += is_open;
    }
    return sequence_pass(&evaluation->sequence, &evaluation->budget, columns, rows->count, &rows->weights);
}

static bool step_sorted(Evaluation *evaluation, AnswerRows *rows) {
    const Relation *sorted = &evaluation->sorted;
    Id *columns[MAX_WIDTH];
    rows->count = LESSER(sorted->count - evaluation->current, (size_t)VECTOR_ROWS);
    if ((rows->is_end = !rows->count)) return true;
    for (uint32_t i = 0, own = 0; i < rows->width; i++)
        columns[i] = evaluation->held >> i & 1 ? sorted->columns[own++] + evaluation->current : NULL;
    rows->weights = sorted->is_weighted ? sorted->weights + evaluation->current : NULL;
    evaluation->current += rows->count;
    return decode(evaluation, columns, rows) && workspace_may_go_on(&evaluation->workspace);
}

bool evaluation_step(Evaluation *evaluation, AnswerRows *rows) {
    *rows = (AnswerRows){.width = evaluation->width, .cells = evaluation->cells.items};
    if ((rows->is_end = sequence_is_over(&evaluation->sequence))) return true;
    if (!evaluation->joins.count) return step_sorted(evaluation, rows);
    if ((rows->is_end = evaluation->current == evaluation->joins.count)) return true;
    Join *join = evaluation->joins.items[evaluation->current];
    const Bindings *bindings;
    Meter meter;
    meter_resume(&meter, &evaluation->workspace, join->conjunction.rule);
    PipelineState state = join_step(join, &bindings);
    meter.rows = state == PIPELINE_HAS_ANSWERS ? bindings->count : 0;
    meter_stop(&meter);
    evaluation->current += state == PIPELINE_DONE;
    if (state != PIPELINE_HAS_ANSWERS) return state != PIPELINE_FAILED;
    Id *columns[MAX_WIDTH];
    rows->count = bindings->count;
    rows->weights = bindings->weights;
    for (uint32_t i = 0; i < rows->width; i++) columns[i] = bindings->columns[join->conjunction.rule->head.cells[i]];
    return decode(evaluation, columns, rows);
}
