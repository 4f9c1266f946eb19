#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/change.h"
#include "cli/failure.h"
#include "cli/goal_text.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/text.h"

static fdx_status remove_batch(fdx_writer *writer, const char *path, fdx_error *error) {
    fdx_input heads = {.size = sizeof heads, .path = path};
    progress_begin(path);
    return fdx_remove_each(writer, &heads, error);
}

/* As in a goal, the closing full stop is optional. */
static fdx_status remove_one(fdx_writer *writer, const char *head, fdx_error *error) {
    char *text;
    const char *past_comment = strchr(head, '%') ? "\n." : " .";
    if (asprintf(&text, "%s%s", head, goal_length(head) > 0 ? "" : past_comment) < 0) return fail_for_memory(error);
    fdx_input heads = {.size = sizeof heads, .path = "head", .text = text, .text_size = strlen(text)};
    fdx_status status = fdx_remove_each(writer, &heads, error);
    free(text);
    return status;
}

static fdx_status run_remove(const Call *call, fdx_error *error) {
    const char *path = call->operands[0];
    const char *batch = call->text[OPTION_HEADS];
    if ((call->operand_count == 2) == (batch != NULL)) {
        fail(error, FDX_ERROR_USAGE, "`remove` needs either a head or --batch");
        return hint_usage(call, error);
    }
    Change change;
    TRY(change_update(&change, call, path, error));
    fdx_status status =
        batch ? remove_batch(change.writer, batch, error) : remove_one(change.writer, call->operands[1], error);
    TRY(change_finish(&change, status, NULL, error));
    message_summary("%s: removed %s in %s", path, counted(change.done.removed, "clause").text,
                    duration(clock_seconds() - change.started).text);
    return FDX_OK;
}

const Command remove_command = {
    .name = "remove",
    .usage = "DB HEAD\nDB --batch FILE",
    .summary = "remove the clauses whose head unifies with a term",
    .details = "Removes every fact and rule whose head unifies with HEAD, or with any term in FILE, in one atomic "
               "commit.\n\n"
               "  factdex remove my.fdx 'parent(ada, _)'",
    .fewest_operands = 1,
    .most_operands = 2,
    .options = TAKES(HEADS) | TAKES(NO_WAIT),
    .run = run_remove,
};
