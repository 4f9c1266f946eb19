/* The library's file operations. Each retries what the system may cut short, and names the file when it fails. Tests
 * make the system calls below them fail by linking with --wrap. */
#pragma once

#include "engine/base/error.h"

#include <sys/stat.h>
#include <sys/types.h>

typedef struct {
    int descriptor;   /* -1 when closed */
    const char *path; /* for messages; it must outlive the file */
    pid_t locker;     /* the process that took the lock, or 0 */
} File;

#define FILE_CLOSED ((File){.descriptor = -1})

/* `flags` and `mode` are those of open(2). On failure errno is as the system left it. */
fdx_status file_open(File *file, const char *path, int flags, fdx_error *error);
fdx_status file_create(File *file, const char *path, int flags, mode_t mode, fdx_error *error);

/* A file with no name, in $TMPDIR or else /var/tmp, which goes when it is closed and unmapped. */
fdx_status file_create_temporary(File *file, fdx_error *error);

/* Gives up the lock too. */
void file_close(File *file);

/* Opens a regular file for reading and writing under an exclusive lock, which holds between threads as well as between
 * processes. If the file is replaced during the wait, the new one is taken. Without `wait`, FDX_ERROR_BUSY. */
fdx_status file_open_locked(File *file, const char *path, bool wait, fdx_error *error);
fdx_status file_lock(File *file, bool wait, fdx_error *error);

/* A forked child shares its parent's lock and file, and must leave both as they are. */
bool file_is_inherited(const File *file);

fdx_status file_status(const File *file, struct stat *status, fdx_error *error);

/* `*got` is below `size` only at the end of the file. */
fdx_status file_read_at(const File *file, uint64_t offset, void *bytes, size_t size, size_t *got, fdx_error *error);
fdx_status file_write_at(const File *file, uint64_t offset, const void *bytes, size_t size, fdx_error *error);
fdx_status file_truncate(const File *file, uint64_t size, fdx_error *error);

/* Starts the disk on a span without waiting, so that a later sync has less to do. */
void file_start_writeback(const File *file, uint64_t offset, uint64_t size);

/* Makes the bytes and the size durable. */
fdx_status file_sync(const File *file, fdx_error *error);

/* A read-only view of a span, which outlives the file's descriptor. All zeros is no mapping. */
typedef struct {
    const uint8_t *bytes;
    size_t size;
} Mapping;

fdx_status file_map(const File *file, uint64_t offset, uint64_t size, Mapping *mapping, fdx_error *error);

/* Pages that are yet to be read from the disk then come as huge ones, which are quicker to use and slower to fetch. */
void file_ask_huge_pages(Mapping mapping);
void file_unmap(Mapping *mapping);
