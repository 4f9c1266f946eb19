/* A batch from text to text. Each thread reads a chunk of goals, answers it, and prints it in its turn. */
#include "api/print_spread.h"
#include "api/relay.h"
#include "engine/base/threads.h"
#include "engine/query/batch.h"

/* Long chunks suit indexes that run block by block. But answers must be held until their turn, so chunks shrink until
 * each has about CHUNK_ANSWER_BYTES of them. */
enum {
    LONGEST_CHUNK_BYTES = 256 << 10,
    FIRST_PRINTING_BYTES = 16 << 10,
    LEAST_CHUNK_BYTES = 256,
    CHUNK_ANSWER_BYTES = 1 << 20
};

typedef struct PrintRun PrintRun;

typedef struct {
    PrintRun *run;
    BatchWorker worker;
    Printer *printer;
    ARRAY(Term) goals;
    Bytes text;
    uint64_t turn, goals_before, delivered_bytes;
    const ClauseBatch *batch;
    Passage passage;   /* from the last bad goal on */
    size_t passed;     /* how much of the chunk that leaves out */
    size_t names_goal; /* the goal whose variables' names are at `names_at` */
    size_t names_at;
    GoalHeading heading;
    bool is_in_goal;
} PrintLane;

struct PrintRun {
    fdx_db *db;
    QueryOptions options;
    fdx_output output;
    Relay relay;
    unsigned goal_threads;
    uint64_t turns, goals;
    size_t longest_chunk_bytes;
    atomic_size_t chunk_bytes;
    PrintLane *lanes[MAX_THREADS];
};

static fdx_status open_lane(PrintRun *run, unsigned number, fdx_error *error) {
    PrintLane *lane = run->lanes[number] = memory_zeroed(1, sizeof *lane);
    FDX_TRY_MEMORY(lane && batch_worker_init(&lane->worker, run->db->database, run->db->indexes, &run->options), error);
    lane->run = run;
    return printer_create(&run->output, lane->worker.cursor.context.symbols, run->db->operators, &lane->printer, error);
}

static void close_lane(PrintLane *lane) {
    if (!lane) return;
    if (lane->printer) printer_destroy(lane->printer);
    batch_worker_free(&lane->worker);
    array_free(&lane->goals);
    array_free(&lane->text);
    memory_free(lane);
}

static fdx_status deliver(PrintLane *lane, fdx_error *error) {
    lane->delivered_bytes += lane->text.count;
    return relay_write(&lane->run->relay, lane->turn, &lane->run->output, &lane->text, error);
}

static const Text *names_of(PrintLane *lane, size_t goal) {
    if (!lane->batch->keeps_variable_names) return NULL;
    while (lane->names_goal < goal) lane->names_at += lane->goals.items[lane->names_goal++].variable_count;
    static const Text none = {"", 0};
    return lane->batch->variable_names.items ? lane->batch->variable_names.items + lane->names_at : &none;
}

static fdx_status begin_goal(void *context, size_t goal, fdx_error *error) {
    PrintLane *lane = context;
    lane->heading = (GoalHeading){lane->goals_before + goal + 1, true, lane->run->options.match,
                                  lane->goals.items[goal], names_of(lane, goal)};
    lane->is_in_goal = true;
    return printer_begin_goal(lane->printer, &lane->heading, &lane->text, error);
}

static fdx_status print_answers(void *context, Answers answers, fdx_error *error) {
    PrintLane *lane = context;
    FDX_TRY(printer_answers(lane->printer, answers.first, answers.count, &lane->text, error));
    return relay_is_due(&lane->run->relay, lane->turn, lane->text.count) ? deliver(lane, error) : FDX_OK;
}

/* Other lanes may report meanwhile. */
static bool write_alone(void *context, const char *bytes, size_t size) {
    PrintRun *run = context;
    pthread_mutex_lock(&run->relay.callback_lock);
    bool written = run->output.write(run->output.context, bytes, size);
    pthread_mutex_unlock(&run->relay.callback_lock);
    return written;
}

/* A goal that has filled a delivery is likely to fill many. */
static fdx_status spread_long_goal(void *context, fdx_error *problem) {
    PrintLane *lane = context;
    Cursor *cursor = &lane->worker.cursor;
    if (lane->text.count || !print_spread_suits(lane->printer, cursor)) return FDX_OK;
    fdx_output output = lane->run->output;
    output.write = write_alone;
    output.context = lane->run;
    FDX_TRY(relay_await(&lane->run->relay, lane->turn, problem));
    FDX_TRY(print_spread(lane->run->db, cursor, &lane->heading, &output, problem));
    return FDX_DONE;
}

static fdx_status reject_goal(PrintLane *lane, size_t goal, fdx_error *problem, fdx_error *error) {
    size_t offset = lane->batch->entries.items[goal].offset - lane->passed;
    error_place(problem, &lane->passage, offset);
    /* Keep the start of the line, for the next excerpt, but never count the same lines twice. */
    while (offset > 0 && lane->passage.text[offset - 1] != '\n') offset--;
    passage_advance(&lane->passage, offset);
    lane->passed += offset;
    FDX_TRY(deliver(lane, error));
    relay_reject(&lane->run->relay, problem);
    return FDX_OK;
}

static fdx_status end_goal(void *context, size_t goal, uint64_t count, fdx_error *problem, fdx_error *error) {
    PrintLane *lane = context;
    if (lane->is_in_goal) FDX_TRY(printer_end_goal(lane->printer, &lane->text, error));
    lane->is_in_goal = false;
    if (UNLIKELY(lane->run->options.index.profile))
        profile_note_goal(lane->run->db, &lane->worker.cursor.context, lane->goals.items[goal],
                          (GoalCost){lane->goals_before + goal + 1, count, lane->worker.goal_seconds});
    if (lane->run->output.count) FDX_TRY_MEMORY(append_count(&lane->text, count), error);
    return problem ? reject_goal(lane, goal, problem, error) : FDX_OK;
}

static fdx_status admit_chunk(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool *alone,
                              fdx_error *error) {
    PrintRun *run = context;
    *alone = false;
    if (!run->lanes[worker]) FDX_TRY(open_lane(run, worker, error));
    PrintLane *lane = run->lanes[worker];
    lane->turn = run->turns++;
    lane->goals_before = run->goals;
    lane->batch = batch;
    lane->passage = *passage;
    lane->delivered_bytes = lane->passed = lane->names_goal = lane->names_at = 0;
    lane->worker.cursor.context.goal_threads = run->goal_threads;
    run->goals += batch->entries.count;
    return FDX_OK;
}

static fdx_status answer_chunk(PrintLane *lane, ClauseBatch *batch, fdx_error *error) {
    Cursor *cursor = &lane->worker.cursor;
    Profile *profile = lane->run->options.index.profile;
    double start = profile_now(profile);
    if (cursor_has_many_symbols(cursor)) {
        cursor_forget_symbols(cursor);
        printer_forget(lane->printer);
    }
    FDX_TRY_MEMORY(batch_resolve(batch, cursor->context.symbols) && array_reserve(&lane->goals, batch->entries.count),
                   error);
    for (size_t i = 0; i < batch->entries.count; i++) lane->goals.items[i] = batch_term(batch, i);
    start = profile_phase(profile, "symbols", start, 0);
    bool counts = lane->run->output.count;
    BatchSink sink = {lane, counts ? NULL : begin_goal, counts ? NULL : print_answers, end_goal,
                      lane->run->goal_threads > 1 ? spread_long_goal : NULL};
    FDX_TRY(batch_answer(&lane->worker, lane->goals.items, batch->entries.count, &sink, error));
    start = profile_phase(profile, "answer", start, 0);
    lane->delivered_bytes += lane->text.count;
    fdx_status status = relay_end_turn(&lane->run->relay, lane->turn, &lane->run->output, &lane->text, error);
    profile_phase(profile, "output", start, 0);
    return status;
}

static fdx_status finish_chunk(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool alone,
                               fdx_error *error) {
    (void)alone;
    PrintRun *run = context;
    PrintLane *lane = run->lanes[worker];
    fdx_error failure;
    fdx_status status = answer_chunk(lane, batch, &failure);
    uint64_t fitting = (uint64_t)passage->size * CHUNK_ANSWER_BYTES / (lane->delivered_bytes + 1) + LEAST_CHUNK_BYTES;
    run->chunk_bytes = LESSER(fitting, run->longest_chunk_bytes);
    return relay_share_failure(&run->relay, status, &failure, error);
}

static fdx_status run_source(PrintRun *run, Source *source, fdx_error *error) {
    FDX_TRY(open_lane(run, 0, error));
    const Printer *printer = run->lanes[0]->printer;
    unsigned threads = !run->output.count && printer_is_serial(printer) ? 1 : run->options.index.threads;
    uint64_t done, total, chunk_bytes = LONGEST_CHUNK_BYTES;
    source_progress(source, &done, &total);
    if (total) chunk_bytes = LESSER(chunk_bytes, total / (2 * (uint64_t)threads) + LEAST_CHUNK_BYTES);
    run->goal_threads = threads == 1 || (total && total < chunk_bytes) ? run->options.index.threads : 1;
    run->longest_chunk_bytes = chunk_bytes;
    run->chunk_bytes = run->output.count ? chunk_bytes : LESSER(chunk_bytes, (uint64_t)FIRST_PRINTING_BYTES);
    GoalSyntax syntax = {run->db->operators, relay_reject, &run->relay};
    ChunkParser parser = prolog_goal_parser(&syntax);
    ChunkSink sink = {.context = run,
                      .keeps_variable_names = !run->output.count && printer_needs_names(printer),
                      .admit = admit_chunk,
                      .finish = finish_chunk,
                      .profile = run->options.index.profile,
                      .chunk_bytes = &run->chunk_bytes};
    return chunks_read(source, 1, chunk_bytes, threads, &parser, &sink, error);
}

fdx_status fdx_print_batch(fdx_db *db, const fdx_input *goals, const fdx_query_options *options,
                           const fdx_output *output, fdx_error *error) {
    PrintRun run = {.db = db};
    fdx_input input;
    Source *source;
    FDX_TRY(options_read(&input, sizeof input, goals, error));
    if (!input.text && !input.path) return error_set(error, FDX_ERROR_USAGE, "an input needs a path or a text");
    FDX_TRY(output_read(&run.output, output, error));
    FDX_TRY(db_query_options(db, &run.options, options, error));
    relay_init(&run.relay, db, &run.options.index);
    FDX_TRY(source_open(&input, run.options.index.report, run.options.index.context, &source, error));
    fdx_status status = run_source(&run, source, error);
    for (size_t i = 0; i < MAX_THREADS; i++) close_lane(run.lanes[i]);
    relay_free(&run.relay);
    source_close(source);
    return relay_outcome(&run.relay, status, error);
}
