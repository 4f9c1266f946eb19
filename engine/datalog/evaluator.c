#include "engine/datalog/evaluator.h"

#include "engine/datalog/lower/sequences.h"
#include "engine/datalog/solver_order.h"

enum { KEPT_SHARE = 8 /* of the memory, between goals */, LARGE_TABLE_ROWS = 1 << 14 };

struct Evaluator {
    QueryContext *context;
    Evaluation *evaluation; /* NULL until it is needed, and after a failure has left it unfinished */
    Lowering lowering;
    Question question;
    Facts *given; /* NULL until a request has such rows */
    Cells given_cells;
    bool is_open, gives_constants;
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

static void take_tables(Evaluator *evaluator, Evaluator *from) {
    release(evaluator);
    Facts *unused = evaluator->given;
    evaluator->evaluation = from->evaluation;
    evaluator->lowering = from->lowering;
    evaluator->given = from->given;
    from->evaluation = NULL;
    from->given = unused;
}

Evaluator *evaluator_create(QueryContext *context) {
    Evaluator *evaluator = memory_zeroed(1, sizeof *evaluator);
    if (evaluator) evaluator->context = context;
    return evaluator;
}

void evaluator_destroy(Evaluator *evaluator) {
    if (!evaluator) return;
    if (evaluator->context && evaluator->context->evaluator == evaluator) evaluator->context->evaluator = NULL;
    release(evaluator);
    memory_free(evaluator->given);
    array_free(&evaluator->given_cells);
    memory_free(evaluator);
}

void evaluator_close(Evaluator *evaluator) {
    evaluator->is_open = false;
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

/* An answer that has been given cannot be taken back. */
static bool can_give_answers(Evaluator *evaluator, const GoalRequest *request) {
    Question *question = &evaluator->question;
    if (request->is_gathered || request->given.count || question->sequence.is_gathered) return true;
    bool may_raise = false;
    for (const Rule *rule = question->rules; rule < question->rules + question->rule_count; rule++)
        may_raise |= rule_first_raising(rule) < rule->literal_count;
    if (!may_raise) return true;
    if (!question_consider_gathering(evaluator->lowering.program, request, question)) return false;
    return question->sequence.is_gathered ||
           workspace_refuse(workspace_of(evaluator), "it may raise an error after some answers");
}

/* ---- Goals ---- */

static bool import_cells(const Evaluator *evaluator, const Cell *cells, size_t count, Cells *imported) {
    Workspace *workspace = workspace_of(evaluator);
    imported->count = 0;
    if (!budget_reserve(&evaluator->context->budget, imported, count)) return false;
    for (const Cell *cell = cells; cell < cells + count; cell++) {
        bool is_own = cell_has_symbol(*cell) && cell_symbol(*cell) >= workspace->values.atom_count;
        Cell same = is_own ? symbols_import(workspace->values.symbols, evaluator->context->symbols, *cell) : *cell;
        if (same == NO_CELL) return false;
        imported->items[imported->count++] = same;
    }
    return true;
}

/* The views of the last rows still point to these facts, so they stay where they are. */
static bool import_given(Evaluator *evaluator, GivenRows rows) {
    static const Predicate none = {.functor = CELL_NIL};
    if (rows.width > MAX_WIDTH) return workspace_refuse(workspace_of(evaluator), "it has very many parameters");
    if (!evaluator->given && !(evaluator->given = memory_allocate(1, sizeof(Facts) + MAX_WIDTH * sizeof(Kinds))))
        return false;
    if (!import_cells(evaluator, rows.cells, rows.count * rows.width, &evaluator->given_cells)) return false;
    Kinds *kinds = memset(evaluator->given + 1, 0, MAX_WIDTH * sizeof(Kinds));
    *evaluator->given = (Facts){&none, rows.width, rows.count, kinds, .given = evaluator->given_cells.items};
    for (size_t i = 0; i < rows.count; i++)
        for (uint32_t k = 0; k < rows.width; k++)
            kinds[k] |= (Kinds)KIND_BIT(cell_kind(rows.cells[i * rows.width + k]));
    return true;
}

static bool lower(Evaluator *evaluator, const GoalRequest *request) {
    Evaluator *last = evaluator->context->evaluator;
    if (last && last != evaluator && last->evaluation && !last->is_open &&
        (!evaluator->evaluation ||
         evaluation_complete_rows(evaluator->evaluation) < evaluation_complete_rows(last->evaluation)))
        take_tables(evaluator, last);
    evaluator->context->evaluator = evaluator;
    evaluator->is_open = false;
    if (!evaluator->evaluation) {
        if (!(evaluator->evaluation = evaluation_create(evaluator->context))) return false;
        Program *program = evaluation_program(evaluator->evaluation);
        Budget *budget = program->workspace->budget;
        evaluator->lowering = (Lowering){program, .goal_pool = {.budget = budget}, .scratch = {.budget = budget}};
    }
    Workspace *workspace = workspace_of(evaluator);
    evaluation_close(evaluator->evaluation);
    workspace->allowance = request->allowance;
    evaluator->lowering.needs_keys = request->given.count;
    Cells cells = {0};
    Sequence sequence = {0};
    bool is_sound = import_cells(evaluator, request->goal.cells, request->goal.length, &cells) &&
                    (!request->given.count || import_given(evaluator, request->given));
    LoweredGoal goal = {{cells.items, request->goal.length, request->goal.variable_count},
                        request->width,
                        .counts_repeats = request->order != WANTS_SORTED_SET,
                        .keeps_order = request->order == WANTS_SOLVER_ORDER,
                        .is_distinct = request->order == WANTS_SORTED_SET,
                        .given = request->given.count ? evaluator->given : NULL};
    if (is_sound && goal.keeps_order && !goal.given) sequence_unwrap(workspace, &goal, &sequence);
    /* No value may go that the order or a sequence depends on. */
    if (!goal.is_distinct && !request->is_gathered && !sequence.key_count && !sequence.is_distinct)
        goal.unread = request->unread & all_columns(LESSER(request->width, (uint32_t)MAX_WIDTH));
    is_sound = is_sound && lowering_compile(&evaluator->lowering, &goal, &evaluator->question);
    evaluator->question.is_sorted = goal.is_distinct;
    evaluator->question.sequence = sequence;
    array_free(&cells);
    return is_sound;
}

GoalOutcome evaluator_count(Evaluator *evaluator, const GoalRequest *request, uint64_t limit, uint64_t *count) {
    if (!lower(evaluator, request)) return decline(evaluator, false);
    if (!evaluation_count(evaluator->evaluation, &evaluator->question, limit, count)) return decline(evaluator, true);
    evaluator_close(evaluator);
    return GOAL_TAKEN;
}

GoalOutcome evaluator_describe(Evaluator *evaluator, const GoalRequest *request) {
    if (!lower(evaluator, request)) return decline(evaluator, false);
    if (!evaluation_describe(evaluator->evaluation, &evaluator->question)) return decline(evaluator, true);
    release(evaluator);
    return GOAL_TAKEN;
}

GoalOutcome evaluator_open(Evaluator *evaluator, const GoalRequest *request) {
    if (!lower(evaluator, request) ||
        (request->order == WANTS_SOLVER_ORDER &&
         !solver_order_judge(&evaluator->lowering, request, &evaluator->question)) ||
        !can_give_answers(evaluator, request))
        return decline(evaluator, false);
    if (request->is_supposed) return GOAL_TAKEN;
    if (!evaluation_open(evaluator->evaluation, &evaluator->question)) return decline(evaluator, true);
    evaluator->is_open = true;
    evaluator->gives_constants = !request->given.count && !workspace_of(evaluator)->values.has_new_terms;
    for (size_t i = 0; i < evaluator->question.rule_count; i++) {
        const Rule *rule = &evaluator->question.rules[i];
        for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
            evaluator->gives_constants &= literal->kind != LITERAL_RECORD && !condition_computes(literal);
    }
    return GOAL_TAKEN;
}

bool evaluator_step(Evaluator *evaluator, AnswerRows *rows) {
    if (evaluator->evaluation && evaluation_step(evaluator->evaluation, rows)) {
        evaluator->is_open = !rows->is_end;
        return true;
    }
    *rows = (AnswerRows){0};
    decline(evaluator, true);
    return false;
}

bool evaluator_gives_constants(const Evaluator *evaluator) { return evaluator->gives_constants; }

uint32_t evaluator_open_variables(const Evaluator *evaluator, uint32_t width) {
    return count_bits(evaluator->question.open & all_columns(width));
}

bool evaluator_export(const Evaluator *evaluator, const Cell *values, size_t count, Cells *terms) {
    const Values *known = &workspace_of(evaluator)->values;
    size_t first = terms->count;
    for (const Cell *value = values; value < values + count; value++)
        if (!(cell_is_record(*value) ? values_expand(known, *value, terms) : array_push(terms, *value))) return false;
    for (Cell *cell = terms->items + first; cell < terms->items + terms->count; cell++)
        if (cell_has_symbol(*cell) && cell_symbol(*cell) >= known->atom_count &&
            (*cell = symbols_import(evaluator->context->symbols, known->symbols, *cell)) == NO_CELL)
            return false;
    return true;
}

/* ---- Passing tables on ---- */

bool evaluator_has_large_tables(const Evaluator *evaluator) {
    return evaluator && evaluator->evaluation &&
           evaluation_complete_rows(evaluator->evaluation) >=
               workspace_scaled(workspace_of(evaluator), LARGE_TABLE_ROWS);
}

Evaluator *evaluator_detach(QueryContext *context) {
    Evaluator *last = context->evaluator, *detached = last && last->evaluation ? evaluator_create(NULL) : NULL;
    if (!detached) return NULL;
    evaluation_close(last->evaluation);
    take_tables(detached, last);
    return detached;
}

void evaluator_attach(Evaluator *detached, QueryContext *context) {
    if (!evaluation_move(detached->evaluation, context)) release(detached);
    if (context->evaluator) release(context->evaluator);
    detached->context = context;
    context->evaluator = detached;
}
