#include <string.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/failure.h"
#include "cli/profile.h"
#include "cli/settings.h"
#include "cli/source.h"

static fdx_status answer_batch(const Call *call, fdx_db *db, fdx_error *error) {
    fdx_input goals = {.size = sizeof goals, .path = call->text[OPTION_GOALS]};
    fdx_query_options options = query_settings(call);
    fdx_output output = output_settings(call);
    return fdx_print_batch(db, &goals, &options, &output, error);
}

static fdx_status prepare(const Call *call, fdx_db *db, fdx_query **query, fdx_error *error) {
    const char *goal = call->operands[1];
    fdx_query_options options = query_settings(call);
    fdx_status status = fdx_prepare(db, goal, &options, query, error);
    bool is_bad_goal = status == FDX_ERROR_INPUT || status == FDX_ERROR_GOAL;
    if (!is_bad_goal || (strcmp(goal, "-") != 0 && access(goal, F_OK) != 0)) return status;
    return hint(error, "to answer the goals in a file, write --batch %s", goal);
}

static fdx_status answer_goal(const Call *call, fdx_db *db, fdx_error *error) {
    fdx_query *query;
    TRY(prepare(call, db, &query, error));
    profile_end_stage("prepare");
    fdx_output output = output_settings(call);
    fdx_status status = fdx_print(query, &output, error);
    fdx_query_free(query);
    return status;
}

static fdx_status run_query(const Call *call, fdx_error *error) {
    bool is_batch = call_has(call, OPTION_GOALS);
    if ((call->operand_count == 2) == is_batch) {
        fail(error, FDX_ERROR_USAGE, "`query` needs a source, and either a goal or --batch");
        return hint_usage(call, error);
    }
    fdx_db *db;
    TRY(source_open_first(call, &db, error));
    profile_end_stage("open");
    fdx_status status = is_batch ? answer_batch(call, db, error) : answer_goal(call, db, error);
    fdx_close(db);
    profile_end_stage("answer");
    return status;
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
               "  factdex query edge.csv --with rules.pl 'path(a, Y)' --format csv",
    .fewest_operands = 1,
    .most_operands = 2,
    .options = TAKES(GOALS) | TAKES(COUNT) | TAKES(FORMAT) | TAKES(NUMBER_GOALS) | TAKES(RAW) | PROFILE_OPTIONS |
               GOAL_OPTIONS | INPUT_OPTIONS,
    .run = run_query,
};
