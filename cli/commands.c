#include "cli/commands.h"

#include <string.h>
#include <unistd.h>

#include "cli/failure.h"
#include "cli/spelling.h"

#define POINT_TO_COMMAND(name) &name##_command,
const Command *const command_table[] = {COMMANDS(POINT_TO_COMMAND) NULL};

fdx_status command_find(const char *name, const Command **command, fdx_error *error) {
    Spelling spelling = spelling_start(name);
    for (const Command *const *row = command_table; *row; row++) {
        *command = *row;
        if (strcmp(name, (*row)->name) == 0) return FDX_OK;
        spelling_offer(&spelling, (*row)->name);
    }
    *command = NULL;
    fail(error, FDX_ERROR_USAGE, "there is no command `%s`", name);
    if (spelling.nearest) return hint(error, "did you mean `factdex %s`?", spelling.nearest);
    if (access(name, F_OK) == 0) return hint(error, "a command comes first, as in `factdex info %s`", name);
    return hint(error, "`factdex --help` lists the commands");
}
