#include "engine/query/scheduler.h"

#include "engine/datalog/evaluator.h"
#include "engine/query/prefixes.h"
#include "engine/store/file/catalog.h"

enum { LONGEST_STRETCH = 2048, SHORTEST_STRETCH = 8, SHORT_BATCH = 512, COUNT_LINE_BYTES = 32 };
static const double LONE_SECONDS = 100e-6;

void scheduler_init(Scheduler *scheduler, fdx_write_fn *write, void *context) {
    IndexOptions *options = &scheduler->options.index;
    budget_init(&scheduler->budget, options->memory, options->cancellation);
    options->budget = &scheduler->budget;
    relay_init(&scheduler->relay, scheduler->database, options, write, context);
}

void scheduler_share(Scheduler *scheduler, bool has_lanes) {
    scheduler->lane_count = has_lanes ? scheduler->options.index.threads : 1;
    scheduler->goal_threads = has_lanes ? 1 : scheduler->options.index.threads;
    scheduler->shares_tables =
        scheduler->lane_count > 1 && scheduler->database && database_has_tabling(scheduler->database);
}

fdx_status scheduler_open_lane(Scheduler *scheduler, unsigned worker, fdx_error *error) {
    if (scheduler->lanes[worker]) return FDX_OK;
    Lane *lane = memory_zeroed(1, scheduler->form.lane_bytes);
    FDX_TRY_MEMORY(lane, error);
    /* A thread that works alone visits every lane. */
    relay_resume(&scheduler->relay);
    scheduler->lanes[worker] = lane;
    lane->scheduler = scheduler;
    bool is_made = batch_worker_init(&lane->worker, scheduler->database, scheduler->indexes, &scheduler->options);
    relay_pause(&scheduler->relay);
    FDX_TRY_MEMORY(is_made, error);
    return scheduler->form.open ? scheduler->form.open(lane, error) : FDX_OK;
}

static void drop_tables(Scheduler *scheduler) {
    evaluator_destroy(scheduler->tables);
    scheduler->tables = NULL;
}

fdx_status scheduler_finish(Scheduler *scheduler, fdx_status status, fdx_error *error) {
    drop_tables(scheduler);
    for (size_t i = 0; i < MAX_THREADS; i++) {
        Lane *lane = scheduler->lanes[i];
        if (!lane) continue;
        if (scheduler->form.close) scheduler->form.close(lane);
        batch_worker_free(&lane->worker);
        array_free(&lane->goals);
        array_free(&lane->goal_cells);
        array_free(&lane->out);
        memory_free(lane);
    }
    relay_free(&scheduler->relay);
    if (status == FDX_ERROR_MEMORY && error && !error->hint[0]) budget_error(&scheduler->budget, error);
    return relay_outcome(&scheduler->relay, status, error);
}

/* ---- One goal ---- */

static fdx_status deliver(Lane *lane, fdx_error *error) {
    lane->delivered_bytes += lane->out.count;
    return relay_write(&lane->scheduler->relay, lane->turn, &lane->out, error);
}

static fdx_status take_answers(Lane *lane, fdx_error *problem) {
    Scheduler *scheduler = lane->scheduler;
    Cursor *cursor = &lane->worker.cursor;
    Answers answers;
    for (uint64_t i = 0; i < lane->delivered_answers; i++) FDX_TRY(cursor_next(cursor, &answers.first, problem));
    for (;;) {
        FDX_TRY(cursor_next_answers(cursor, &answers, problem));
        FDX_TRY(scheduler->form.answer(lane, answers, problem));
        if (!relay_is_due(&scheduler->relay, lane->turn, lane->out.count)) continue;
        FDX_TRY(relay_await(&scheduler->relay, lane->turn, true, problem));
        FDX_TRY(deliver(lane, problem));
        lane->has_delivered = true;
        lane->delivered_answers = cursor->answer_count;
        if (scheduler->goal_threads > 1 && scheduler->form.take_rest) FDX_TRY(scheduler->form.take_rest(lane, problem));
    }
}

static inline fdx_status try_goal(Lane *lane, size_t in_group, uint64_t *count, fdx_error *problem) {
    const BatchForm *form = &lane->scheduler->form;
    /* Here a refusal can still be tried again. */
    FDX_TRY_MEMORY(array_reserve(&lane->out, COUNT_LINE_BYTES), problem);
    if (!form->answer) return batch_count(&lane->worker, in_group, count, problem);
    FDX_TRY(batch_start(&lane->worker, in_group, problem));
    if (form->begin && !lane->has_delivered) FDX_TRY(form->begin(lane, problem));
    fdx_status status = take_answers(lane, problem);
    *count = lane->worker.cursor.answer_count;
    return status == FDX_DONE ? FDX_OK : status;
}

/* `start` is where the goal's output began in `out`. */
static fdx_status try_alone(Lane *lane, size_t in_group, size_t start, uint64_t *count, fdx_error *problem) {
    Scheduler *scheduler = lane->scheduler;
    Relay *relay = &scheduler->relay;
    lane->out.count = lane->has_delivered ? 0 : start;
    cursor_release_memory(&lane->worker.cursor);
    relay_pause(relay);
    fdx_status status = deliver(lane, problem);
    if (status == FDX_OK) {
        relay_reserve(relay);
        drop_tables(scheduler);
        for (size_t i = 0; i < MAX_THREADS; i++)
            if (scheduler->lanes[i]) cursor_release_memory(&scheduler->lanes[i]->worker.cursor);
        status = try_goal(lane, in_group, count, problem);
        cursor_release_memory(&lane->worker.cursor);
        relay_unreserve(relay);
    }
    relay_resume(relay);
    return status;
}

/* Answers that were delivered in no fixed order could not be told from the rest. */
static bool may_try_alone(const Lane *lane) {
    return lane->scheduler->lane_count > 1 && !(lane->has_delivered && lane->scheduler->options.index.any_order);
}

static fdx_status reject(Lane *lane, fdx_error *problem, fdx_error *error) {
    Scheduler *scheduler = lane->scheduler;
    fdx_status status = budget_explain(&lane->worker.cursor.context.budget, problem->status, problem);
    if (status == FDX_ERROR_DAMAGED || status == FDX_ERROR_CANCELLED || status == FDX_ERROR_IO)
        return error_copy(error, problem);
    scheduler->form.blame(lane, problem);
    if (problem->status == FDX_OK) return scheduler->form.end(lane, FDX_COUNT_ERROR, error);
    relay_pause(&scheduler->relay);
    status = deliver(lane, error);
    if (status == FDX_OK) relay_reject(&scheduler->relay, problem);
    relay_resume(&scheduler->relay);
    return status == FDX_OK ? scheduler->form.end(lane, FDX_COUNT_ERROR, error) : status;
}

static fdx_status answer_goal(Lane *lane, size_t in_group, fdx_error *error) {
    Scheduler *scheduler = lane->scheduler;
    const Profile *profile = scheduler->options.index.profile;
    if (UNLIKELY(atomic_load_explicit(&scheduler->relay.is_reserved, memory_order_relaxed))) {
        relay_pause(&scheduler->relay);
        relay_resume(&scheduler->relay);
    }
    fdx_error problem;
    problem.status = FDX_OK;
    if (UNLIKELY(lane->goals.items[lane->goal].length == 0)) return reject(lane, &problem, error);
    uint64_t count = 0;
    size_t start = lane->out.count;
    lane->has_delivered = false;
    lane->delivered_answers = 0;
    if (UNLIKELY(profile)) lane->goal_seconds = batch_shared_seconds(&lane->worker, in_group) - clock_seconds();
    fdx_status status = try_goal(lane, in_group, &count, &problem);
    if (UNLIKELY(status == FDX_ERROR_MEMORY) && may_try_alone(lane))
        status = try_alone(lane, in_group, start, &count, &problem);
    if (UNLIKELY(profile)) lane->goal_seconds += clock_seconds();
    return LIKELY(status == FDX_OK) ? scheduler->form.end(lane, count, error) : reject(lane, &problem, error);
}

/* ---- One stretch ---- */

static fdx_status fill_stretch(Lane *lane, fdx_error *error) {
    const BatchForm *form = &lane->scheduler->form;
    Cursor *cursor = &lane->worker.cursor;
    if (cursor_has_many_symbols(cursor)) {
        cursor_forget_symbols(cursor);
        if (form->forget_symbols) form->forget_symbols(lane);
    }
    lane->goal_cells.count = 0;
    FDX_TRY(form->fill(lane, error));
    for (size_t i = 0, at = 0; at < lane->goal_cells.count; at += lane->goals.items[i++].length)
        lane->goals.items[i].cells = lane->goal_cells.items + at;
    for (Term *goal = lane->goals.items; cursor->has_rdf && goal < lane->goals.items + lane->goals.count; goal++)
        FDX_TRY_MEMORY(
            prefixes_expand(lane->scheduler->database, cursor->context.symbols, (Cell *)goal->cells, &goal->length),
            error);
    return budget_adopt(&lane->scheduler->budget, &lane->out) ? FDX_OK : error_memory(error);
}

static fdx_status answer_stretch(Lane *lane, fdx_error *error) {
    Profile *profile = lane->scheduler->options.index.profile;
    double start = profile_now(profile);
    FDX_TRY(fill_stretch(lane, error));
    start = profile_phase(profile, "symbols", start, 0);
    for (lane->goal = 0; lane->goal < lane->goals.count;) {
        FDX_TRY(batch_prepare(&lane->worker, lane->goals.items + lane->goal, lane->goals.count - lane->goal,
                              !lane->scheduler->form.answer, error));
        for (size_t i = 0; i < lane->worker.goal_count; i++, lane->goal++) FDX_TRY(answer_goal(lane, i, error));
    }
    profile_phase(profile, "answer", start, 0);
    return FDX_OK;
}

/* The other lanes stop too, even in the middle of a goal. */
static fdx_status share_failure(Scheduler *scheduler, fdx_status status, const fdx_error *failure, fdx_error *error) {
    status = relay_share_failure(&scheduler->relay, status, failure, error);
    if (status != FDX_OK) atomic_store(&scheduler->budget.is_cancelled, true);
    return status;
}

/* For the lane that has the turn. */
static void pass_tables_on(Scheduler *scheduler, QueryContext *context) {
    Evaluator *tables = evaluator_has_large_tables(context->evaluator) ? evaluator_detach(context) : NULL;
    drop_tables(scheduler);
    scheduler->tables = tables;
    scheduler->shares_tables = tables;
}

/* Until a stretch has shown that its goals need no large tables, the next ones wait for what it derives. */
static fdx_status answer_with_tables(Lane *lane, fdx_error *error) {
    Scheduler *scheduler = lane->scheduler;
    Relay *relay = &scheduler->relay;
    QueryContext *context = &lane->worker.cursor.context;
    bool has_turn = scheduler->shares_tables;
    if (has_turn) FDX_TRY(relay_await(relay, lane->turn, false, error));
    bool is_alone = has_turn && scheduler->shares_tables;
    context->goal_threads = is_alone ? scheduler->options.index.threads : scheduler->goal_threads;
    relay_resume(relay);
    if (is_alone && scheduler->tables) evaluator_attach(scheduler->tables, context);
    fdx_status status = answer_stretch(lane, error);
    bool has_tables = scheduler->lane_count > 1 && evaluator_has_large_tables(context->evaluator);
    relay_pause(relay);
    if (status != FDX_OK || !(is_alone || has_tables)) return status;
    FDX_TRY(relay_await(relay, lane->turn, false, error));
    pass_tables_on(scheduler, context);
    return FDX_OK;
}

fdx_status scheduler_answer(Scheduler *scheduler, unsigned worker, fdx_error *error) {
    Lane *lane = scheduler->lanes[worker];
    WORK_UNDER(&lane->worker.cursor.context.budget);
    fdx_error failure;
    fdx_status status = answer_with_tables(lane, &failure);
    double start = profile_now(scheduler->options.index.profile);
    lane->delivered_bytes += lane->out.count;
    if (status == FDX_OK) status = relay_end_turn(&scheduler->relay, lane->turn, &lane->out, &failure);
    profile_phase(scheduler->options.index.profile, "output", start, 0);
    return share_failure(scheduler, status, &failure, error);
}

static fdx_status assign(Scheduler *scheduler, unsigned worker, uint64_t turn, uint64_t first, size_t count,
                         fdx_error *error) {
    FDX_TRY(scheduler_open_lane(scheduler, worker, error));
    if (scheduler->database)
        space_expect_goals(database_catalog(scheduler->database)->space, first, first + count, scheduler->budget.limit);
    Lane *lane = scheduler->lanes[worker];
    lane->turn = turn;
    lane->goals_before = first;
    lane->delivered_bytes = lane->goals.count = 0;
    FDX_TRY_MEMORY(array_reserve(&lane->goals, count), error);
    lane->goals.count = count;
    return FDX_OK;
}

fdx_status scheduler_admit(Scheduler *scheduler, unsigned worker, size_t goal_count, fdx_error *error) {
    scheduler->goals += goal_count;
    return assign(scheduler, worker, scheduler->turns++, scheduler->goals - goal_count, goal_count, error);
}

/* The goals of a batch that are left for threads to share, in stretches of one length. */
typedef struct {
    Scheduler *scheduler;
    size_t first, end, length;
} SharedGoals;

static fdx_status run_goals(Scheduler *scheduler, unsigned worker, uint64_t turn, size_t first, size_t count,
                            fdx_error *error) {
    fdx_error failure;
    FDX_TRY(share_failure(scheduler, assign(scheduler, worker, turn, first, count, &failure), &failure, error));
    return scheduler_answer(scheduler, worker, error);
}

static fdx_status run_stretch(void *context, size_t stretch, unsigned worker, fdx_error *error) {
    const SharedGoals *goals = context;
    size_t first = goals->first + stretch * goals->length;
    return run_goals(goals->scheduler, worker, goals->scheduler->turns + stretch, first,
                     LESSER(goals->end - first, goals->length), error);
}

/* Starting a thread costs as much as a hundred look-ups, so a short batch has none until it has proved slow. */
static fdx_status begin_alone(Scheduler *scheduler, size_t *answered, fdx_error *error) {
    scheduler_share(scheduler, false);
    double end = clock_seconds() + LONE_SECONDS;
    for (size_t length = 1; *answered < scheduler->goals && clock_seconds() < end; length *= 4) {
        size_t first = *answered;
        *answered = LESSER(first + length, scheduler->goals);
        FDX_TRY(run_goals(scheduler, 0, scheduler->turns++, first, *answered - first, error));
    }
    return FDX_OK;
}

fdx_status scheduler_run(Scheduler *scheduler, size_t goal_count, bool is_serial, fdx_error *error) {
    SharedGoals goals = {scheduler, .end = scheduler->goals = goal_count};
    if (goal_count <= SHORT_BATCH) FDX_TRY(begin_alone(scheduler, &goals.first, error));
    size_t left = goal_count - goals.first, even = left / (2 * (size_t)scheduler->options.index.threads);
    goals.length = LESSER(even + SHORTEST_STRETCH, (size_t)LONGEST_STRETCH);
    scheduler_share(scheduler, !is_serial && left > goals.length);
    QueryContext *lone = goals.first ? &scheduler->lanes[0]->worker.cursor.context : NULL;
    if (lone && scheduler->shares_tables && evaluator_has_large_tables(lone->evaluator)) {
        WORK_UNDER(&lone->budget);
        pass_tables_on(scheduler, lone);
    }
    return threads_each(scheduler->lane_count, (left + goals.length - 1) / goals.length, run_stretch, &goals, error);
}
