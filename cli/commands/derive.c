#include "cli/call/arguments.h"
#include "cli/call/settings.h"
#include "cli/change.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/paths.h"
#include "cli/profile.h"
#include "cli/progress.h"
#include "cli/source.h"
#include "cli/text.h"

static bool writes_database(const Call *call) { return has_ending(call->text[OPTION_TARGET], ".fdx"); }

static fdx_status derive(const Call *call, fdx_db *db, fdx_error *error) {
    const char *target = call->text[OPTION_TARGET];
    profile_end_stage("open");
    if (fdx_was_read(db, target)) {
        fail(error, FDX_ERROR_USAGE, "%s is both an input and the output", target);
        return hint(error, "give -o another name");
    }
    Change change;
    TRY(change_create(&change, call, writes_database(call) ? target : NULL, error));
    fdx_query_options options = query_settings(call);
    progress_say("deriving");
    fdx_status status = fdx_derive(db, call->operands + 1, call->operand_count - 1, &options, change.writer, error);
    profile_end_stage("derive");
    fdx_db *derived;
    TRY(change_finish(&change, status, &derived, error));
    fdx_output output = output_settings(call);
    if (!writes_database(call))
        status = fdx_dump(derived, call->operands + 1, call->operand_count - 1, target, &output, error);
    fdx_close(derived);
    if (status == FDX_OK)
        message_summary("%s: %s, in %s", target, counted(change.done.added, "fact").text,
                        duration(clock_seconds() - change.started).text);
    return status;
}

/* An unknown format should not come to light only when the work is done. */
static fdx_status check_format(const Call *call, fdx_error *error) {
    fdx_writer *writer;
    fdx_db *empty;
    TRY(fdx_create(NULL, NULL, &writer, error));
    TRY(fdx_commit(writer, &empty, error));
    fdx_output output = output_settings(call);
    fdx_status status = fdx_dump(empty, NULL, 0, NULL, &output, error);
    fdx_close(empty);
    return status;
}

static fdx_status check_target(const Call *call, fdx_error *error) {
    const char *target = call->text[OPTION_TARGET];
    if (!target || !*target || is_standard_stream(target) || is_named_as_text(target)) {
        fail(error, FDX_ERROR_USAGE, "`derive` needs -o with a folder, or with a database whose name ends in .fdx");
        return hint(error, "a folder gets a file for each predicate, as in -o results/ --format csv");
    }
    if (writes_database(call) && call_has(call, OPTION_FORMAT)) {
        fail(error, FDX_ERROR_USAGE, "--format is for a folder, and %s is a database", target);
        return hint(error, "leave --format out, or give -o a folder");
    }
    return writes_database(call) ? FDX_OK : check_format(call, error);
}

static fdx_status run_derive(const Call *call, fdx_error *error) {
    TRY(check_target(call, error));
    return with_source(call, derive, error);
}

const Command derive_command = {
    .name = "derive",
    .usage = "SOURCE NAME/ARITY... -o OUTPUT",
    .summary = "write all answers of some predicates to files or a database",
    .details =
        "Evaluates the predicates together, and writes each distinct answer once, in the standard order of terms. "
        "OUTPUT is a database if it ends in .fdx, and otherwise a folder with a file for each predicate.\n\n"
        "  factdex derive edge.csv path/2 cycle/1 --with rules.pl -o out/ --format csv\n"
        "  factdex derive my.fdx ancestor/2 -o ancestors.fdx",
    .fewest_operands = 2,
    .most_operands = ANY_NUMBER,
    .options = TAKES(TARGET) | TAKES(FORCE) | TAKES(FORMAT) | TAKES(RAW) | TAKES(WITH) | TAKES(INDEX) | TAKES(TIMEOUT) |
               TAKES(MAX_DEPTH) | PROFILE_OPTIONS | INPUT_OPTIONS,
    .run = run_derive,
};
