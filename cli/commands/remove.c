#include <string.h>
#include <unistd.h>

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

/* X, Y1 and _Name are how people write variables. */
static bool could_be_data(const char *name) {
    return name && name[0] != '_' && name[1 + strspn(name + 1, "0123456789")] != '\0';
}

static fdx_status is_stored_as_atom(fdx_query *head, size_t variable, bool *is_stored, fdx_error *error) {
    fdx_term atom = fdx_atom(fdx_variable_name(head, variable));
    uint64_t count;
    TRY(fdx_bind(head, variable, &atom, error));
    TRY(fdx_count(head, &count, error));
    *is_stored = count > 0;
    return fdx_bind(head, variable, NULL, error);
}

/* flight(Oslo, _, _) unifies with every flight, and a removal cannot be undone. A script is only warned, since what it
 * may do must not depend on the data. */
static fdx_status check_variables(fdx_query *head, fdx_error *error) {
    for (size_t variable = 0; variable < fdx_variable_count(head); variable++) {
        const char *name = fdx_variable_name(head, variable);
        bool is_stored = false;
        if (could_be_data(name)) TRY(is_stored_as_atom(head, variable, &is_stored, error));
        if (!is_stored) continue;
        fail(error, FDX_ERROR_GOAL, "%s is a variable and matches anything, but the data also has the atom '%s'", name,
             name);
        hint(error, "write '%s' for the atom, or _%s for the variable", name, name);
        if (isatty(STDERR_FILENO)) return error->status;
        message_report(NULL, FDX_WARNING, error);
    }
    return FDX_OK;
}

static bool is_pair(const fdx_term *term, const char *name) {
    return term->kind == FDX_COMPOUND && term->arity == 2 && term->length == strlen(name) &&
           memcmp(term->text, name, term->length) == 0;
}

static fdx_status remove_prepared(fdx_writer *writer, fdx_query *head, fdx_error *error) {
    const fdx_term *term;
    TRY(fdx_get_goal(head, &term, error));
    if (is_pair(term, ",") || is_pair(term, ":-")) {
        fail(error, FDX_ERROR_GOAL, "`remove` takes one head, with no body or conditions");
        return hint(error, "to choose by a condition, write the heads to a file and give it to --batch");
    }
    bool is_indicator = is_pair(term, "/");
    fdx_status status = check_variables(head, error);
    if (status == FDX_OK) status = fdx_get_goal(head, &term, error);
    if (status == FDX_OK) status = fdx_remove(writer, term, error);
    if (status != FDX_ERROR_GOAL || !is_indicator) return status;
    return hint(error, "write a _ for each argument: p(_, _) removes all of p/2");
}

/* The head is read as a goal is, with the database's operators. */
static fdx_status remove_one(const Call *call, fdx_writer *writer, fdx_error *error) {
    fdx_db *db;
    TRY(fdx_open(call->operands[0], &db, error));
    fdx_query_options options = query_settings(call);
    options.match = FDX_INSTANCES;
    options.limit = 1;
    options.report = NULL;
    fdx_query *head;
    fdx_status status = fdx_prepare(db, call->operands[1], &options, &head, error);
    if (status == FDX_OK) status = remove_prepared(writer, head, error);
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
