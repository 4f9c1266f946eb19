#include "cli/call/settings.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/heap.h"
#include "cli/messages.h"
#include "cli/output.h"
#include "cli/profile.h"
#include "cli/source.h"

static fdx_status answer_batch(const Call *call, fdx_db *db, fdx_error *error) {
    fdx_input goals = {.size = sizeof goals, .path = call_batch(call)};
    /* Goals need not be in the encoding of the data. */
    if (!source_has_text(call)) goals.encoding = call->text[OPTION_ENCODING];
    fdx_query_options options = query_settings(call);
    fdx_output output = output_settings(call);
    return fdx_print_batch(db, &goals, &options, &output, error);
}

/* The flags for reading describe the table only if there is no other text for them to describe. */
static fdx_input parameter_settings(const Call *call) {
    const char *path = call->text[OPTION_PARAMETERS];
    return source_has_text(call) ? (fdx_input){.size = sizeof(fdx_input), .path = path} : input_settings(call, path);
}

static fdx_status answer_goal(const Call *call, fdx_db *db, fdx_error *error) {
    fdx_query_options options = query_settings(call);
    fdx_query *query;
    TRY(fdx_prepare(db, call->operands[1], &options, &query, error));
    profile_end_stage("prepare");
    fdx_output output = output_settings(call);
    fdx_input table = parameter_settings(call);
    fdx_status status = table.path ? fdx_print_each(query, &table, &output, error) : fdx_print(query, &output, error);
    fdx_query_free(query);
    if (status == FDX_OK && output_bytes() == 0 && output.terminal) message_summary("no answers");
    return status;
}

static fdx_status answer(const Call *call, fdx_db *db, fdx_error *error) {
    profile_end_stage("open");
    fdx_status status = call_batch(call) ? answer_batch(call, db, error) : answer_goal(call, db, error);
    profile_end_stage("answer");
    return status;
}

static fdx_status run_query(const Call *call, fdx_error *error) {
    if (call_batch(call)) heap_use_huge_pages();
    if (!call_batch(call) || !call_has(call, OPTION_PARAMETERS)) return with_source(call, answer, error);
    fail(error, FDX_ERROR_USAGE, "--params needs one goal, and not --batch");
    return hint(error, "write `factdex query SOURCE GOAL --params TABLE`");
}

const Command query_command = {
    .name = "query",
    .usage = "SOURCE GOAL\nSOURCE --batch FILE",
    .summary = "answer a goal, or a file of goals",
    .details = "Prints each answer as the goal with its bindings applied, in Prolog's order. A goal's closing full "
               "stop is optional; quote the goal to keep it from the shell. A batch runs on all cores and is much "
               "faster for each goal. In a batch, a bad goal is reported and the others are still answered.\n\n"
               "  factdex query my.fdx 'parent(X, ralph)'\n"
               "  factdex query my.fdx --batch goals.pl --count\n"
               "  factdex query my.fdx 'born(Who, Year)' --params names.csv --format csv\n"
               "  factdex query edge.csv --with rules.pl 'path(a, Y)' --format csv",
    .fewest_operands = 1,
    .most_operands = 2,
    .options = TAKES(GOALS) | TAKES(PARAMETERS) | TAKES(COUNT) | TAKES(FORMAT) | TAKES(NUMBER_GOALS) | TAKES(RAW) |
               PROFILE_OPTIONS | GOAL_OPTIONS | INPUT_OPTIONS,
    .run = run_query,
};
