/* An appender gives sections their places: at the end of a file, each with its checksums, or in a space in memory.
 * Small sections gather in a buffer, so that they do not cost a system call each. Threads may share it. */
#pragma once

#include "engine/store/file/space.h"

#include <pthread.h>

typedef struct {
    const File *file;             /* NULL for memory */
    Space *space;                 /* in memory, where the sections go; for a file, what it held before */
    uint64_t most_resident_bytes; /* with no file: the rest spills to a temporary one */
    unsigned threads;
    pthread_mutex_t lock, copy_lock;
    uint64_t end;
    Bytes buffer;         /* the last bytes before `end` */
    ARRAY(void *) shared; /* blocks that the space has taken, and that their writers have not yet released */
} Appender;

/* `below` is retained, and may be NULL for a new file. Free the appender even after a failure. */
void appender_start_file(Appender *appender, const File *file, Space *below, uint64_t end);
bool appender_start_memory(Appender *appender, Space *below);
void appender_free(Appender *appender);

/* The caller frees `bytes` with appender_release, since a space in memory may keep them. */
fdx_status appender_write(Appender *appender, const Bytes *bytes, Section *section, fdx_error *error);
void appender_release(Appender *appender, Bytes *bytes);

/* The bytes of a section, which need not be held whole. Threads may read stretches of it together. */
typedef struct {
    uint64_t size;
    void (*read)(const void *context, uint64_t offset, size_t size, char *out);
    const void *context; /* without a `read`, the bytes themselves */
} SectionSource;

/* Only for a file. */
fdx_status appender_stream(Appender *appender, const SectionSource *source, Section *section, fdx_error *error);

/* Whether a section lies where this appender writes. */
static inline bool appender_owns(const Appender *appender, Section section) {
    return appender->file || section_is_in_memory(section);
}

/* Hands what is buffered to the system. */
fdx_status appender_flush(Appender *appender, fdx_error *error);

/* A space with every section so far, which the caller releases. No write may be running. */
fdx_status appender_space(Appender *appender, Space **space, fdx_error *error);
