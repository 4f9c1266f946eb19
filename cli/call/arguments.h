/* Turns the command line into a Call. */
#pragma once

#include "cli/commands/commands.h"

/* `call->command` stays NULL if none is named. With --help the operands are not checked. Free the call either way. */
fdx_status call_parse(Call *call, int argc, char **argv, fdx_error *error);
void call_free(Call *call);

/* Gives a usage error the command's forms as its hint, and returns its status. */
fdx_status hint_usage(const Call *call, fdx_error *error);

/* The usage error for two operands that were swapped. */
fdx_status refuse_order(const Call *call, const char *first, const char *second, fdx_error *error);
