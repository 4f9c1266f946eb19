#include "engine/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

static int open_patiently(const char *path, int flags, mode_t mode) {
    for (;;) {
        int descriptor = open(path, flags | O_CLOEXEC | O_NOCTTY, mode);
        if (descriptor >= 0) return descriptor;
        /* O_NONBLOCK is meant for pipes, but it also refuses to wait while a file server gives up its lease. */
        if (errno == EWOULDBLOCK && flags & O_NONBLOCK)
            flags &= ~O_NONBLOCK;
        else if (errno != EINTR)
            return -1;
    }
}

/* In a program that has closed a standard stream, whatever it went on to print would land in the file. */
static int above_standard_streams(int descriptor) {
    if (descriptor < 0 || descriptor > STDERR_FILENO) return descriptor;
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1), number = errno;
    close(descriptor);
    errno = number;
    return moved;
}

fdx_status file_open(File *file, const char *path, int flags, fdx_error *error) {
    return file_create(file, path, flags, 0666, error);
}

fdx_status file_create(File *file, const char *path, int flags, mode_t mode, fdx_error *error) {
    *file = (File){.descriptor = above_standard_streams(open_patiently(path, flags, mode)), .path = path};
    if (file->descriptor >= 0) return FDX_OK;
    int number = errno;
    error_system(error, number, "cannot open %s", path);
    errno = number;
    return FDX_ERROR_IO;
}

bool file_is_inherited(const File *file) { return file->locker != 0 && file->locker != getpid(); }

fdx_status file_create_temporary(File *file, fdx_error *error) {
    const char *folder = secure_getenv("TMPDIR");
    return file_create(file, folder && *folder ? folder : "/var/tmp", O_TMPFILE | O_RDWR, 0600, error);
}

void file_close(File *file) {
    if (file->descriptor < 0) return;
    /* Closing is not enough: a mapping, or a forked child, would keep the lock alive. */
    if (file->locker != 0 && !file_is_inherited(file)) flock(file->descriptor, LOCK_UN);
    close(file->descriptor);
    file->descriptor = -1;
    file->locker = 0;
}

fdx_status file_lock(File *file, bool wait, fdx_error *error) {
    while (flock(file->descriptor, LOCK_EX | (wait ? 0 : LOCK_NB)) != 0) {
        if (errno == EINTR) continue;
        if (errno != EWOULDBLOCK) return error_system(error, errno, "cannot lock %s", file->path);
        error_set(error, FDX_ERROR_BUSY, "%s is being changed by another writer", file->path);
        error_hint(error, "try again when it has finished");
        return FDX_ERROR_BUSY;
    }
    file->locker = getpid();
    return FDX_OK;
}

fdx_status file_status(const File *file, struct stat *status, fdx_error *error) {
    return fstat(file->descriptor, status) == 0 ? FDX_OK : error_system(error, errno, "cannot examine %s", file->path);
}

static fdx_status lock_and_compare(File *file, bool wait, bool *is_current, fdx_error *error) {
    struct stat held, named;
    FDX_TRY(file_status(file, &held, error));
    if (!S_ISREG(held.st_mode)) return error_set(error, FDX_ERROR_IO, "%s is not a regular file", file->path);
    FDX_TRY(file_lock(file, wait, error));
    if (stat(file->path, &named) != 0) return error_system(error, errno, "cannot examine %s", file->path);
    *is_current = held.st_dev == named.st_dev && held.st_ino == named.st_ino;
    return FDX_OK;
}

fdx_status file_open_locked(File *file, const char *path, bool wait, fdx_error *error) {
    for (;;) {
        FDX_TRY(file_open(file, path, O_RDWR | O_NONBLOCK, error));
        bool is_current = false;
        fdx_status status = lock_and_compare(file, wait, &is_current, error);
        if (is_current) return FDX_OK;
        file_close(file);
        FDX_TRY(status);
    }
}

fdx_status file_read_at(const File *file, uint64_t offset, void *bytes, size_t size, size_t *got, fdx_error *error) {
    for (*got = 0; *got < size;) {
        ssize_t done = pread(file->descriptor, (char *)bytes + *got, size - *got, (off_t)(offset + *got));
        if (done == 0) break;
        if (done > 0)
            *got += (size_t)done;
        else if (errno != EINTR)
            return error_system(error, errno, "cannot read %s", file->path);
    }
    return FDX_OK;
}

fdx_status file_write_at(const File *file, uint64_t offset, const void *bytes, size_t size, fdx_error *error) {
    if (file_is_inherited(file))
        return error_set(error, FDX_ERROR_USAGE, "the writer of %s belongs to the process that started it", file->path);
    for (size_t put = 0; put < size;) {
        ssize_t done = pwrite(file->descriptor, (const char *)bytes + put, size - put, (off_t)(offset + put));
        if (done > 0)
            put += (size_t)done;
        else if (done == 0 || errno != EINTR)
            return error_system(error, done == 0 ? ENOSPC : errno, "cannot write %s", file->path);
    }
    return FDX_OK;
}

fdx_status file_truncate(const File *file, uint64_t size, fdx_error *error) {
    while (ftruncate(file->descriptor, (off_t)size) != 0)
        if (errno != EINTR) return error_system(error, errno, "cannot shorten %s", file->path);
    return FDX_OK;
}

void file_start_writeback(const File *file, uint64_t offset, uint64_t size) {
    /* Without the flags that wait, a failure is still there for the sync to report. */
    sync_file_range(file->descriptor, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
}

fdx_status file_sync(const File *file, fdx_error *error) {
    while (fdatasync(file->descriptor) != 0)
        if (errno != EINTR) return error_system(error, errno, "cannot write %s to the disk", file->path);
    return FDX_OK;
}

static size_t page_offset(uint64_t address) { return address % (uint64_t)sysconf(_SC_PAGESIZE); }

fdx_status file_map(const File *file, uint64_t offset, uint64_t size, Mapping *mapping, fdx_error *error) {
    *mapping = (Mapping){0};
    if (size == 0) return FDX_OK;
    size_t slack = page_offset(offset);
    void *start = mmap(NULL, slack + size, PROT_READ, MAP_SHARED, file->descriptor, (off_t)(offset - slack));
    if (start != MAP_FAILED) {
        *mapping = (Mapping){(const uint8_t *)start + slack, size};
        return FDX_OK;
    }
    if (errno != ENOMEM) return error_system(error, errno, "cannot map %s", file->path);
    error_set(error, FDX_ERROR_MEMORY, "cannot map %s: out of address space", file->path);
    error_hint(error, "raise `ulimit -v` above the size of the file");
    return FDX_ERROR_MEMORY;
}

void file_ask_huge_pages(Mapping mapping) {
    size_t slack = page_offset((uintptr_t)mapping.bytes);
    if (mapping.bytes) madvise((void *)(mapping.bytes - slack), slack + mapping.size, MADV_HUGEPAGE);
}

void file_unmap(Mapping *mapping) {
    if (!mapping->bytes) return;
    size_t slack = page_offset((uintptr_t)mapping->bytes);
    munmap((void *)(mapping->bytes - slack), slack + mapping->size);
    *mapping = (Mapping){0};
}
