#include <string.h>

#include "cli/call/arguments.h"
#include "cli/change.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/text.h"

static fdx_status run_index(const Call *call, fdx_error *error) {
    const char *path = call->operands[0];
    const char *predicate = call->operands[1];
    const char *method = call->operands[2];
    if (strchr(method, '/') && !strchr(predicate, '/')) return refuse_order(call, method, predicate, error);
    Change change;
    TRY(change_update(&change, call, path, error));
    fdx_status status = fdx_add_index(change.writer, predicate, method, call->number[OPTION_ARGUMENTS], error);
    TRY(change_finish(&change, status, NULL, error));
    message_summary("%s: indexed %s with %s in %s", path, predicate, method,
                    duration(clock_seconds() - change.started).text);
    return FDX_OK;
}

const Command index_command = {
    .name = "index",
    .usage = "DB NAME/ARITY METHOD",
    .summary = "build and store one more index",
    .details = "Stores one more index for a predicate. `load` already builds what the data calls for; this saves "
               "building another in memory on each run.\n\n"
               "  factdex index my.fdx lemma/3 selector --arguments 1,3",
    .fewest_operands = 3,
    .most_operands = 3,
    .options = TAKES(ARGUMENTS) | TAKES(NO_WAIT),
    .run = run_index,
};
