#include <string.h>

#include "cli/change.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/text.h"

static bool is_named_earlier(const Call *call, size_t operand) {
    for (size_t i = 1; i < operand; i++)
        if (strcmp(call->operands[i], call->operands[operand]) == 0) return true;
    return false;
}

static fdx_status run_drop(const Call *call, fdx_error *error) {
    const char *path = call->operands[0];
    Change change;
    TRY(change_update(&change, call, path, error));
    fdx_status status = FDX_OK;
    uint64_t dropped = 0;
    for (size_t i = 1; status == FDX_OK && i < call->operand_count; i++) {
        if (is_named_earlier(call, i)) continue;
        status = fdx_drop(change.writer, call->operands[i], error);
        dropped++;
    }
    TRY(change_finish(&change, status, NULL, error));
    message_summary("%s: dropped %s with %s in %s", path, counted(dropped, "predicate").text,
                    counted(change.done.removed, "clause").text, duration(clock_seconds() - change.started).text);
    return FDX_OK;
}

const Command drop_command = {
    .name = "drop",
    .usage = "DB NAME/ARITY...",
    .summary = "remove whole predicates",
    .details = "Removes predicates with their clauses, declarations, column types and indexes, in one atomic commit. "
               "A goal that calls one is then an error.\n\n"
               "  factdex drop my.fdx parent/2",
    .fewest_operands = 2,
    .most_operands = ANY_NUMBER,
    .options = TAKES(NO_WAIT),
    .run = run_drop,
};
