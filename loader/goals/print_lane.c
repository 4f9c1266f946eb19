/* What the forms of a printed batch share. */
#include "loader/goals/printing.h"

static fdx_status open_lane(Lane *lane, fdx_error *error) {
    const PrintedBatch *batch = lane->scheduler->context;
    lane->worker.cursor.context.drops_answers = true;
    return printer_create(&batch->output, lane->worker.cursor.context.symbols, batch->operators,
                          &((PrintLane *)lane)->printer, error);
}

static void close_lane(Lane *lane) {
    const PrintedBatch *batch = lane->scheduler->context;
    if (batch->close) batch->close(lane);
    printer_destroy(((PrintLane *)lane)->printer);
}

static void forget_symbols(Lane *lane) { printer_forget(((PrintLane *)lane)->printer); }

fdx_status print_lane_begin(PrintLane *lane, Term goal, const Text *names, fdx_error *error) {
    lane->heading =
        (GoalHeading){lane_goal_number(&lane->lane) + 1, true, lane->lane.scheduler->options.match, goal, names};
    FDX_TRY(printer_begin_goal(lane->printer, &lane->heading, &lane->lane.out, error));
    lane->is_in_goal = true;
    return FDX_OK;
}

static fdx_status print_answers(Lane *lane, Answers answers, fdx_error *error) {
    fdx_status status = printer_answers(((PrintLane *)lane)->printer, answers.first, answers.count, &lane->out, error);
    if (UNLIKELY(lane->worker.cursor.context.has_transient_answer)) forget_symbols(lane);
    return status;
}

/* A goal that has filled a delivery is likely to fill many. */
static fdx_status spread_long_goal(Lane *lane, fdx_error *error) {
    const PrintedBatch *batch = lane->scheduler->context;
    const PrintLane *printing = (PrintLane *)lane;
    fdx_output output = batch->output;
    output.write = relay_forward;
    output.context = &lane->scheduler->relay;
    return print_spread(&lane->worker.cursor, batch->operators, printing->printer, &printing->heading, &output, error);
}

void lane_profile_goal(const Lane *lane, const Operators *operators, uint64_t count) {
    Profile *profile = lane->scheduler->options.index.profile;
    Term goal = lane->goals.items[lane->goal];
    if (!profile_finds_slow(profile, lane->goal_seconds) || goal.length == 0) return;
    Bytes text = {0};
    PrologWriter *writer = prolog_writer_create(lane->worker.cursor.context.symbols, operators);
    if (writer && prolog_write_part(writer, goal, goal.cells, &text))
        profile_add_goal(profile, &(fdx_measure){.kind = FDX_MEASURE_GOAL,
                                                 .name = text.items,
                                                 .name_length = text.count,
                                                 .seconds = lane->goal_seconds,
                                                 .goals = lane_goal_number(lane) + 1,
                                                 .answers = count == FDX_COUNT_ERROR ? 0 : count});
    if (writer) prolog_writer_destroy(writer);
    array_free(&text);
}

static fdx_status end_goal(Lane *lane, uint64_t count, fdx_error *error) {
    const PrintedBatch *batch = lane->scheduler->context;
    PrintLane *printing = (PrintLane *)lane;
    if (printing->is_in_goal) FDX_TRY(printer_end_goal(printing->printer, &lane->out, error));
    printing->is_in_goal = false;
    if (UNLIKELY(lane->scheduler->options.index.profile)) lane_profile_goal(lane, batch->operators, count);
    return !batch->output.count || append_count(&lane->out, count) ? FDX_OK : error_memory(error);
}

fdx_status printed_batch_init(PrintedBatch *batch, const GoalSetting *setting, const fdx_output *output, BatchForm form,
                              fdx_error *error) {
    void (*own_close)(Lane * lane) = form.close;
    form.open = open_lane;
    form.close = close_lane;
    form.forget_symbols = forget_symbols;
    form.answer = output->count ? NULL : print_answers;
    form.end = end_goal;
    form.take_rest = spread_long_goal;
    *batch = (PrintedBatch){{.database = setting->database,
                             .indexes = setting->indexes,
                             .options = setting->options,
                             .form = form,
                             .context = batch},
                            setting->operators,
                            *output,
                            own_close};
    scheduler_init(&batch->scheduler, output->write, output->context);
    return scheduler_open_lane(&batch->scheduler, 0, error);
}
