#include "cli/call/settings.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/profile.h"
#include "cli/source.h"

static fdx_status why(const Call *call, fdx_db *db, fdx_error *error) {
    profile_end_stage("open");
    fdx_query_options options = query_settings(call);
    fdx_query *query;
    TRY(fdx_prepare(db, call->operands[1], &options, &query, error));
    fdx_output output = output_settings(call);
    output.format = call->text[OPTION_REPORT_FORMAT];
    fdx_status status = fdx_why(query, &output, error);
    fdx_query_free(query);
    profile_end_stage("answer");
    return status == FDX_DONE ? fail(error, FDX_ERROR_GOAL, "the goal has no answer") : status;
}

static fdx_status run_why(const Call *call, fdx_error *error) { return with_source(call, why, error); }

const Command why_command = {
    .name = "why",
    .usage = "SOURCE GOAL",
    .summary = "show why a goal holds, or where it fails",
    .details = "Prints a proof of the goal's first answer, which for tabled and Souffle rules is one of the least "
               "height. If there is no answer, the status is 1, and it shows for each rule whose head matches how far "
               "its body gets.\n\n"
               "  factdex why edge.csv --with rules.pl 'path(a, d)'\n"
               "  factdex why my.fdx 'ancestor(ada, X)' --format dot | dot -Tsvg > proof.svg",
    .fewest_operands = 2,
    .most_operands = 2,
    .options = (GOAL_OPTIONS & ~TAKES(LIMIT) & ~TAKES(MATCH) & ~TAKES(ANY_ORDER)) | TAKES(REPORT_FORMAT) |
               PROFILE_OPTIONS | INPUT_OPTIONS,
    .run = run_why,
};
