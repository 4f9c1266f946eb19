#include "engine/query/cursor.h"

#include "engine/builtin/builtin.h"
#include "engine/datalog/evaluator.h"
#include "engine/query/goal_vectors.h"
#include "engine/query/prefixes.h"
#include "engine/query/rules.h"
#include "engine/query/spread.h"

enum { BLOCK_ANSWERS = 64, KEPT_SYMBOL_BYTES = 16 << 20 };

bool cursor_init(Cursor *cursor, const Database *database, Indexes *indexes, const QueryOptions *options) {
    *cursor = (Cursor){.has_rdf = database && database_has_rdf(database)};
    return context_init(&cursor->context, database, indexes, options);
}

void cursor_free(Cursor *cursor) {
    if (cursor->answerer) cursor->answerer->destroy(cursor->answerer);
    cursor_release_memory(cursor);
    confirmer_free(&cursor->confirmer);
    clash_memo_free(&cursor->clashes);
    candidates_free(&cursor->own);
    context_free(&cursor->context);
}

bool cursor_has_many_symbols(const Cursor *cursor) {
    return symbols_new_bytes(cursor->context.symbols) > KEPT_SYMBOL_BYTES;
}

void cursor_release_memory(Cursor *cursor) {
    if (cursor->solver) solver_destroy(cursor->solver);
    cursor->solver = NULL;
    rules_destroy(cursor->rules);
    cursor->rules = NULL;
    evaluator_destroy(cursor->evaluator);
    cursor->evaluator = NULL;
    selection_free(&cursor->selection);
}

void cursor_forget_symbols(Cursor *cursor) {
    /* Their caches hold those symbols. */
    if (cursor->answerer) cursor->answerer->forget_symbols(cursor->answerer);
    cursor_release_memory(cursor);
    symbols_forget(cursor->context.symbols);
}

static fdx_status not_callable(Cell goal, fdx_error *error) {
    const char *kind = cell_is_variable(goal) ? "a variable" : cell_is_number(goal) ? "a number" : "a string";
    error_set(error, FDX_ERROR_GOAL, "a goal cannot be %s", kind);
    error_hint(error, "a goal names a predicate, as in edge(X, Y)");
    return FDX_ERROR_GOAL;
}

static fdx_status not_stored(Cursor *cursor, Cell goal, fdx_error *error) {
    if (!builtin_is_reserved(cell_text(cursor->context.symbols, goal), cell_arity(goal)))
        return context_unknown_predicate(&cursor->context, goal, error);
    error_set(error, FDX_ERROR_GOAL,
              "this match compares one call with the stored heads, and runs no control construct");
    error_hint(error, "give one head, as in edge(X, Y), or solve the goal with the match `unifiable`");
    return FDX_ERROR_GOAL;
}

fdx_status cursor_route(Cursor *cursor, Term goal, const Predicate **predicate, fdx_error *error) {
    const Database *database = cursor->context.searcher.database;
    bool solves = cursor->context.options.match == FDX_UNIFIABLE;
    *predicate = NULL;
    if (UNLIKELY(cursor->has_rdf)) FDX_TRY(prefixes_check(database, cursor->context.symbols, goal.cells, error));
    if (!cursor->last_predicate || cursor->last_predicate->functor != goal.cells[0]) {
        if (!cell_is_callable(goal.cells[0])) return not_callable(goal.cells[0], error);
        size_t number = database_find(database, goal.cells[0]);
        if (number == NO_PREDICATE) return solves ? FDX_OK : not_stored(cursor, goal.cells[0], error);
        FDX_TRY(database_predicate(database, number, &cursor->last_predicate, error));
    }
    if (!solves || !(cursor->last_predicate->has_rules || cursor->last_predicate->is_tabled))
        *predicate = cursor->last_predicate;
    return FDX_OK;
}

void cursor_resume(Cursor *cursor, Candidates *candidates) {
    cursor->candidates = candidates;
    cursor->selected.cells = cursor->listed.goal.cells = NULL;
    cursor->answer_count = 0;
    if (candidates) cursor->window = window_of(candidates);
    confirmer_reset(&cursor->confirmer);
    if (UNLIKELY(cursor->rules)) rules_stop(cursor->rules);
    context_start_goal(&cursor->context);
}

static fdx_status begin(Cursor *cursor, Term goal, bool count_suffices, fdx_error *error) {
    QueryContext *context = &cursor->context;
    const Predicate *predicate;
    FDX_TRY(cursor_route(cursor, goal, &predicate, error));
    if (predicate)
        candidates_start(&cursor->own, &context->searcher, predicate, goal, context->options.match, count_suffices);
    else if ((predicate = rules_route(cursor, goal)))
        rules_start(&cursor->own, context, predicate, goal, count_suffices);
    cursor_resume(cursor, predicate ? &cursor->own : NULL);
    if (predicate) return FDX_OK;
    if (selection_start(&cursor->selection, context, goal, count_suffices))
        cursor->selected = goal;
    else
        FDX_TRY(clashes_check(context->searcher.database, context->symbols, goal, &cursor->clashes, error));
    return context_hint_at_calls(context, goal, error);
}

static fdx_status prepare_solver(Cursor *cursor, fdx_error *error) {
    cursor->candidates = NULL;
    cursor->selected.cells = NULL;
    if (!cursor->solver) FDX_TRY_MEMORY(cursor->solver = solver_create(&cursor->context), error);
    return FDX_OK;
}

static fdx_status start_answerer(Cursor *cursor, Term goal, fdx_error *error) {
    cursor_resume(cursor, NULL);
    return cursor->answerer->start(cursor->answerer, goal, error);
}

fdx_status cursor_start(Cursor *cursor, Term goal, fdx_error *error) {
    if (cursor->answerer) return start_answerer(cursor, goal, error);
    FDX_TRY(begin(cursor, goal, false, error));
    if (cursor->candidates || cursor->selected.cells) return FDX_OK;
    FDX_TRY(prepare_solver(cursor, error));
    return solver_start(cursor->solver, goal, error);
}

static fdx_status look_up_next(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error) {
    QueryContext *context = &cursor->context;
    Candidates *candidates = cursor->candidates;
    for (;;) {
        fdx_status status = window_next_answers(&cursor->window, &cursor->confirmer, context, most, answers, error);
        if (status != FDX_DONE) return status;
        if (!candidates_are_last(candidates)) FDX_TRY(context_poll(context, error));
        status = candidates_next(candidates, &context->searcher, error);
        if (status == FDX_DONE && cursor->answer_count == 0)
            context_hint_at_types(context, candidates->predicate, candidates->goal);
        if (status != FDX_OK) return status;
        cursor->window = window_of(candidates);
        windows_prefetch(&cursor->window, 1, context->symbols);
    }
}

/* The evaluator's answers come a block at a time. */
static fdx_status solve_next(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error) {
    if (most == 1 || !solver_has_instances(cursor->solver)) return solver_next(cursor->solver, &answers->first, error);
    Cells *cells = &cursor->confirmer.clause;
    FDX_TRY(solver_next_instances(cursor->solver, (size_t)LESSER(most, (uint64_t)BLOCK_ANSWERS), cells, &answers->first,
                                  &answers->count, error));
    if (!cursor->context.defers_texts) symbols_prefetch_texts(cursor->context.symbols, cells->items, cells->count);
    return FDX_OK;
}

static fdx_status next_among_rules(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error) {
    FDX_TRY(rules_next(cursor, most, answers, error));
    answers->count = cursor->candidates ? answers->count : 1;
    return cursor->candidates ? FDX_OK : solve_next(cursor, most, answers, error);
}

fdx_status cursor_hand_to_solver(Cursor *cursor, Term goal, fdx_error *error) {
    bool *any_order = &cursor->context.options.index.any_order, allowed = *any_order;
    Term skipped;
    FDX_TRY(prepare_solver(cursor, error));
    *any_order &= cursor->answer_count == 0;
    fdx_status status = solver_start(cursor->solver, goal, error);
    *any_order = allowed;
    for (uint64_t i = 0; status == FDX_OK && i < cursor->answer_count; i++)
        status = solver_next(cursor->solver, &skipped, error);
    return status;
}

static fdx_status select_next(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error) {
    fdx_status status = selection_next(&cursor->selection, &cursor->context, most, answers, error);
    if (status != FDX_DONE || !cursor->selection.is_given_up) return status;
    FDX_TRY(cursor_hand_to_solver(cursor, cursor->selected, error));
    return solve_next(cursor, most, answers, error);
}

static inline fdx_status next_answers(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error) {
    if (cursor->answer_count >= cursor->context.options.limit) return FDX_DONE;
    answers->count = 1;
    FDX_TRY(cursor->candidates
                ? (cursor->candidates->lists_rules ? next_among_rules : look_up_next)(cursor, most, answers, error)
            : cursor->listed.goal.cells ? goal_vectors_next(cursor, most, answers, error)
            : cursor->selected.cells    ? select_next(cursor, most, answers, error)
            : cursor->answerer          ? cursor->answerer->next(cursor->answerer, &answers->first, error)
                                        : solve_next(cursor, most, answers, error));
    cursor->answer_count += answers->count;
    return FDX_OK;
}

fdx_status cursor_next(Cursor *cursor, Term *answer, fdx_error *error) {
    Answers one;
    FDX_TRY(next_answers(cursor, 1, &one, error));
    *answer = one.first;
    return FDX_OK;
}

fdx_status cursor_next_answers(Cursor *cursor, Answers *answers, fdx_error *error) {
    return next_answers(cursor, cursor->context.options.limit - cursor->answer_count, answers, error);
}

static fdx_status count_one_by_one(Cursor *cursor, Term goal, uint64_t *count, fdx_error *error) {
    Term answer;
    fdx_status status = cursor_start(cursor, goal, error);
    while (status == FDX_OK) status = cursor_next(cursor, &answer, error);
    *count = cursor->answer_count;
    return status == FDX_DONE ? FDX_OK : status;
}

static fdx_status count_without_look_up(Cursor *cursor, Term goal, uint64_t *count, fdx_error *error) {
    fdx_status status =
        cursor->selected.cells ? selection_count(&cursor->selection, &cursor->context, count, error) : FDX_DONE;
    if (status != FDX_DONE) return status;
    FDX_TRY(prepare_solver(cursor, error));
    return solver_count(cursor->solver, goal, cursor->context.options.limit, count, error);
}

fdx_status cursor_count(Cursor *cursor, Term goal, uint64_t *count, fdx_error *error) {
    QueryContext *context = &cursor->context;
    *count = 0;
    if (cursor->answerer) return count_one_by_one(cursor, goal, count, error);
    FDX_TRY(begin(cursor, goal, true, error));
    if (cursor->candidates && cursor->candidates->lists_rules) FDX_TRY(rules_count(cursor, count, error));
    if (!cursor->candidates)
        FDX_TRY(count_without_look_up(cursor, goal, count, error));
    else if (!cursor->candidates->lists_rules)
        FDX_TRY(spread_count(cursor, count, error));
    if (cursor->candidates && *count == 0) context_hint_at_types(context, cursor->candidates->predicate, goal);
    return health_check(database_health(context->searcher.database), error);
}
