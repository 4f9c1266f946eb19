#include "engine/query/rules.h"

#include "engine/base/calls/call_tree.h"
#include "engine/store/clause_numbers.h"

#include <limits.h>

enum {
    DEEPEST_LEVEL = 2, /* of cursors within cursors; recursion is the solver's */
    MOST_BODIES_OF_GOAL = 16,
    MOST_BODY_CELLS = 1 << 20
};

struct RuleRunner {
    BatchWorker inner;
    Cell cut, arrow, soft_arrow;
    size_t first_prepared, prepared; /* the bodies that are the inner worker's group */
    Cells clause, instance, answer;
    ARRAY(const Cell *) values;
    Term body; /* in `instance`, where the goal follows it with the same bindings */
    bool is_running;
};

typedef enum { RULE_FAILS, RULE_APPLIES, RULE_NEEDS_SOLVER } RuleOutcome;

const Predicate *rules_route(const Cursor *cursor, Term goal) {
    const Predicate *predicate = cursor->last_predicate;
    const QueryContext *context = &cursor->context;
    bool suits =
        predicate && predicate->functor == goal.cells[0] && predicate->is_mostly_facts && !predicate->is_tabled;
    return suits && cursor->level < DEEPEST_LEVEL && !context->options.index.method &&
                   !context->searcher.unordered.count && context->options.joins == JOINS_WHEN_DUE &&
                   !context->options.max_depth
               ? predicate
               : NULL;
}

void rules_start(Candidates *candidates, const QueryContext *context, const Predicate *predicate, Term goal,
                 bool count_suffices) {
    /* Under a limit it matters which facts come before a rule, whose body may loop or raise. */
    candidates_start(candidates, &context->searcher, predicate, goal, FDX_UNIFIABLE,
                     count_suffices && context->options.limit == UINT64_MAX);
    candidates->lists_rules = true;
}

void rules_stop(RuleRunner *runner) {
    if (runner) runner->is_running = false;
}

void rules_destroy(RuleRunner *runner) {
    if (!runner) return;
    /* Its solver and its own runner go before the symbols, which it has only borrowed. */
    cursor_release_memory(&runner->inner.cursor);
    runner->inner.cursor.context.symbols = NULL;
    batch_worker_free(&runner->inner);
    array_free(&runner->clause);
    array_free(&runner->instance);
    array_free(&runner->answer);
    array_free(&runner->values);
    memory_free(runner);
}

static Cell intern(Symbols *symbols, const char *name, uint32_t arity) {
    Symbol symbol = symbols_intern(symbols, text_of(name));
    return symbol == NO_SYMBOL ? NO_CELL : cell_functor(symbol, arity);
}

/* NULL if memory runs out. */
static RuleRunner *runner_of(Cursor *cursor) {
    if (LIKELY(cursor->rules)) return cursor->rules;
    const QueryContext *outer = &cursor->context;
    RuleRunner *runner = memory_zeroed(1, sizeof *runner);
    if (!runner) return NULL;
    QueryOptions options = outer->options;
    options.timeout = 0; /* the outer budget has the deadline */
    bool is_ready = batch_worker_init(&runner->inner, outer->searcher.database, outer->searcher.indexes, &options);
    QueryContext *context = &runner->inner.cursor.context;
    symbols_destroy(context->symbols);
    context->symbols = outer->symbols;
    context->hint_searches = UINT_MAX;
    runner->inner.cursor.level = cursor->level + 1;
    runner->cut = intern(outer->symbols, "!", 0);
    runner->arrow = intern(outer->symbols, "->", 2);
    runner->soft_arrow = intern(outer->symbols, "*->", 2);
    if (is_ready && runner->cut != NO_CELL && runner->arrow != NO_CELL && runner->soft_arrow != NO_CELL)
        return cursor->rules = runner;
    rules_destroy(runner);
    return NULL;
}

/* Readies the inner cursor for a body of which `limit` answers are wanted. */
static Cursor *lend(Cursor *cursor, uint64_t limit) {
    QueryContext *context = &cursor->rules->inner.cursor.context;
    context->plan = cursor->context.plan;
    context->goal_threads = cursor->context.goal_threads;
    context->defers_texts = cursor->context.defers_texts;
    context_set_limit(context, cursor->context.options.limit == UINT64_MAX ? UINT64_MAX : limit);
    return &cursor->rules->inner.cursor;
}

/* What `explain` shows is counted in the outer searcher. */
static void take_counters(Cursor *cursor) {
    Searcher *outer = &cursor->context.searcher, *inner = &cursor->rules->inner.cursor.context.searcher;
    outer->candidates += inner->candidates;
    outer->methods_used |= inner->methods_used;
    inner->candidates = inner->methods_used = 0;
}

/* ---- One rule ---- */

static bool has_control(const RuleRunner *runner, const Cell *cells, size_t count) {
    bool has = false;
    for (size_t i = 0; i < count; i++)
        has |= (cells[i] == runner->cut) | (cells[i] == runner->arrow) | (cells[i] == runner->soft_arrow);
    return has;
}

/* A variable that is called is opaque to a cut or a condition, which it no longer is once its value stands there. */
static bool body_stands_alone(const RuleRunner *runner, Clause clause, Term goal) {
    bool may_cut = false;
    for (uint32_t i = clause.head_length; i < clause.length; i++) may_cut |= clause.cells[i] == runner->cut;
    return !may_cut && !has_control(runner, clause.cells, clause.head_length) &&
           !has_control(runner, goal.cells, goal.length);
}

/* Under a profile, the next body is charged to this rule. */
static void enter_rule(const QueryContext *inner, const Candidates *candidates, uint32_t row) {
    CallTree *tree = inner->calls;
    Cell functor = candidates->predicate->functor;
    uint32_t call = call_tree_call(tree, GOAL_PLACE, SUBJECT_PREDICATE, cell_text(inner->symbols, functor),
                                   cell_arity(functor), functor);
    tree->entry =
        call_tree_rule(tree, call, predicate_clause_number(candidates->predicate, candidates->part, row), (Text){0});
    call_tree_usage(tree, call)->calls++;
    call_tree_usage(tree, tree->entry)->calls++;
}

/* Where the rule applies, appends its body to `out`, with the bindings of its head. */
static fdx_status apply_rule(Cursor *cursor, const Candidates *candidates, uint32_t row, Cells *out,
                             RuleOutcome *outcome, fdx_error *error) {
    RuleRunner *runner = runner_of(cursor);
    Matcher *matcher = &cursor->context.searcher.scratch.matcher;
    Clause clause;
    FDX_TRY_MEMORY(runner && candidates_read(candidates, row, &runner->clause, &clause), error);
    *outcome = RULE_FAILS;
    if (!matcher_match(matcher, FDX_UNIFIABLE, candidates->goal, clause_head(clause))) {
        bool ran_out = matcher->out_of_memory;
        matcher->out_of_memory = false;
        return ran_out ? error_memory(error) : FDX_OK;
    }
    *outcome = RULE_NEEDS_SOLVER;
    /* Only a damaged segment calls a fact a rule. */
    if (clause_is_fact(clause) || !body_stands_alone(runner, clause, candidates->goal)) return FDX_OK;
    size_t start = out->count;
    uint32_t variables = 0;
    fdx_status status =
        matcher_apply(matcher, (Subterm){clause.cells + clause.head_length, SIDE_HEAD}, out, &variables, error);
    if (status != FDX_OK) return status == FDX_ERROR_MEMORY ? status : FDX_OK;
    runner->body = (Term){out->items + start, (uint32_t)(out->count - start), variables};
    *outcome = RULE_APPLIES;
    if (UNLIKELY(runner->inner.cursor.context.calls)) enter_rule(&runner->inner.cursor.context, candidates, row);
    return FDX_OK;
}

/* Ends the window before its next rule. */
static void stop_at_rule(Window *window, const Candidates *candidates) {
    size_t count = candidates->search.rows.count;
    bool may_have_rules = count && window->segment->flags & SEGMENT_HAS_RULES &&
                          (window->may_list_residue || window->segment->regular_flags & SEGMENT_HAS_RULES);
    window->count = may_have_rules ? window->next : count;
    while (window->count < count && !segment_is_rule(window->segment, window->rows[window->count])) window->count++;
}

/* Counts the facts up to the next rule, which it passes. `*rule` is NULL at the window's end, and at the limit. */
static fdx_status count_to_rule(Cursor *cursor, const Candidates *candidates, Window *window, uint64_t *count,
                                const uint32_t **rule, fdx_error *error) {
    uint64_t limit = cursor->context.options.limit;
    stop_at_rule(window, candidates);
    FDX_TRY(window_count(window, &cursor->confirmer, &cursor->context, limit, count, error));
    *rule = window->count < candidates->search.rows.count && *count < limit ? window->rows + window->count : NULL;
    window->next = window->count + 1;
    return FDX_OK;
}

/* ---- One goal's answers ---- */

static fdx_status start_rule(Cursor *cursor, uint32_t row, RuleOutcome *outcome, fdx_error *error) {
    RuleRunner *runner = runner_of(cursor);
    FDX_TRY_MEMORY(runner, error);
    runner->instance.count = 0;
    FDX_TRY(apply_rule(cursor, cursor->candidates, row, &runner->instance, outcome, error));
    if (*outcome != RULE_APPLIES) return FDX_OK;
    uint32_t variables = runner->body.variable_count;
    FDX_TRY(matcher_apply(&cursor->context.searcher.scratch.matcher,
                          (Subterm){cursor->candidates->goal.cells, SIDE_GOAL}, &runner->instance, &variables, error));
    FDX_TRY_MEMORY(array_reserve(&runner->values, (size_t)runner->body.variable_count + 1), error);
    runner->body.cells = runner->instance.items;
    runner->is_running = true;
    return cursor_start(lend(cursor, cursor->context.options.limit - cursor->answer_count), runner->body, error);
}

/* The goal, given an instance of the body. */
static fdx_status goal_instance(RuleRunner *runner, Term solved, Term *answer, fdx_error *error) {
    Cells *cells = &runner->answer;
    cells->count = 0;
    term_find_values(runner->body, solved.cells, runner->values.items);
    for (const Cell *at = runner->instance.items + runner->body.length;
         at < runner->instance.items + runner->instance.count; at++) {
        bool is_solved = cell_is_variable(*at) && *at < runner->body.variable_count;
        const Cell *value = is_solved ? runner->values.items[*at] : NULL;
        size_t length = value ? (size_t)(term_end(value) - value) : 1;
        if ((is_solved && !value) || cells->count + length > MAX_TERM_CELLS) return FDX_ERROR_GOAL;
        Cell own = cell_is_variable(*at) ? *at + solved.variable_count : *at;
        FDX_TRY_MEMORY(array_append(cells, value ? value : &own, length), error);
    }
    *answer = (Term){cells->items, (uint32_t)cells->count, 0};
    FDX_TRY_MEMORY(term_renumber(cells->items, cells->count, &answer->variable_count), error);
    return FDX_OK;
}

static fdx_status next_of_rule(Cursor *cursor, Answers *answers, fdx_error *error) {
    RuleRunner *runner = cursor->rules;
    Term solved;
    fdx_status status = cursor_next(&runner->inner.cursor, &solved, error);
    runner->is_running = status == FDX_OK;
    answers->count = 1;
    return status == FDX_OK ? goal_instance(runner, solved, &answers->first, error) : status;
}

fdx_status rules_next(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error) {
    QueryContext *context = &cursor->context;
    Candidates *candidates = cursor->candidates;
    Window *window = &cursor->window;
    for (;;) {
        fdx_status status =
            cursor->rules && cursor->rules->is_running ? next_of_rule(cursor, answers, error) : FDX_DONE;
        if (status == FDX_ERROR_GOAL) return cursor_hand_to_solver(cursor, candidates->goal, error);
        if (status != FDX_DONE) return status;
        if (window->next == 0) stop_at_rule(window, candidates);
        status = window_next_answers(window, &cursor->confirmer, context, most, answers, error);
        if (status != FDX_DONE) return status;
        if (window->next < candidates->search.rows.count) {
            RuleOutcome outcome = RULE_FAILS;
            status = start_rule(cursor, window->rows[window->next++], &outcome, error);
            if (outcome == RULE_NEEDS_SOLVER || status == FDX_ERROR_GOAL)
                return cursor_hand_to_solver(cursor, candidates->goal, error);
            FDX_TRY(status);
            stop_at_rule(window, candidates);
            continue;
        }
        if (!candidates_are_last(candidates)) FDX_TRY(context_poll(context, error));
        FDX_TRY(candidates_next(candidates, &context->searcher, error));
        *window = window_of(candidates);
        windows_prefetch(window, 1, context->symbols);
    }
}

/* ---- One goal's count ---- */

/* FDX_ERROR_GOAL, perhaps with no message, if the solver must have the goal. */
static fdx_status count_rule(Cursor *cursor, uint32_t row, uint64_t *count, fdx_error *error) {
    RuleRunner *runner = runner_of(cursor);
    FDX_TRY_MEMORY(runner, error);
    RuleOutcome outcome;
    runner->instance.count = 0;
    FDX_TRY(apply_rule(cursor, cursor->candidates, row, &runner->instance, &outcome, error));
    if (outcome != RULE_APPLIES) return outcome == RULE_FAILS ? FDX_OK : FDX_ERROR_GOAL;
    uint64_t found;
    FDX_TRY(cursor_count(lend(cursor, cursor->context.options.limit - *count), runner->body, &found, error));
    take_counters(cursor);
    return __builtin_add_overflow(*count, found, count) ? FDX_ERROR_GOAL : FDX_OK;
}

static fdx_status count_windows(Cursor *cursor, uint64_t *count, fdx_error *error) {
    QueryContext *context = &cursor->context;
    Candidates *candidates = cursor->candidates;
    while (*count < context->options.limit) {
        FDX_TRY(candidates_next(candidates, &context->searcher, error));
        FDX_TRY(context_poll(context, error));
        Window window = window_of(candidates);
        *count += candidates->search.counted;
        for (const uint32_t *rule;;) {
            FDX_TRY(count_to_rule(cursor, candidates, &window, count, &rule, error));
            if (!rule) break;
            FDX_TRY(count_rule(cursor, *rule, count, error));
        }
    }
    return FDX_DONE;
}

fdx_status rules_count(Cursor *cursor, uint64_t *count, fdx_error *error) {
    Bytes *plan = cursor->context.plan;
    if (plan) FDX_TRY_MEMORY(bytes_append_text(plan, RULES_AMONG_FACTS), error);
    fdx_status status = count_windows(cursor, count, error);
    *count = LESSER(*count, cursor->context.options.limit);
    if (status != FDX_ERROR_GOAL) return status == FDX_DONE ? FDX_OK : status;
    cursor->candidates = NULL;
    if (plan)
        FDX_TRY_MEMORY(bytes_append_text(plan, "the solver takes the whole goal: a rule may cut, or raises an error\n"),
                       error);
    return FDX_OK;
}

/* ---- A batch's counts ---- */

fdx_status rules_defer(BatchWorker *worker, BatchSlot *slot) {
    Cursor *cursor = &worker->cursor;
    Window window = window_of(&slot->candidates);
    for (const uint32_t *rule;;) {
        FDX_TRY(count_to_rule(cursor, &slot->candidates, &window, &slot->count, &rule, NULL));
        if (!rule) return FDX_OK;
        size_t start = worker->body_cells.count;
        if (cursor->context.options.limit != UINT64_MAX || slot->body_count == MOST_BODIES_OF_GOAL ||
            start > MOST_BODY_CELLS)
            return FDX_ERROR_GOAL;
        RuleOutcome outcome;
        FDX_TRY(apply_rule(cursor, &slot->candidates, *rule, &worker->body_cells, &outcome, NULL));
        if (outcome == RULE_NEEDS_SOLVER) return FDX_ERROR_GOAL;
        if (outcome == RULE_FAILS) continue;
        Term body = cursor->rules->body;
        DeferredBody deferred = {(uint32_t)(slot - worker->slots.items), slot->body_count, (uint32_t)start, body.length,
                                 body.variable_count};
        FDX_TRY_MEMORY(array_push(&worker->deferred, deferred), NULL);
        slot->body_count++;
    }
}

bool rules_list_bodies(BatchWorker *worker) {
    if (worker->cursor.rules) worker->cursor.rules->prepared = 0;
    worker->bodies.count = 0;
    if (worker->deferred.count == 0) return true;
    if (!array_reserve(&worker->bodies, worker->deferred.count)) return false;
    for (BatchSlot *slot = worker->slots.items; slot < worker->slots.items + worker->goal_count; slot++) {
        slot->first_body = (uint32_t)worker->bodies.count;
        worker->bodies.count += slot->body_count;
    }
    for (const DeferredBody *body = worker->deferred.items; body < worker->deferred.items + worker->deferred.count;
         body++)
        worker->bodies.items[worker->slots.items[body->goal].first_body + body->number] =
            (Term){worker->body_cells.items + body->start, body->length, body->variable_count};
    return true;
}

fdx_status rules_count_bodies(BatchWorker *worker, const BatchSlot *slot, uint64_t *count, fdx_error *error) {
    RuleRunner *runner = runner_of(&worker->cursor);
    FDX_TRY_MEMORY(runner, error);
    /* Bodies that are answered together no longer know their rules. */
    if (UNLIKELY(runner->inner.cursor.context.calls)) runner->inner.cursor.context.calls->entry = GOAL_PLACE;
    for (size_t body = slot->first_body; body < slot->first_body + slot->body_count; body++) {
        if (body - runner->first_prepared >= runner->prepared) {
            lend(&worker->cursor, UINT64_MAX);
            runner->prepared = 0;
            /* The goals' shared work has no one goal's deadline. */
            worker->cursor.context.budget.deadline = 0;
            FDX_TRY(
                batch_prepare(&runner->inner, worker->bodies.items + body, worker->bodies.count - body, true, error));
            runner->first_prepared = body;
            runner->prepared = runner->inner.goal_count;
        }
        const BatchSlot *inner = &runner->inner.slots.items[body - runner->first_prepared];
        if (body == slot->first_body || !worker->cursor.context.budget.deadline)
            context_start_goal(&worker->cursor.context);
        uint64_t found = inner->count;
        if (!inner->is_ready || inner->body_count)
            FDX_TRY(batch_count(&runner->inner, body - runner->first_prepared, &found, error));
        if (__builtin_add_overflow(*count, found, count)) return FDX_ERROR_GOAL;
    }
    return FDX_OK;
}
