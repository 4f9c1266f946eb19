#include "cli/call/settings.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/output.h"
#include "cli/profile.h"
#include "cli/source.h"

static fdx_status explain(const Call *call, fdx_db *db, fdx_error *error) {
    profile_end_stage("open");
    fdx_query_options options = query_settings(call);
    fdx_query *query;
    TRY(fdx_prepare(db, call->operands[1], &options, &query, error));
    fdx_output output = output_settings(call);
    output.write = output_write_anyway;
    output.format = call->text[OPTION_REPORT_FORMAT];
    fdx_status status = fdx_print_plan(query, !call_has(call, OPTION_NO_RUN), &output, error);
    fdx_query_free(query);
    profile_end_stage("answer");
    return status;
}

static fdx_status run_explain(const Call *call, fdx_error *error) { return with_source(call, explain, error); }

const Command explain_command = {
    .name = "explain",
    .usage = "SOURCE GOAL",
    .summary = "show how a goal is answered",
    .details = "Runs a goal and prints, in place of its answers, the plan with the estimated rows, the actual rows "
               "and the time of each step. After a timeout or Ctrl-C it prints what it has.\n\n"
               "  factdex explain my.fdx 'parent(X, Y), parent(Y, ralph)'",
    .fewest_operands = 2,
    .most_operands = 2,
    .options = GOAL_OPTIONS | TAKES(REPORT_FORMAT) | TAKES(NO_RUN) | PROFILE_OPTIONS | INPUT_OPTIONS,
    .run = run_explain,
};
