#include "tests/reliability/system.h"

#include "engine/base/bits.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { STUTTER_BYTES = 37 };

static struct {
    Calls calls;
    uint64_t ordinal;
    bool lasting, stutters, refuses_nameless;
    atomic_uint_fast64_t seen, transfers;
    _Atomic(const char *) failed;
    atomic_int_fast64_t blocks, mapped_bytes, descriptors;
    Events *events;
    const char *path;
} shim;

void system_fail(Calls calls, uint64_t ordinal, bool lasting) {
    shim.seen = 0;
    shim.failed = NULL;
    shim.ordinal = ordinal;
    shim.lasting = lasting;
    shim.calls = calls;
}

const char *system_recover(void) {
    shim.calls = CALLS_NONE;
    return shim.failed;
}

void system_stutter(bool stutters) { shim.stutters = stutters; }
void system_refuse_nameless(bool refuses) { shim.refuses_nameless = refuses; }
Holdings system_holdings(void) { return (Holdings){shim.blocks, shim.mapped_bytes, shim.descriptors}; }

void system_record(Events *events, const char *path) {
    shim.events = events;
    shim.path = path;
}

void events_free(Events *events) {
    for (size_t i = 0; i < events->count; i++) array_free(&events->items[i].bytes);
    array_free(events);
}

static bool fails(Calls calls, const char *name, int number) {
    if (shim.calls != calls) return false;
    uint64_t ordinal = ++shim.seen;
    if (ordinal == shim.ordinal) shim.failed = name;
    if (ordinal != shim.ordinal && !(shim.lasting && ordinal > shim.ordinal)) return false;
    errno = number;
    return true;
}

static bool is_interrupted(size_t *size) {
    if (!shim.stutters) return false;
    *size = LESSER(*size, (size_t)STUTTER_BYTES);
    errno = EINTR;
    return shim.transfers++ % 2;
}

#define WRAP(Result, name, ...)        \
    Result __real_##name(__VA_ARGS__); \
    Result __wrap_##name(__VA_ARGS__)

WRAP(int, fstat, int descriptor, struct stat *status) {
    return fails(CALLS_IO, "fstat", EIO) ? -1 : __real_fstat(descriptor, status);
}

static int record(EventKind kind, int descriptor, uint64_t offset, const void *bytes, size_t size) {
    struct stat status;
    if (!shim.events || __real_fstat(descriptor, &status) != 0) return 0;
    Event event = {
        kind == EVENT_SYNC && S_ISDIR(status.st_mode) ? EVENT_SYNC_FOLDER : kind, status.st_ino, offset, {0}};
    assert_true(bytes_append(&event.bytes, bytes, size) && array_push(shim.events, event));
    return 0;
}

static int record_name(int result, const char *name) {
    struct stat named, watched;
    if (result != 0 || !shim.events || stat(name, &named) != 0 || stat(shim.path, &watched) != 0) return result;
    if (named.st_ino == watched.st_ino) assert_true(array_push(shim.events, (Event){EVENT_NAME, named.st_ino, 0, {0}}));
    return result;
}

WRAP(void *, malloc, size_t size) {
    void *block = fails(CALLS_MEMORY, "malloc", ENOMEM) ? NULL : __real_malloc(size);
    shim.blocks += block != NULL;
    return block;
}

WRAP(void, free, void *block) {
    shim.blocks -= block != NULL;
    __real_free(block);
}

WRAP(void *, mmap, void *address, size_t size, int protection, int flags, int descriptor, off_t offset) {
    if (descriptor < 0 ? fails(CALLS_MEMORY, "mmap", ENOMEM) : fails(CALLS_IO, "mmap", ENODEV)) return MAP_FAILED;
    void *start = __real_mmap(address, size, protection, flags, descriptor, offset);
    if (start != MAP_FAILED) shim.mapped_bytes += (int64_t)size;
    return start;
}

WRAP(void *, mremap, void *address, size_t old_size, size_t size, int flags) {
    void *start = fails(CALLS_MEMORY, "mremap", ENOMEM) ? MAP_FAILED : __real_mremap(address, old_size, size, flags);
    if (start != MAP_FAILED) shim.mapped_bytes += (int64_t)size - (int64_t)old_size;
    return start;
}

WRAP(int, munmap, void *address, size_t size) {
    shim.mapped_bytes -= (int64_t)size;
    return __real_munmap(address, size);
}

WRAP(int, pthread_create, pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
    if (fails(CALLS_MEMORY, "pthread_create", EAGAIN)) return EAGAIN;
    return __real_pthread_create(thread, attributes, run, argument);
}

WRAP(int, open, const char *path, int flags, ...) {
    if (fails(CALLS_IO, "open", EMFILE)) return -1;
    bool is_nameless = (flags & O_TMPFILE) == O_TMPFILE;
    errno = EOPNOTSUPP;
    if (is_nameless && shim.refuses_nameless) return -1;
    va_list rest;
    va_start(rest, flags);
    int descriptor = __real_open(path, flags, is_nameless || flags & O_CREAT ? va_arg(rest, mode_t) : 0);
    va_end(rest);
    shim.descriptors += descriptor >= 0;
    return descriptor;
}

WRAP(int, close, int descriptor) {
    shim.descriptors--;
    return __real_close(descriptor);
}

WRAP(ssize_t, read, int descriptor, void *bytes, size_t size) {
    return fails(CALLS_IO, "read", EIO) || is_interrupted(&size) ? -1 : __real_read(descriptor, bytes, size);
}

WRAP(ssize_t, pread, int descriptor, void *bytes, size_t size, off_t offset) {
    return fails(CALLS_IO, "pread", EIO) || is_interrupted(&size) ? -1 : __real_pread(descriptor, bytes, size, offset);
}

WRAP(ssize_t, write, int descriptor, const void *bytes, size_t size) {
    return fails(CALLS_IO, "write", ENOSPC) || is_interrupted(&size) ? -1 : __real_write(descriptor, bytes, size);
}

WRAP(ssize_t, pwrite, int descriptor, const void *bytes, size_t size, off_t offset) {
    if (is_interrupted(&size)) return -1;
    /* A write that fails may still have changed the file. */
    bool has_failed = fails(CALLS_IO, "pwrite", ENOSPC);
    ssize_t done = __real_pwrite(descriptor, bytes, has_failed ? size / 2 : size, offset);
    if (done > 0) record(EVENT_WRITE, descriptor, (uint64_t)offset, bytes, (size_t)done);
    if (has_failed) errno = ENOSPC;
    return has_failed ? -1 : done;
}

WRAP(int, ftruncate, int descriptor, off_t size) {
    if (fails(CALLS_IO, "ftruncate", EIO) || __real_ftruncate(descriptor, size) != 0) return -1;
    return record(EVENT_TRUNCATE, descriptor, (uint64_t)size, NULL, 0);
}

WRAP(int, fdatasync, int descriptor) {
    return fails(CALLS_IO, "fdatasync", EIO) ? -1 : record(EVENT_SYNC, descriptor, 0, NULL, 0);
}

WRAP(int, fsync, int descriptor) {
    return fails(CALLS_IO, "fsync", EIO) ? -1 : record(EVENT_SYNC, descriptor, 0, NULL, 0);
}

WRAP(int, flock, int descriptor, int operation) {
    return operation != LOCK_UN && fails(CALLS_IO, "flock", ENOLCK) ? -1 : __real_flock(descriptor, operation);
}

WRAP(int, linkat, int from_folder, const char *from, int to_folder, const char *to, int flags) {
    if (fails(CALLS_IO, "linkat", ENOSPC)) return -1;
    return record_name(__real_linkat(from_folder, from, to_folder, to, flags), to);
}

WRAP(int, rename, const char *from, const char *to) {
    return fails(CALLS_IO, "rename", EIO) ? -1 : record_name(__real_rename(from, to), to);
}

WRAP(int, renameat2, int from_folder, const char *from, int to_folder, const char *to, unsigned flags) {
    if (fails(CALLS_IO, "renameat2", EIO)) return -1;
    return record_name(__real_renameat2(from_folder, from, to_folder, to, flags), to);
}

WRAP(int, mkdir, const char *path, mode_t mode) {
    return fails(CALLS_IO, "mkdir", ENOSPC) ? -1 : __real_mkdir(path, mode);
}

WRAP(int, fchmod, int descriptor, mode_t mode) {
    return fails(CALLS_IO, "fchmod", EIO) ? -1 : __real_fchmod(descriptor, mode);
}
