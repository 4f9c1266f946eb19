#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/call/settings.h"
#include "cli/change.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/text.h"

static fdx_status remove_batch(fdx_writer *writer, const char *path, fdx_error *error) {
    fdx_input heads = {.size = sizeof heads, .path = path};
    progress_begin(path);
    return fdx_remove_each(writer, &heads, error);
}

/* The library checks the names of variables, so it gets the text. */
static fdx_status remove_text(fdx_writer *writer, const char *head, fdx_error *error) {
    size_t size = strlen(head);
    while (size && isspace((unsigned char)head[size - 1])) size--;
    char *text;
    if (asprintf(&text, "%s%s", head, size && head[size - 1] == '.' ? "" : "\n.") < 0) return fail_for_memory(error);
    fdx_input input = {.size = sizeof input, .path = GOAL_FILE, .text = text, .text_size = strlen(text)};
    fdx_status status = fdx_remove_each(writer, &input, error);
    free(text);
    return status;
}

static bool is_pair(const fdx_term *term, const char *name) {
    return term->kind == FDX_COMPOUND && term->arity == 2 && term->length == strlen(name) &&
           memcmp(term->text, name, term->length) == 0;
}

static fdx_status remove_prepared(fdx_writer *writer, fdx_query *head, const char *text, fdx_error *error) {
    const fdx_term *term;
    TRY(fdx_get_goal(head, &term, error));
    if (is_pair(term, ",") || is_pair(term, ":-")) {
        fail(error, FDX_ERROR_GOAL, "`remove` takes one head, with no body or conditions");
        return hint(error, "to choose by a condition, write the heads to a file and give it to --batch");
    }
    if (fdx_variable_count(head)) return remove_text(writer, text, error);
    fdx_status status = fdx_remove(writer, term, error);
    if (status != FDX_ERROR_GOAL || !is_pair(term, "/")) return status;
    return hint(error, "p(_, _) removes all clauses of p/2, and `factdex drop` the predicate itself");
}

/* The head is read as a goal is, with the database's operators. */
static fdx_status remove_one(const Call *call, fdx_writer *writer, fdx_error *error) {
    fdx_db *db;
    TRY(fdx_open(call->operands[0], &db, error));
    fdx_query_options options = query_settings(call);
    options.report = NULL;
    fdx_query *head;
    fdx_status status = fdx_prepare(db, call->operands[1], &options, &head, error);
    if (status == FDX_OK) status = remove_prepared(writer, head, call->operands[1], error);
    fdx_query_free(head);
    fdx_close(db);
    return status;
}

static fdx_status run_remove(const Call *call, fdx_error *error) {
    const char *path = call->operands[0];
    const char *batch = call_batch(call);
    Change change;
    TRY(change_update(&change, call, path, error));
    fdx_status status = batch ? remove_batch(change.writer, batch, error) : remove_one(call, change.writer, error);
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
               "commit. A word that starts with a capital is a variable, and matches anything.\n\n"
               "  factdex remove my.fdx 'parent(ada, _)'",
    .fewest_operands = 1,
    .most_operands = 2,
    .options = TAKES(HEADS) | TAKES(NO_WAIT),
    .run = run_remove,
};
