#include "cli/commands/commands.h"
#include "cli/commands/describe.h"
#include "cli/signals.h"
#include "cli/source.h"

static fdx_status describe(const Call *call, fdx_db *db, fdx_error *error) {
    signals_end_at_once();
    return call->number[OPTION_INFO_FORMAT] ? describe_as_json(db, error) : describe_as_table(db, error);
}

static fdx_status run_info(const Call *call, fdx_error *error) { return with_source(call, describe, error); }

const Command info_command = {
    .name = "info",
    .usage = "SOURCE",
    .summary = "list the predicates, their columns, indexes and sizes",
    .details = "Lists each predicate with its number of clauses, its size, its stored indexes, and the names and types "
               "of its columns.\n\n"
               "  factdex info my.fdx --format json",
    .fewest_operands = 1,
    .most_operands = 1,
    .options = TAKES(INFO_FORMAT) | INPUT_OPTIONS,
    .run = run_info,
};
