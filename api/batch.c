/* A batch from terms to terms. Each thread makes its answers into nodes, which are handed over in their turn. */
#include "api/handles.h"

typedef struct {
    const fdx_db *db;
    const fdx_term *const *goals;
    uint64_t *counts;
    fdx_answer_fn *answer;
    void *context;
    bool is_refused;
} TermBatch;

typedef struct {
    Lane lane;
    Nodes nodes;
} TermLane;

/* In a lane's output. Its nodes follow, and then copies of the texts that the lane may forget meanwhile. */
typedef struct {
    uint64_t goal, node_count, text_bytes;
} HeldAnswer;

static bool has_private_text(const fdx_term *node) { return node->kind >= FDX_BIG_INTEGER && !node->symbol; }

static fdx_status import_goals(Lane *lane, fdx_error *error) {
    (void)error;
    const TermBatch *batch = lane->scheduler->context;
    for (size_t i = 0; i < lane->goals.count; i++)
        if (term_import(lane->worker.cursor.context.symbols, batch->goals[lane->goals_before + i], &lane->goal_cells,
                        &lane->goals.items[i], NULL) != FDX_OK)
            lane->goals.items[i] = (Term){0};
    return FDX_OK;
}

static bool hold_answer(Lane *lane, const fdx_term *nodes, size_t count) {
    HeldAnswer held = {lane_goal_number(lane), count, 0};
    for (size_t i = 0; i < count; i++) held.text_bytes += has_private_text(&nodes[i]) ? nodes[i].length : 0;
    held.text_bytes = round_up(held.text_bytes, sizeof(uint64_t));
    size_t size = sizeof held + count * sizeof *nodes + held.text_bytes;
    if (!array_reserve(&lane->out, size)) return false;
    char *at = mempcpy(mempcpy(lane->out.items + lane->out.count, &held, sizeof held), nodes, count * sizeof *nodes);
    for (size_t i = 0; held.text_bytes && i < count; i++)
        if (has_private_text(&nodes[i])) at = mempcpy(at, nodes[i].text, nodes[i].length);
    lane->out.count += size;
    return true;
}

static fdx_status hold_answers(Lane *lane, Answers answers, fdx_error *error) {
    Nodes *nodes = &((TermLane *)lane)->nodes;
    uint32_t shared = symbols_count(database_symbols(lane->scheduler->database)), length = answers.first.length;
    FDX_TRY_MEMORY(
        term_export(lane->worker.cursor.context.symbols, shared, answers.first.cells, answers.count * length, nodes),
        error);
    for (size_t i = 0; i < answers.count; i++)
        FDX_TRY_MEMORY(hold_answer(lane, nodes->items + i * length, length), error);
    return FDX_OK;
}

static bool hand_over(void *context, const char *bytes, size_t size) {
    TermBatch *batch = context;
    /* The caller may build sets or indexes of its own from the answers. */
    WORK_UNDER(NULL);
    for (const char *end = bytes + size; bytes < end && !batch->is_refused;) {
        HeldAnswer *held = (HeldAnswer *)bytes;
        fdx_term *nodes = (fdx_term *)(held + 1);
        const char *text = (const char *)(nodes + held->node_count);
        bytes = text + held->text_bytes;
        for (size_t i = 0; i < held->node_count; i++)
            if (has_private_text(&nodes[i])) text = (nodes[i].text = text) + nodes[i].length;
        batch->is_refused = !batch->answer(batch->context, held->goal, nodes);
    }
    return !batch->is_refused;
}

static fdx_status note_count(Lane *lane, uint64_t count, fdx_error *error) {
    (void)error;
    const TermBatch *batch = lane->scheduler->context;
    if (batch->counts) batch->counts[lane_goal_number(lane)] = count;
    if (UNLIKELY(lane->scheduler->options.index.profile)) lane_profile_goal(lane, batch->db->operators, count);
    return FDX_OK;
}

/* Reading a bad goal again gives its error at its place in the order. */
static void blame_goal(Lane *lane, fdx_error *problem) {
    const TermBatch *batch = lane->scheduler->context;
    Cells cells = {0};
    if (problem->status == FDX_OK &&
        term_import(lane->worker.cursor.context.symbols, batch->goals[lane_goal_number(lane)], &cells, &(Term){0},
                    problem) == FDX_OK)
        error_memory(problem);
    array_free(&cells);
    problem->line = lane_goal_number(lane) + 1;
}

static void close_lane(Lane *lane) { array_free(&((TermLane *)lane)->nodes); }

fdx_status fdx_batch(fdx_db *db, const fdx_term *const *goals, size_t goal_count, const fdx_query_options *options,
                     uint64_t *counts, fdx_answer_fn *answer, void *context, fdx_error *error) {
    TermBatch batch = {.db = db, .goals = goals, .answer = answer, .context = context};
    batch.counts = counts;
    Scheduler scheduler = {.database = db->database,
                           .indexes = db->indexes,
                           .form = {.lane_bytes = sizeof(TermLane),
                                    .close = close_lane,
                                    .fill = import_goals,
                                    .answer = answer ? hold_answers : NULL,
                                    .end = note_count,
                                    .blame = blame_goal},
                           .context = &batch};
    FDX_TRY(db_query_options(db, &scheduler.options, options, error));
    scheduler_init(&scheduler, hand_over, &batch);
    fdx_status status = scheduler_finish(&scheduler, scheduler_run(&scheduler, goal_count, false, error), error);
    return batch.is_refused ? error_set(error, FDX_ERROR_CANCELLED, "the batch was cancelled") : status;
}
