/* Inside the program, failures travel as they do in the library: a status, with the detail in an fdx_error. */
#pragma once

#include "factdex.h"

#define TRY(call)                          \
    do {                                   \
        fdx_status tried = (call);         \
        if (tried != FDX_OK) return tried; \
    } while (0)

/* The `file` of an error in the text of a single goal. */
#define GOAL_FILE "goal"

/* `fail` starts an error afresh, and `hint` says what would fix it. Both return its status. */
fdx_status fail(fdx_error *error, fdx_status status, const char *format, ...) __attribute__((format(printf, 3, 4)));
fdx_status hint(fdx_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

fdx_status fail_for_memory(fdx_error *error);
