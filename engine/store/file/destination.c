#include "engine/store/file/destination.h"

#include "engine/base/array.h"
#include "engine/base/threads.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

enum { LOCK_POLL_NANOSECONDS = 2000000 };

static Destination *destination_allocate(const char *path) {
    size_t path_size = strlen(path) + 1;
    Destination *destination = memory_zeroed(sizeof *destination + path_size, 1);
    if (!destination) return NULL;
    memcpy(destination->path, path, path_size);
    destination->locked = FILE_CLOSED;
    return destination;
}

static fdx_status hand_over(fdx_status status, Destination *made, Destination **destination) {
    if (status == FDX_OK)
        *destination = made;
    else
        destination_close(made);
    return status;
}

fdx_status destination_create(const char *path, bool replace, Destination **destination, fdx_error *error) {
    Destination *made = destination_allocate(path);
    FDX_TRY_MEMORY(made, error);
    made->replace = replace;
    made->pending = memory_allocate(1, sizeof(PendingFile));
    fdx_status status = made->pending ? pending_create(made->pending, made->path, replace, error) : error_memory(error);
    return hand_over(status, made, destination);
}

static fdx_status take_lock(Destination *destination, const char *path, fdx_error *error) {
    const fdx_writer_options *options = &destination->options;
    fdx_status status = file_open_locked(&destination->locked, path, false, error);
    if (status != FDX_ERROR_BUSY || options->no_wait) return status;
    fdx_error note;
    error_set(&note, FDX_OK, "waiting for another writer of %s to finish", destination->path);
    if (options->report) options->report(options->context, FDX_NOTE, &note);
    if (!options->cancel) return file_open_locked(&destination->locked, path, true, error);
    /* Nothing could end the system's own wait. */
    while (status == FDX_ERROR_BUSY && !is_cancelled(options->cancel)) {
        nanosleep(&(struct timespec){.tv_nsec = LOCK_POLL_NANOSECONDS}, NULL);
        status = file_open_locked(&destination->locked, path, false, error);
    }
    return status == FDX_ERROR_BUSY ? error_set(error, FDX_ERROR_CANCELLED, "interrupted") : status;
}

fdx_status destination_update(const char *path, const fdx_writer_options *options, Destination **destination,
                              fdx_error *error) {
    Destination *made = destination_allocate(path);
    FDX_TRY_MEMORY(made, error);
    made->options = *options;
    fdx_status status = take_lock(made, made->path, error);
    if (status == FDX_OK && !realpath(path, made->absolute_path))
        status = error_system(error, errno, "cannot find %s", path);
    if (status == FDX_OK) status = headers_read(&made->locked, &made->headers, error);
    made->has_tail = status == FDX_OK;
    return hand_over(status, made, destination);
}

/* The path may be relative to a folder that the process has left, or the file may have been moved. */
static fdx_status check_still_named(const File *file, const char *target, fdx_error *error) {
    struct stat held, named;
    FDX_TRY(file_status(file, &held, error));
    if (stat(target, &named) == 0 && held.st_dev == named.st_dev && held.st_ino == named.st_ino) return FDX_OK;
    error_set(error, FDX_ERROR_IO, "%s was moved, removed or replaced while it was being changed", file->path);
    error_hint(error, "the file that has that name now is untouched: make the change again");
    return FDX_ERROR_IO;
}

fdx_status destination_rewrite(const Destination *update, Destination **destination, fdx_error *error) {
    FDX_TRY(destination_create(update->path, true, destination, error));
    (*destination)->borrowed = &update->locked;
    return FDX_OK;
}

const File *destination_file(const Destination *destination) {
    return destination->pending ? &destination->pending->file : &destination->locked;
}

uint32_t destination_format(const Destination *destination) {
    return destination->pending ? FORMAT_VERSION : destination->headers.current.version;
}

/* Bytes beyond the last commit are never reused: a reader may have seen a header for them that was then taken back. */
uint64_t destination_start(const Destination *destination) {
    return destination->pending ? DATA_START : destination->headers.file_size;
}

/* The file to replace, under its lock; NULL if there is none. */
static fdx_status find_old_file(Destination *destination, const File **old, fdx_error *error) {
    const char *target = destination->pending->target;
    *old = destination->borrowed;
    if (*old) return check_still_named(*old, target, error);
    struct stat status;
    if (!destination->replace || (stat(target, &status) != 0 && errno == ENOENT)) return FDX_OK;
    *old = &destination->locked;
    return take_lock(destination, target, error);
}

static fdx_status publish_new(Destination *destination, const FileHeader *header, fdx_error *error) {
    FDX_TRY(headers_write_new(&destination->pending->file, header, error));
    const File *old;
    FDX_TRY(find_old_file(destination, &old, error));
    return pending_publish(destination->pending, old, error);
}

static fdx_status publish_update(Destination *destination, const FileHeader *header, fdx_error *error) {
    /* A header must not reach the disk before its data. */
    FDX_TRY(file_sync(&destination->locked, error));
    /* The file's maker may have been killed before its name was durable. */
    if (destination->headers.current.commit == 1) FDX_TRY(folder_sync(destination->path, error));
    /* A commit to a file that has lost its name would be seen by nobody. */
    FDX_TRY(check_still_named(&destination->locked, destination->absolute_path, error));
    destination->has_tail = false;
    return headers_advance(&destination->locked, &destination->headers, header, error);
}

fdx_status destination_publish(Destination *destination, uint64_t end, Section root, fdx_error *error) {
    FileHeader header =
        header_make(destination_format(destination), destination->headers.current.commit + 1, end, root);
    return (destination->pending ? publish_new : publish_update)(destination, &header, error);
}

static void drop_tail(const Destination *destination) {
    struct stat status;
    uint64_t size = destination->headers.file_size;
    if (file_status(&destination->locked, &status, NULL) == FDX_OK && (uint64_t)status.st_size > size)
        file_truncate(&destination->locked, size, NULL);
}

void destination_close(Destination *destination) {
    if (!destination) return;
    if (destination->has_tail && !file_is_inherited(&destination->locked)) drop_tail(destination);
    if (destination->pending) pending_close(destination->pending);
    memory_free(destination->pending);
    file_close(&destination->locked);
    memory_free(destination);
}
