/* A pending file is written under no name, and appears whole and durable at its path or not at all. Where the file
 * system has no nameless files it has a hidden name meanwhile, which only a kill can leave behind. */
#pragma once

#include "engine/base/file.h"

#include <limits.h>

typedef struct {
    File file;
    char target[PATH_MAX];    /* absolute, with links followed */
    char temporary[PATH_MAX]; /* empty while it has no name of its own */
} PendingFile;

/* `path` must outlive it. Without `replace`, a file that is there is FDX_ERROR_EXISTS. Close it even after a failure.
 */
fdx_status pending_create(PendingFile *pending, const char *path, bool replace, fdx_error *error);

/* Syncs the file and gives it its path. `old` is the file there, whose lock the caller holds and whose permissions
 * carry over; with NULL, a file that is there is FDX_ERROR_EXISTS. */
fdx_status pending_publish(PendingFile *pending, const File *old, fdx_error *error);

/* The same for several files on one file system, each with its old file or a closed one. Many files share two syncs of
 * the whole file system, where each would wait for three of its own. After a failure some may have been published. */
fdx_status pending_publish_all(PendingFile *pending, const File *old, size_t count, fdx_error *error);

void pending_close(PendingFile *pending);

/* A file in the folder of `path` that no other user can read, and that is gone once it is closed. */
fdx_status scratch_create(File *file, const char *path, fdx_error *error);

/* Makes durable the name under which `path` is found. */
fdx_status folder_sync(const char *path, fdx_error *error);
