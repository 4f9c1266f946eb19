/* What the shell does with a whole goal or a whole dot command. Each prints its own errors. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

typedef struct {
    Call call; /* the flags, as the dot commands have changed them */
    fdx_db *db;
    bool interactive;
    bool finished;
    uint64_t line; /* of the input, where the goal or command starts */
    uint64_t failures;
    char *owned[OPTION_END]; /* the values that dot commands have put in `call` */
} Session;

typedef enum { SHOW_ANSWERS, SHOW_COUNT, SHOW_PLAN, SHOW_PROOF } Show;

void session_solve(Session *session, const char *goal, Show show);

/* `line` starts with its dot, and is cut into words in place. */
void session_command(Session *session, char *line);

/* Whether the first word of `line` is the name of a dot command. */
bool starts_with_command(const char *line);

/* The name of dot command `number`, with its dot; NULL past the last. */
const char *session_command_name(size_t number);

/* An error if the call names an index method or a format that does not exist. */
fdx_status session_try_settings(fdx_db *db, const Call *call, fdx_error *error);

/* Prints the error, with its line if the input is not typed. */
void session_fail(Session *session, fdx_error *error);
void session_free(Session *session);
