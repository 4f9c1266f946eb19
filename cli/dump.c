#include "cli/commands.h"
#include "cli/settings.h"
#include "cli/source.h"

static fdx_status dump(const Call *call, fdx_db *db, fdx_error *error) {
    fdx_output output = output_settings(call);
    return fdx_dump(db, call->operands + 1, call->operand_count - 1, call->text[OPTION_FOLDER], &output, error);
}

static fdx_status run_dump(const Call *call, fdx_error *error) { return with_source(call, dump, error); }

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
    .options = TAKES(FOLDER) | TAKES(DUMP_FORMAT) | TAKES(RAW) | INPUT_OPTIONS,
    .run = run_dump,
};
