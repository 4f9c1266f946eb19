/* The commands. A new one is a file that defines `const Command NAME_command`, and a row in COMMANDS. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

/* In the order of --help. */
#define COMMANDS(ROW) \
    ROW(load)         \
    ROW(query)        \
    ROW(explain)      \
    ROW(why)          \
    ROW(derive)       \
    ROW(serve)        \
    ROW(shell)        \
    ROW(run)          \
    ROW(dump)         \
    ROW(info)         \
    ROW(index)        \
    ROW(add)          \
    ROW(remove)       \
    ROW(drop)         \
    ROW(compact)      \
    ROW(check)        \
    ROW(union)        \
    ROW(intersect)    \
    ROW(difference)   \
    ROW(symdiff)      \
    ROW(factor)

#define ANY_NUMBER SIZE_MAX

struct Command {
    const char *name;
    const char *usage;   /* what follows the name; a line for each form */
    const char *summary; /* a phrase for the list of commands */
    const char *details; /* paragraphs, which --help wraps; lines that start with a space stay as they are */
    size_t fewest_operands, most_operands;
    OptionSet options; /* besides COMMON_OPTIONS */
    /* The caller prints the error and sets the exit status: 2 for FDX_ERROR_USAGE, and 1 for the others. */
    fdx_status (*run)(const Call *call, fdx_error *error);
};

#define DECLARE_COMMAND(name) extern const Command name##_command;
COMMANDS(DECLARE_COMMAND)

/* Ends with NULL. */
extern const Command *const command_table[];

/* A usage error if there is none of that name, with the nearest name as a hint. */
fdx_status command_find(const char *name, const Command **command, fdx_error *error);
