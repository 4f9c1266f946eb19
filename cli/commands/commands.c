#include "cli/commands/commands.h"

#include <string.h>

#include "cli/call/spelling.h"
#include "cli/failure.h"
#include "cli/paths.h"

#define POINT_TO_COMMAND(name) &name##_command,
const Command *const command_table[] = {COMMANDS(POINT_TO_COMMAND) NULL};

/* What other programs call the same jobs. */
static const char *const synonyms[][2] = {
    {"import", "load"}, {"create", "load"},   {"export", "dump"},    {"repl", "shell"},   {"stats", "info"},
    {"insert", "add"},  {"delete", "remove"}, {"vacuum", "compact"}, {"verify", "check"}, {"version", "--version"},
};

fdx_status command_find(const char *name, const Command **command, fdx_error *error) {
    Spelling spelling = spelling_start(name);
    for (const Command *const *row = command_table; *row; row++) {
        *command = *row;
        if (strcmp(name, (*row)->name) == 0) return FDX_OK;
        spelling_offer(&spelling, (*row)->name);
    }
    *command = NULL;
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++) {
        if (strcmp(name, synonyms[i][0]) == 0) spelling.nearest = synonyms[i][1];
    }
    fail(error, FDX_ERROR_USAGE, "there is no command `%s`", name);
    if (spelling.nearest) return hint(error, "did you mean `factdex %s`?", spelling.nearest);
    if (path_exists(name)) return hint(error, "a command comes first, as in `factdex info %s`", name);
    return hint(error, "`factdex --help` lists the commands");
}
