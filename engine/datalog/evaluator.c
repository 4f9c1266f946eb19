#include "engine/datalog/evaluator.h"

#include "engine/datalog/lower/lowering.h"
#include "engine/datalog/plan/conjunction.h"

enum { KEPT_SHARE = 8 /* of the memory, between goals */ };

struct Evaluator {
    QueryContext *context;
    Evaluation *evaluation; /* NULL until it is needed, and after a failure has left it unfinished */
    Lowering lowering;
    Question question;
    bool gives_constants;
    fdx_error reason;
};

static Workspace *workspace_of(const Evaluator *evaluator) { return evaluator->lowering.program->workspace; }

static void release(Evaluator *evaluator) {
    if (!evaluator->evaluation) return;
    evaluation_close(evaluator->evaluation);
    lowering_free(&evaluator->lowering);
    evaluation_destroy(evaluator->evaluation);
    evaluator->evaluation = NULL;
}

Evaluator *evaluator_create(QueryContext *context) {
    Evaluator *evaluator = memory_zeroed(1, sizeof *evaluator);
    if (evaluator) evaluator->context = context;
    return evaluator;
}

void evaluator_destroy(Evaluator *evaluator) {
    if (evaluator) release(evaluator);
    memory_free(evaluator);
}

void evaluator_close(Evaluator *evaluator) {
    if (!evaluator->evaluation) return;
    evaluation_close(evaluator->evaluation);
    const Budget *budget = workspace_of(evaluator)->budget;
    size_t bytes = atomic_load(&budget->bytes);
    if (bytes - bytes / KEPT_SHARE > budget_room(budget) / KEPT_SHARE) release(evaluator);
}

fdx_status evaluator_error(const Evaluator *evaluator, fdx_error *error) {
    return budget_explain(&evaluator->context->budget, error_copy(error, &evaluator->reason), error);
}

const char *evaluator_reason(const Evaluator *evaluator) { return evaluator->reason.message; }

/* What has stopped in the middle of a run is of no more use. */
static GoalOutcome decline(Evaluator *evaluator, bool has_run) {
    Stop stop = STOP_NO_MEMORY;
    error_set(&evaluator->reason, FDX_ERROR_MEMORY, "the evaluator ran short of memory");
    if (evaluator->evaluation) {
        Workspace *workspace = workspace_of(evaluator);
        stop = atomic_exchange(&workspace->stop, STOP_NO_MEMORY);
        if (stop != STOP_NO_MEMORY) evaluator->reason = workspace->reason;
        workspace_report(workspace, NULL);
    }
    if (has_run || stop == STOP_NO_MEMORY) release(evaluator);
    return stop == STOP_TOO_EARLY ? GOAL_TOO_EARLY : stop == STOP_REFUSED && !has_run ? GOAL_REFUSED : GOAL_FAILED;
}

/* ---- The solver's order ---- */

typedef struct {
    uint32_t stored, enumerated; /* calls; the second are of tables, and may have several answers for a binding */
    uint64_t rows;
    bool has_filter, computes, counts;
} RuleOutline;

static bool brings_new_facts(const Rule *rule, const Literal *literal) {
    for (const Literal *other = rule->literals; other < literal; other++)
        if (other->facts == literal->facts) return false;
    return literal->facts;
}

static RuleOutline outline(const Program *program, const Rule *rule) {
    RuleOutline found = {0};
    Variables bound = 0;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        found.stored += literal->kind == LITERAL_STORED && !literal->is_negated;
        found.rows += brings_new_facts(rule, literal) ? literal->facts->count : 0;
        found.has_filter |= condition_is_filter(literal) || (literal->kind == LITERAL_DERIVED && found.stored);
        found.computes |= condition_computes(literal) || literal->may_raise;
        found.counts |= literal->kind == LITERAL_RANGE;
        if (literal->kind == LITERAL_DERIVED && literal_is_positive(literal)) {
            Columns keys = all_columns(literal->count) & ~definition_merged(program_at(program, literal->definition));
            Variables given = literal_variables_at(literal, keys) & bound;
            found.enumerated += count_bits(given) < count_bits(keys);
        }
        if (literal_has_rows(literal) || condition_is_ready(literal, bound)) bound |= literal_variables(literal);
    }
    return found;
}

/* Whether the goal starts with a tabled call, and so has that call's variables first. */
static bool calls_table(const Evaluator *evaluator, Term goal) {
    const Database *database = evaluator->context->searcher.database;
    const Cell *first = goal.cells;
    while (*first == CELL_COMMA) first++;
    size_t number = cell_is_callable(*first) ? database_find(database, *first) : NO_PREDICATE;
    const Predicate *predicate;
    return number != NO_PREDICATE && database_predicate(database, number, &predicate, NULL) == FDX_OK &&
           predicate->is_tabled;
}

/* Whether the answers can come in the solver's order, and sooner than the solver finds them. */
static bool judge_order(Evaluator *evaluator, const GoalRequest *request) {
    Workspace *workspace = workspace_of(evaluator);
    Question *question = &evaluator->question;
    if (question->rule_count != 1)
        return workspace_refuse(workspace, "its answers are wanted in order, and come from %zu conjunctions",
                                question->rule_count);
    RuleOutline rule = outline(evaluator->lowering.program, question->rules);
    if (rule.enumerated == 1 && !rule.stored && !rule.computes && !request->has_answered &&
        calls_table(evaluator, request->goal)) {
        question->rules->keeps_order = false;
        return question->is_sorted = true;
    }
    if (rule.enumerated || rule.counts)
        return workspace_refuse(workspace,
                                "its answers are wanted in order, and it joins the answers of a table or a range");
    /* A filter that passes many rows saves little. */
    if (rule.stored < 2 && (!rule.stored || !rule.has_filter || request->answers_often))
        return workspace_refuse(workspace, "it has no join, so that is as quick");
    /* Every computed number is kept, so a long join could run out of memory where the solver would not. */
    if (rule.computes) return workspace_refuse(workspace, "its answers are wanted in order, and it computes");
    /* The caller may want only the first few answers, so reading must not take much longer than the solver has. */
    return rule.stored < 2 || workspace_spend(workspace, rule.rows);
}

/* An answer that has been given cannot be taken back. */
static bool can_be_streamed(Evaluator *evaluator) {
    for (const Rule *rule = evaluator->question.rules;
         rule < evaluator->question.rules + evaluator->question.rule_count; rule++)
        if (rule_first_raising(rule) < rule->literal_count)
            return workspace_refuse(workspace_of(evaluator), "it may raise an error after some answers");
    return true;
}

/* ---- Goals ---- */

static bool lower(Evaluator *evaluator, const GoalRequest *request) {
    if (!evaluator->evaluation) {
        if (!(evaluator->evaluation = evaluation_create(evaluator->context))) return false;
        Program *program = evaluation_program(evaluator->evaluation);
        Budget *budget = program->workspace->budget;
        evaluator->lowering = (Lowering){program, .goal_pool = {budget}, .scratch = {budget}};
    }
    Workspace *workspace = workspace_of(evaluator);
    evaluation_close(evaluator->evaluation);
    workspace->allowance = request->allowance;
    Cell *cells = budget_allocate(workspace->budget, request->goal.length, sizeof *cells);
    bool is_sound = cells;
    for (uint32_t i = 0; is_sound && i < request->goal.length; i++) {
        Cell cell = request->goal.cells[i];
        bool is_own = cell_has_symbol(cell) && cell_symbol(cell) >= workspace->values.atom_count;
        is_sound = (cells[i] = is_own ? symbols_import(workspace->values.symbols, evaluator->context->symbols, cell)
                                      : cell) != NO_CELL;
    }
    LoweredGoal goal = {{cells, request->goal.length, request->goal.variable_count},
                        request->width,
                        .counts_repeats = request->order != WANTS_SORTED_SET,
                        .keeps_order = request->order == WANTS_SOLVER_ORDER,
                        .is_distinct = request->order == WANTS_SORTED_SET};
    is_sound = is_sound && lowering_compile(&evaluator->lowering, &goal, &evaluator->question);
    evaluator->question.is_sorted = goal.is_distinct;
    memory_free(cells);
    return is_sound;
}

GoalOutcome evaluator_count(Evaluator *evaluator, const GoalRequest *request, uint64_t limit, uint64_t *count) {
    if (!lower(evaluator, request)) return decline(evaluator, false);
    if (!evaluation_count(evaluator->evaluation, &evaluator->question, limit, count)) return decline(evaluator, true);
    evaluator_close(evaluator);
    return GOAL_TAKEN;
}

GoalOutcome evaluator_open(Evaluator *evaluator, const GoalRequest *request) {
    if (!lower(evaluator, request) || (request->order == WANTS_SOLVER_ORDER && !judge_order(evaluator, request)) ||
        !can_be_streamed(evaluator))
        return decline(evaluator, false);
    if (!evaluation_open(evaluator->evaluation, &evaluator->question)) return decline(evaluator, true);
    const Values *values = &workspace_of(evaluator)->values;
    evaluator->gives_constants = true;
    for (size_t i = 0; i < values->cells.count && evaluator->gives_constants; i++) {
        Cell cell = values->cells.items[i];
        evaluator->gives_constants =
            !cell_is_record(cell) && (!cell_has_symbol(cell) || cell_symbol(cell) < values->atom_count);
    }
    for (size_t i = 0; i < evaluator->question.rule_count; i++) {
        const Rule *rule = &evaluator->question.rules[i];
        for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
            evaluator->gives_constants &= literal->kind != LITERAL_RECORD && !condition_computes(literal);
    }
    return GOAL_TAKEN;
}

bool evaluator_step(Evaluator *evaluator, AnswerRows *rows) {
    if (evaluator->evaluation && evaluation_step(evaluator->evaluation, rows)) return true;
    *rows = (AnswerRows){0};
    decline(evaluator, true);
    return false;
}

bool evaluator_gives_constants(const Evaluator *evaluator) { return evaluator->gives_constants; }

bool evaluator_export(const Evaluator *evaluator, Cell value, Cells *term) {
    const Values *values = &workspace_of(evaluator)->values;
    size_t first = term->count;
    if (!values_expand(values, value, term)) return false;
    for (Cell *cell = term->items + first; cell < term->items + term->count; cell++)
        if (cell_has_symbol(*cell) && cell_symbol(*cell) >= values->atom_count &&
            (*cell = symbols_import(evaluator->context->symbols, values->symbols, *cell)) == NO_CELL)
            return false;
    return true;
}
