#include "api/print_spread.h"

#include "api/relay.h"
#include "engine/base/threads.h"

typedef struct {
    Printer *printer;
    Bytes text;
    uint64_t answer_count;
} Press;

typedef struct {
    const Operators *operators;
    const GoalHeading *heading;
    const fdx_output *output;
    Relay relay;
    Press presses[MAX_THREADS];
} SpreadPrinting;

/* The goal's heading has been written already. */
static fdx_status open_press(const SpreadPrinting *printing, Press *press, const Cursor *helper, fdx_error *error) {
    FDX_TRY(printer_create(printing->output, helper->context.symbols, printing->operators, &press->printer, error));
    FDX_TRY(printer_begin_goal(press->printer, printing->heading, &press->text, error));
    press->text.count = 0;
    return FDX_OK;
}

static fdx_status print_window(SpreadPrinting *printing, Press *press, uint64_t turn, Window *window, Cursor *helper,
                               fdx_error *error) {
    if (!press->printer) FDX_TRY(open_press(printing, press, helper, error));
    Answers answers;
    fdx_status status;
    while ((status = window_next_answers(window, &helper->confirmer, &helper->context, UINT64_MAX, &answers, error)) ==
           FDX_OK) {
        FDX_TRY(printer_answers(press->printer, answers.first, answers.count, &press->text, error));
        press->answer_count += answers.count;
        if (relay_is_due(&printing->relay, turn, press->text.count))
            FDX_TRY(relay_write(&printing->relay, turn, printing->output, &press->text, error));
    }
    return status == FDX_DONE ? relay_end_turn(&printing->relay, turn, printing->output, &press->text, error) : status;
}

static fdx_status take_window(void *context, unsigned worker, uint64_t turn, Window *window, Cursor *helper,
                              fdx_error *error) {
    SpreadPrinting *printing = context;
    fdx_error failure;
    fdx_status status = print_window(printing, &printing->presses[worker], turn, window, helper, &failure);
    return relay_share_failure(&printing->relay, status, &failure, error);
}

fdx_status print_spread(const fdx_db *db, Cursor *cursor, const GoalHeading *heading, const fdx_output *output,
                        fdx_error *error) {
    SpreadPrinting printing = {.operators = db->operators, .heading = heading, .output = output};
    /* A note from an index must not be given while another thread writes. */
    IndexOptions *options = &cursor->context.searcher.options, unrelayed = *options;
    relay_init(&printing.relay, db, options);
    uint64_t counted;
    fdx_status status = spread_windows(cursor, take_window, &printing, &counted, error);
    *options = unrelayed;
    relay_free(&printing.relay);
    for (size_t i = 0; i < MAX_THREADS; i++) {
        if (printing.presses[i].printer) printer_destroy(printing.presses[i].printer);
        array_free(&printing.presses[i].text);
        cursor->answer_count += printing.presses[i].answer_count;
    }
    return status;
}
