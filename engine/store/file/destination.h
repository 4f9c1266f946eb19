/* A destination is the file that a transaction writes: a new one, or the end of a database whose lock it holds. It
 * knows the order of writes and syncs that makes a commit atomic and durable. */
#pragma once

#include "engine/base/file_pending.h"
#include "engine/store/file/header.h"

typedef struct {
    PendingFile *pending;       /* for a new file */
    File locked;                /* the database that is updated or replaced */
    const File *borrowed;       /* the database to replace, if another destination holds its lock */
    Headers headers;            /* of a database that is updated; otherwise zeros */
    fdx_writer_options options; /* say how to wait for a lock */
    bool replace;
    bool has_tail;                /* what lies beyond the file's first size is ours, and no header has named it */
    char absolute_path[PATH_MAX]; /* of an update, since the process may change its folder */
    char path[];
} Destination;

fdx_status destination_create(const char *path, bool replace, Destination **destination, fdx_error *error);
fdx_status destination_update(const char *path, const fdx_writer_options *options, Destination **destination,
                              fdx_error *error);

/* A new file that replaces the one that `update` holds. */
fdx_status destination_rewrite(const Destination *update, Destination **destination, fdx_error *error);

const File *destination_file(const Destination *destination);

/* A file keeps its version until it is written anew, so the programs that could read it still can. */
uint32_t destination_format(const Destination *destination);

/* Where new sections go. */
uint64_t destination_start(const Destination *destination);

/* Makes the sections up to `end`, which have been written, the database. */
fdx_status destination_publish(Destination *destination, uint64_t end, Section root, fdx_error *error);

/* Takes back whatever was not published, and gives up the lock. */
void destination_close(Destination *destination);
