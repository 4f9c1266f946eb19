#include "cli/call/mistakes.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/call/spelling.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/paths.h"

static int is_listed(const struct dirent *entry) { return entry->d_name[0] != '.'; }

static void hint_at_near_file(const char *path, fdx_error *error) {
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    char folder[sizeof error->message];
    snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
    struct dirent **entries;
    int count = scandir(folder, &entries, is_listed, alphasort);
    if (count < 0) return;
    Spelling spelling = spelling_start(name);
    for (int i = 0; i < count; i++) spelling_offer(&spelling, entries[i]->d_name);
    /* A link that leads nowhere is listed under the very name. */
    if (spelling.nearest && spelling.distance > 0)
        hint(error, "did you mean %.*s%s?", (int)(name - path), path, spelling.nearest);
    for (int i = 0; i < count; i++) free(entries[i]);
    free(entries);
}

static bool is_the_missing_file(const char *path, const fdx_error *error) {
    char opening[sizeof error->message];
    snprintf(opening, sizeof opening, "cannot open %s:", path);
    return strstr(error->message, opening) && !path_exists(path);
}

static void hint_at_missing_input(const char *path, fdx_error *error) {
    if (!is_the_missing_file(path, error)) return;
    if (strchr(path, '(')) hint(error, "this must name a file; to give the text itself, write - here and pipe it in");
    hint_at_near_file(path, error);
}

static void hint_at_missing_file(const Call *call, fdx_error *error) {
    if (call->command == &add_command && is_the_missing_file(call->operands[0], error))
        hint(error, "`factdex load` makes a new database");
    for (size_t i = 0; i < call->operand_count; i++) hint_at_missing_input(call->operands[i], error);
    for (size_t i = 0; i < call->extra_count; i++) hint_at_missing_input(call->extras[i], error);
    if (call_batch(call)) hint_at_missing_input(call_batch(call), error);
}

void hint_at_mistake(const Call *call, fdx_error *error) {
    if (error->status == FDX_ERROR_IO && !error->hint[0]) hint_at_missing_file(call, error);
    bool is_bad_goal = error->status == FDX_ERROR_GOAL || strcmp(error->file, GOAL_FILE) == 0;
    if (!is_bad_goal || !(call->command->options & BATCH_OPTIONS) || call->operand_count != 2) return;
    const char *goal = call->operands[1];
    if (is_standard_stream(goal) || path_exists(goal))
        hint(error, "`%s` is taken as a term; to read the file, write --batch %s", goal, goal);
}
