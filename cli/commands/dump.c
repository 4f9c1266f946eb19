#include "cli/call/settings.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/paths.h"
#include "cli/source.h"

static fdx_status dump(const Call *call, fdx_db *db, fdx_error *error) {
    fdx_output output = output_settings(call);
    return fdx_dump(db, call->operands + 1, call->operand_count - 1, call->text[OPTION_FOLDER], &output, error);
}

static bool is_meant_as_file(const char *path) {
    return is_named_as_text(path) || has_ending(path, ".fdx") || is_standard_stream(path);
}

static fdx_status run_dump(const Call *call, fdx_error *error) {
    const char *folder = call->text[OPTION_FOLDER];
    if (!folder || !is_meant_as_file(folder)) return with_source(call, dump, error);
    fail(error, FDX_ERROR_USAGE, "-o names a folder, and `%s` looks like a file", folder);
    return hint(error, "without -o the clauses go to standard output: write > FILE. For a folder, write -o %s/",
                folder);
}

const Command dump_command = {
    .name = "dump",
    .usage = "SOURCE [NAME/ARITY...]",
    .summary = "print the stored clauses",
    .details = "Prints the declarations, then the clauses of every predicate, or of those named, in load order. "
               "Prolog output reads back to the same terms.\n\n"
               "  factdex dump my.fdx parent/2 --format csv\n"
               "  factdex dump my.fdx --format facts -o facts/",
    .fewest_operands = 1,
    .most_operands = ANY_NUMBER,
    .options = TAKES(FOLDER) | TAKES(FORMAT) | TAKES(RAW) | INPUT_OPTIONS,
    .run = run_dump,
};
