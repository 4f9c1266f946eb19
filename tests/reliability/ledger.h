/* A database whose every state can be told from a mixture of two. State N has last(N) alone, and LEDGER_ROWS clauses
 * entry(M, Row, Name) for each of the latest LEDGER_STATES states M. Nothing here asserts, so that any thread or
 * process may call it. */
#pragma once

#include "tests/support/stored.h"

enum { LEDGER_ROWS = 40, LEDGER_STATES = 8 };

/* State 0. */
#define LEDGER_START ":- dynamic entry/3. last(0)."

/* Commits the next state, whose number it gives, and compacts the file now and then. */
fdx_status ledger_advance(const char *path, int64_t *state, fdx_error *error);

/* FDX_ERROR_DAMAGED if the snapshot is no state. `method` may be NULL. */
fdx_status ledger_state(fdx_db *db, const char *method, int64_t *state, fdx_error *error);

/* Threads that open a ledger again and again. Each snapshot must be a state, no older than the one before, and must
 * still be that state after the next has been read. */
typedef struct Watchers Watchers;
Watchers *watchers_start(const char *path);

/* Fails the test if any has seen something wrong. */
void watchers_stop(Watchers *watchers);
