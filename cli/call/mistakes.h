/* The library knows why a call failed, and the command line shows what the user may have meant. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

/* Gives the error that ended a command a better hint, if a file's name was mistyped, or a file and a goal were taken
 * for each other. */
void hint_at_mistake(const Call *call, fdx_error *error);
