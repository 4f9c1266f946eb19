/* Printing the answers of one goal, on all threads if they are many. */
#include "engine/query/spread.h"
#include "loader/goals/printing.h"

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
    FDX_TRY_MEMORY(budget_adopt(helper->context.options.index.budget, &press->text), error);
    if (!press->printer) FDX_TRY(open_press(printing, press, helper, error));
    Answers answers;
    fdx_status status;
    while ((status = window_next_answers(window, &helper->confirmer, &helper->context, UINT64_MAX, &answers, error)) ==
           FDX_OK) {
        FDX_TRY(printer_answers(press->printer, answers.first, answers.count, &press->text, error));
        press->answer_count += answers.count;
        if (relay_is_due(&printing->relay, turn, press->text.count))
            FDX_TRY(relay_write(&printing->relay, turn, &press->text, error));
    }
    return status == FDX_DONE ? relay_end_turn(&printing->relay, turn, &press->text, error) : status;
}

static fdx_status take_window(void *context, unsigned worker, uint64_t turn, Window *window, Cursor *helper,
                              fdx_error *error) {
    SpreadPrinting *printing = context;
    fdx_error failure;
    fdx_status status = print_window(printing, &printing->presses[worker], turn, window, helper, &failure);
    return relay_share_failure(&printing->relay, status, &failure, error);
}

fdx_status print_spread(Cursor *cursor, const Operators *operators, const Printer *printer, const GoalHeading *heading,
                        const fdx_output *output, fdx_error *error) {
    if (!spread_is_worthwhile(cursor) || printer_is_serial(printer)) return FDX_OK;
    SpreadPrinting printing = {.operators = operators, .heading = heading, .output = output};
    /* A note from an index must not be given while another thread writes. */
    IndexOptions *options = &cursor->context.searcher.options, unrelayed = *options;
    relay_init(&printing.relay, cursor->context.searcher.database, options, output->write, output->context);
    uint64_t counted;
    fdx_status status = spread_windows(cursor, take_window, &printing, &counted, error);
    *options = unrelayed;
    relay_free(&printing.relay);
    for (size_t i = 0; i < MAX_THREADS; i++) {
        if (printing.presses[i].printer) printer_destroy(printing.presses[i].printer);
        array_free(&printing.presses[i].text);
        cursor->answer_count += printing.presses[i].answer_count;
    }
    return status == FDX_OK ? FDX_DONE : status;
}

typedef struct {
    Cursor *cursor;
    const Operators *operators;
    const GoalHeading *heading;
    const fdx_output *output;
    bool has_answers;
    Relay relay;
    Printer *printer;
    Bytes text;
} Printing;

static fdx_status print_rest(Printing *printing, fdx_error *error) {
    Cursor *cursor = printing->cursor;
    for (Answers answers;;) {
        FDX_TRY(cursor_next_answers(cursor, &answers, error));
        printing->has_answers = true;
        FDX_TRY(printer_answers(printing->printer, answers.first, answers.count, &printing->text, error));
        if (UNLIKELY(cursor->context.has_transient_answer)) printer_forget(printing->printer);
        /* The solver's next answer may be long in coming. */
        if (!relay_is_due(&printing->relay, 0, printing->text.count) &&
            !(printing->output->terminal && (!cursor->candidates || cursor->candidates->lists_rules)))
            continue;
        FDX_TRY(relay_write(&printing->relay, 0, &printing->text, error));
        FDX_TRY(
            print_spread(cursor, printing->operators, printing->printer, printing->heading, printing->output, error));
    }
}

/* A row has no column for a variable without a name. */
static uint64_t unread_variables(const Printing *printing, Term instance) {
    const GoalHeading *heading = printing->heading;
    if (!printer_needs_names(printing->printer) || !terms_equal(instance, heading->goal)) return 0;
    uint64_t unread = 0;
    for (uint32_t i = 0; i < LESSER(instance.variable_count, 64U); i++)
        unread |= (uint64_t)!heading->variable_names[i].size << i;
    return unread;
}

static fdx_status print_answers(Printing *printing, Term instance, fdx_error *error) {
    QueryContext *context = &printing->cursor->context;
    FDX_TRY_MEMORY(budget_adopt(&context->budget, &printing->text), error);
    FDX_TRY(printer_create(printing->output, context->symbols, printing->operators, &printing->printer, error));
    FDX_TRY(printer_begin_goal(printing->printer, printing->heading, &printing->text, error));
    FDX_TRY(cursor_start(printing->cursor, instance, error));
    context->drops_answers = true;
    context->unread_variables = unread_variables(printing, instance);
    fdx_status status = print_rest(printing, error);
    context->unread_variables = 0;
    context->drops_answers = false;
    /* The answers before an error in the goal are still answers, but a header alone would look like a result. */
    bool keeps_answers = printing->has_answers && (status == FDX_ERROR_GOAL || status == FDX_ERROR_LIMIT);
    if (status != FDX_DONE && !keeps_answers) return status;
    FDX_TRY(printer_end_goal(printing->printer, &printing->text, error));
    FDX_TRY(relay_write(&printing->relay, 0, &printing->text, error));
    return status == FDX_DONE ? FDX_OK : status;
}

static fdx_status print_count(Printing *printing, Term instance, fdx_error *error) {
    uint64_t count;
    FDX_TRY(cursor_count(printing->cursor, instance, &count, error));
    FDX_TRY_MEMORY(append_count(&printing->text, count), error);
    return relay_write(&printing->relay, 0, &printing->text, error);
}

fdx_status print_goal(Cursor *cursor, const Operators *operators, const GoalHeading *heading, Term instance,
                      const fdx_output *output, fdx_error *error) {
    Printing printing = {.cursor = cursor, .operators = operators, .heading = heading, .output = output};
    IndexOptions options = cursor->context.options.index;
    relay_init(&printing.relay, cursor->context.searcher.database, &options, output->write, output->context);
    fdx_status status = (output->count ? print_count : print_answers)(&printing, instance, error);
    printer_destroy(printing.printer);
    array_free(&printing.text);
    return budget_explain(&cursor->context.budget, status, error);
}
