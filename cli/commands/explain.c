#include "cli/call/settings.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/output.h"
#include "cli/source.h"

static fdx_status explain(const Call *call, fdx_db *db, fdx_error *error) {
    fdx_query_options options = query_settings(call);
    fdx_query *query;
    TRY(fdx_prepare(db, call->operands[1], &options, &query, error));
    fdx_status status = fdx_explain(query, output_write, NULL, error);
    fdx_query_free(query);
    return status;
}

static fdx_status run_explain(const Call *call, fdx_error *error) { return with_source(call, explain, error); }

const Command explain_command = {
    .name = "explain",
    .usage = "SOURCE GOAL",
    .summary = "show how a goal is answered",
    .details = "Runs a goal and prints, in place of its answers, the plan, the candidates against the answers, and "
               "the time by step.\n\n"
               "  factdex explain my.fdx 'parent(X, Y), parent(Y, ralph)'",
    .fewest_operands = 2,
    .most_operands = 2,
    .options = GOAL_OPTIONS | INPUT_OPTIONS,
    .run = run_explain,
};
