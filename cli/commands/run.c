#include "cli/call/settings.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/output.h"
#include "cli/profile.h"
#include "cli/source.h"

static void report_errors(void *context, fdx_severity severity, const fdx_error *report) {
    if (severity == FDX_ERROR) message_report(context, severity, report);
}

static fdx_status run_program(const Call *call, fdx_error *error) {
    fdx_input program = {.size = sizeof program, .path = call->operands[0]};
    fdx_run_options options = run_settings(call);
    fdx_query_options limits = query_settings(call);
    const char *facts = call->text[OPTION_FACTS];
    if (facts && is_meant_as_database(call, facts))
        TRY(fdx_open(facts, &options.facts, error));
    else
        options.facts_folder = facts;
    if (call_has(call, OPTION_NO_WARN)) limits.report = report_errors;
    options.write = output_write;
    fdx_status status = fdx_run(&program, &options, &limits, NULL, error);
    fdx_close(options.facts);
    profile_end_stage("run");
    return status;
}

const Command run_command = {
    .name = "run",
    .usage = "PROGRAM.dl",
    .summary = "run a Souffle program",
    .details = "Evaluates a program in Souffle's language, with no compile step. Each .input is read from NAME.facts, "
               "each .output is written to NAME.csv, and .printsize prints. An output file appears whole or not at "
               "all.\n\n"
               "  factdex run analysis.dl -F facts -D out\n"
               "  factdex run analysis.dl -F my.fdx -D-\n"
               "  factdex query facts --with analysis.dl 'holds(x, Object)'",
    .fewest_operands = 1,
    .most_operands = 1,
    .options = TAKES(FACTS) | TAKES(RESULTS) | TAKES(JOBS) | TAKES(COMPILE) | TAKES(NO_WARN) | PROGRAM_OPTIONS |
               TAKES(TIMEOUT) | TAKES(ENCODING) | PROFILE_OPTIONS,
    .run = run_program,
};
