#include "cli/change.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/text.h"

static fdx_status run_add(const Call *call, fdx_error *error) {
    const char *path = call->operands[0];
    Change change;
    TRY(change_update(&change, call, path, error));
    fdx_status status = change_add_inputs(&change, call->operands + 1, call->operand_count - 1, error);
    TRY(change_finish(&change, status, NULL, error));
    bool may_remove = call_has(call, OPTION_REPLACE) || call_has(call, OPTION_KEY);
    message_summary("%s: added %s%s%s in %s", path, counted(change.done.added, "clause").text,
                    may_remove ? " in place of " : "", may_remove ? grouped(change.done.removed).text : "",
                    duration(clock_seconds() - change.started).text);
    return FDX_OK;
}

const Command add_command = {
    .name = "add",
    .usage = "DB INPUT...",
    .summary = "add files to a database, in one atomic commit",
    .details = "Adds the clauses of the inputs after those that DB has. Either all of them are added or none is. "
               "Readers are not held up.\n\n"
               "  echo 'parent(ada, ralph).' | factdex add my.fdx -\n"
               "  factdex add my.fdx price.csv --replace\n"
               "  factdex add my.fdx changes.csv --name price --key id",
    .fewest_operands = 2,
    .most_operands = ANY_NUMBER,
    .options = TAKES(REPLACE) | TAKES(KEY) | TAKES(DISTINCT) | TAKES(NO_WAIT) | INPUT_OPTIONS,
    .run = run_add,
};
