/* A batch of goals as Prolog text. Each thread reads a chunk, which is its stretch. */
#include "loader/goals/printing.h"

/* Long chunks suit indexes that run block by block. But answers must be held until their turn, so chunks shrink until
 * each has about CHUNK_ANSWER_BYTES of them. */
enum {
    LONGEST_CHUNK_BYTES = 256 << 10,
    FIRST_PRINTING_BYTES = 16 << 10,
    LEAST_CHUNK_BYTES = 256,
    CHUNK_ANSWER_BYTES = 1 << 20
};

typedef struct {
    PrintLane printing;
    ClauseBatch *goals;
    Passage passage;   /* from the last bad goal on */
    size_t passed;     /* how much of the chunk that leaves out */
    size_t names_goal; /* the goal whose variables' names are at `names_at` */
    size_t names_at;
} TextLane;

typedef struct {
    PrintedBatch printed;
    size_t longest_chunk_bytes;
    atomic_size_t chunk_bytes;
} TextBatch;

static fdx_status resolve_goals(Lane *lane, fdx_error *error) {
    ClauseBatch *goals = ((TextLane *)lane)->goals;
    FDX_TRY_MEMORY(batch_resolve(goals, lane->worker.cursor.context.symbols), error);
    for (size_t i = 0; i < lane->goals.count; i++) lane->goals.items[i] = batch_term(goals, i);
    return FDX_OK;
}

static fdx_status begin_goal(Lane *lane, fdx_error *error) {
    static const Text none = {"", 0};
    TextLane *text = (TextLane *)lane;
    const Text *names = NULL;
    if (text->goals->keeps_variable_names) {
        while (text->names_goal < lane->goal) text->names_at += lane->goals.items[text->names_goal++].variable_count;
        names = text->goals->variable_names.items ? text->goals->variable_names.items + text->names_at : &none;
    }
    return print_lane_begin(&text->printing, lane->goals.items[lane->goal], names, error);
}

/* The parser has reported a goal that it could not read. */
static void place_goal(Lane *lane, fdx_error *problem) {
    if (problem->status == FDX_OK) return;
    TextLane *text = (TextLane *)lane;
    size_t offset = text->goals->entries.items[lane->goal].offset - text->passed;
    error_place(problem, &text->passage, offset);
    /* Keep the start of the line, for the next excerpt, but never count the same lines twice. */
    while (offset > 0 && text->passage.text[offset - 1] != '\n') offset--;
    passage_advance(&text->passage, offset);
    text->passed += offset;
}

static fdx_status admit_chunk(void *context, unsigned worker, ClauseBatch *goals, const Passage *passage, bool *alone,
                              fdx_error *error) {
    Scheduler *scheduler = &((TextBatch *)context)->printed.scheduler;
    *alone = false;
    FDX_TRY(scheduler_admit(scheduler, worker, goals->entries.count, error));
    TextLane *text = (TextLane *)scheduler->lanes[worker];
    text->goals = goals;
    text->passage = *passage;
    text->passed = text->names_goal = text->names_at = 0;
    return FDX_OK;
}

static fdx_status answer_chunk(void *context, unsigned worker, ClauseBatch *goals, const Passage *passage, bool alone,
                               fdx_error *error) {
    (void)goals, (void)alone;
    TextBatch *batch = context;
    FDX_TRY(scheduler_answer(&batch->printed.scheduler, worker, error));
    uint64_t answer_bytes = batch->printed.scheduler.lanes[worker]->delivered_bytes + 1;
    uint64_t fitting = (uint64_t)passage->size * CHUNK_ANSWER_BYTES / answer_bytes + LEAST_CHUNK_BYTES;
    batch->chunk_bytes = LESSER(fitting, batch->longest_chunk_bytes);
    return FDX_OK;
}

static fdx_status read_goals(TextBatch *batch, Source *source, fdx_error *error) {
    Scheduler *scheduler = &batch->printed.scheduler;
    const Printer *printer = ((PrintLane *)scheduler->lanes[0])->printer;
    WORK_UNDER(&scheduler->budget);
    bool counts = batch->printed.output.count, is_serial = !counts && printer_is_serial(printer);
    uint64_t done, total, threads = is_serial ? 1 : scheduler->options.index.threads;
    /* A byte of text can take about 16 as cells and names; together they get a quarter of the budget. */
    uint64_t chunk_bytes =
        LESSER((uint64_t)LONGEST_CHUNK_BYTES, scheduler->budget.limit / 64 / threads + LEAST_CHUNK_BYTES);
    source_progress(source, &done, &total);
    if (total) chunk_bytes = LESSER(chunk_bytes, total / ((counts ? 1 : 2) * threads) + LEAST_CHUNK_BYTES);
    scheduler_share(scheduler, !is_serial && !(total && total < chunk_bytes));
    batch->longest_chunk_bytes = chunk_bytes;
    batch->chunk_bytes = counts ? chunk_bytes : LESSER(chunk_bytes, (uint64_t)FIRST_PRINTING_BYTES);
    GoalSyntax syntax = {batch->printed.operators, relay_reject, &scheduler->relay};
    ChunkParser parser = prolog_goal_parser(&syntax);
    ChunkSink sink = {.context = batch,
                      .keeps_variable_names = !counts && printer_needs_names(printer),
                      .admit = admit_chunk,
                      .finish = answer_chunk,
                      .profile = scheduler->options.index.profile,
                      .chunk_bytes = &batch->chunk_bytes};
    return chunks_read(source, 1, chunk_bytes, scheduler->lane_count, &parser, &sink, error);
}

fdx_status print_text_batch(const GoalSetting *setting, const fdx_input *goals, const fdx_output *output,
                            fdx_error *error) {
    TextBatch batch;
    Source *source = NULL;
    BatchForm form = {.lane_bytes = sizeof(TextLane), .fill = resolve_goals, .begin = begin_goal, .blame = place_goal};
    fdx_status status = printed_batch_init(&batch.printed, setting, output, form, error);
    const IndexOptions *options = &batch.printed.scheduler.options.index;
    if (status == FDX_OK)
        status = source_open(goals, options->cancellation.flag, options->report, options->context, &source, error);
    if (status == FDX_OK) {
        status = read_goals(&batch, source, error);
        source_close(source);
    }
    return scheduler_finish(&batch.printed.scheduler, status, error);
}
