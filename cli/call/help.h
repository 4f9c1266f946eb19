/* --help, written from the tables of commands and options. The man page and shell completion are made from it. */
#pragma once

#include <stdio.h>

#include "cli/commands/commands.h"

void help_overview(FILE *out);
void help_command(FILE *out, const Command *command);
