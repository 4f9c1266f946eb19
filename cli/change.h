/* One change to a database, from the opening of its writer to its commit. Every command that writes goes
 *
 *     change_create, change_update or change_extend;   calls on change.writer;   change_finish
 */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

typedef struct {
    const Call *call;
    fdx_writer *writer;
    double started;
    fdx_changes done; /* set by change_end_inputs and change_finish */
} Change;

/* A new database at `path`, or in memory if it is NULL. */
fdx_status change_create(Change *change, const Call *call, const char *path, fdx_error *error);
/* A transaction on a file. Says so when it has to wait for another writer. */
fdx_status change_update(Change *change, const Call *call, const char *path, fdx_error *error);
/* Additions to `db` for this run only. */
fdx_status change_extend(Change *change, const Call *call, fdx_db *db, fdx_error *error);

/* Adds each input, read as the call's flags say. */
fdx_status change_add_inputs(Change *change, const char *const *paths, size_t count, fdx_error *error);

/* Does the work that waits for the last input. change_finish does it too. */
fdx_status change_end_inputs(Change *change, fdx_error *error);

/* Passes on the status of reading an input. If the library has listed bad clauses, it closes the list. */
fdx_status conclude_input(const Call *call, fdx_status status, fdx_error *error);

/* Commits if `status` is FDX_OK, and aborts otherwise. Returns the outcome. `db` may be NULL. */
fdx_status change_finish(Change *change, fdx_status status, fdx_db **db, fdx_error *error);

/* After a try with `no_wait`: whether to try again. If so, it tells the user and clears `no_wait`. */
bool should_wait(const Call *call, fdx_status status, const char *path, fdx_writer_options *options);
