/* A batch from terms to terms. Each thread answers a stretch of the goals, and hands over their answers in its turn. */
#include "engine/query/batch.h"
#include "api/relay.h"
#include "engine/base/threads.h"

enum { LONGEST_STRETCH = 2048, SHORTEST_STRETCH = 8 };

typedef struct BatchRun BatchRun;

typedef struct {
    size_t goal;
    uint32_t length;
} HeldAnswer;

typedef struct {
    BatchRun *run;
    BatchWorker worker;
    Cells goal_cells, answer_cells;
    ARRAY(Term) goals;
    ARRAY(HeldAnswer) answers;
    Nodes nodes;
    size_t turn, first, current;
} BatchLane;

struct BatchRun {
    fdx_db *db;
    QueryOptions options;
    const fdx_term *const *goals;
    size_t goal_count, stretch;
    uint64_t *counts;
    fdx_answer_fn *answer;
    void *context;
    Relay relay;
    BatchLane *lanes[MAX_THREADS];
};

static fdx_status hand_over(BatchLane *lane, const Cell *cells, HeldAnswer held, fdx_error *error) {
    BatchRun *run = lane->run;
    uint32_t shared = symbols_count(database_symbols(run->db->database));
    FDX_TRY_MEMORY(term_export(lane->worker.cursor.context.symbols, shared, cells, held.length, &lane->nodes), error);
    FDX_TRY(health_check(run->relay.health, error));
    return run->answer(run->context, held.goal, lane->nodes.items)
               ? FDX_OK
               : error_set(error, FDX_ERROR_CANCELLED, "the batch was cancelled");
}

static fdx_status deliver(BatchLane *lane, fdx_error *error) {
    Relay *relay = &lane->run->relay;
    fdx_status status = relay_await(relay, lane->turn, error);
    pthread_mutex_lock(&relay->callback_lock);
    for (size_t i = 0, at = 0; i < lane->answers.count && status == FDX_OK; at += lane->answers.items[i++].length)
        status = hand_over(lane, lane->answer_cells.items + at, lane->answers.items[i], error);
    pthread_mutex_unlock(&relay->callback_lock);
    lane->answers.count = lane->answer_cells.count = 0;
    return status;
}

static fdx_status begin_goal(void *context, size_t goal, fdx_error *error) {
    (void)error;
    BatchLane *lane = context;
    lane->current = lane->first + goal;
    return FDX_OK;
}

static fdx_status hold_answers(void *context, Answers answers, fdx_error *error) {
    BatchLane *lane = context;
    FDX_TRY_MEMORY(array_append(&lane->answer_cells, answers.first.cells, answers.count * answers.first.length), error);
    for (size_t i = 0; i < answers.count; i++)
        FDX_TRY_MEMORY(array_push(&lane->answers, (HeldAnswer){lane->current, answers.first.length}), error);
    return relay_is_due(&lane->run->relay, lane->turn, lane->answer_cells.count * sizeof(Cell)) ? deliver(lane, error)
                                                                                                : FDX_OK;
}

static fdx_status end_goal(void *context, size_t goal, uint64_t count, fdx_error *problem, fdx_error *error) {
    BatchLane *lane = context;
    size_t number = lane->first + goal;
    if (lane->run->counts) lane->run->counts[number] = count;
    if (UNLIKELY(lane->run->options.index.profile))
        profile_note_goal(lane->run->db, &lane->worker.cursor.context, lane->goals.items[goal],
                          (GoalCost){number + 1, count, lane->worker.goal_seconds});
    if (count != FDX_COUNT_ERROR) return FDX_OK;
    fdx_error unreadable;
    if (!problem) {
        /* Reading it again gives its error at its place in the order. */
        Cells cells = {0};
        problem = &unreadable;
        if (term_import(lane->worker.cursor.context.symbols, lane->run->goals[number], &cells, &(Term){0}, problem) ==
            FDX_OK)
            error_memory(problem);
        array_free(&cells);
    }
    problem->line = number + 1;
    FDX_TRY(deliver(lane, error));
    relay_reject(&lane->run->relay, problem);
    return FDX_OK;
}

static fdx_status answer_stretch(BatchLane *lane, fdx_error *error) {
    BatchRun *run = lane->run;
    Cursor *cursor = &lane->worker.cursor;
    size_t count = LESSER(run->goal_count - lane->first, run->stretch);
    if (cursor_has_many_symbols(cursor)) cursor_forget_symbols(cursor);
    cursor->context.goal_threads = run->goal_count <= run->stretch ? run->options.index.threads : 1;
    FDX_TRY_MEMORY(array_reserve(&lane->goals, count), error);
    Term *goals = lane->goals.items;
    lane->goal_cells.count = 0;
    for (size_t i = 0; i < count; i++)
        if (term_import(cursor->context.symbols, run->goals[lane->first + i], &lane->goal_cells, &goals[i], NULL) !=
            FDX_OK)
            goals[i] = (Term){0};
    for (size_t i = 0, at = 0; i < count && lane->goal_cells.items; at += goals[i++].length)
        goals[i].cells = lane->goal_cells.items + at;
    BatchSink sink = {lane, run->answer ? begin_goal : NULL, run->answer ? hold_answers : NULL, end_goal, NULL};
    FDX_TRY(batch_answer(&lane->worker, goals, count, &sink, error));
    if (lane->answers.count) FDX_TRY(deliver(lane, error));
    return relay_end_turn(&run->relay, lane->turn, NULL, &(Bytes){0}, error);
}

static fdx_status enter_lane(BatchRun *run, size_t stretch, unsigned worker, fdx_error *error) {
    BatchLane *lane = run->lanes[worker];
    if (!lane) {
        lane = run->lanes[worker] = memory_zeroed(1, sizeof *lane);
        FDX_TRY_MEMORY(lane && batch_worker_init(&lane->worker, run->db->database, run->db->indexes, &run->options),
                       error);
        lane->run = run;
    }
    lane->turn = stretch;
    lane->first = stretch * run->stretch;
    return answer_stretch(lane, error);
}

static fdx_status run_stretch(void *context, size_t stretch, unsigned worker, fdx_error *error) {
    BatchRun *run = context;
    fdx_error failure;
    return relay_share_failure(&run->relay, enter_lane(run, stretch, worker, &failure), &failure, error);
}

static void close_lane(BatchLane *lane) {
    if (!lane) return;
    batch_worker_free(&lane->worker);
    array_free(&lane->goal_cells);
    array_free(&lane->answer_cells);
    array_free(&lane->goals);
    array_free(&lane->answers);
    array_free(&lane->nodes);
    memory_free(lane);
}

fdx_status fdx_batch(fdx_db *db, const fdx_term *const *goals, size_t goal_count, const fdx_query_options *options,
                     uint64_t *counts, fdx_answer_fn *answer, void *context, fdx_error *error) {
    BatchRun run = {.db = db, .goals = goals, .goal_count = goal_count, .answer = answer, .context = context};
    run.counts = counts;
    FDX_TRY(db_query_options(db, &run.options, options, error));
    relay_init(&run.relay, db, &run.options.index);
    unsigned threads = run.options.index.threads;
    run.stretch = LESSER(goal_count / (2 * (size_t)threads) + SHORTEST_STRETCH, (size_t)LONGEST_STRETCH);
    fdx_status status = threads_each(threads, (goal_count + run.stretch - 1) / run.stretch, run_stretch, &run, error);
    for (size_t i = 0; i < MAX_THREADS; i++) close_lane(run.lanes[i]);
    relay_free(&run.relay);
    return relay_outcome(&run.relay, status, error);
}
