#include "loader/input/spool.h"

#include "engine/base/bits.h"
#include "engine/base/file_pending.h"

#include <stdio.h>
#include <stdlib.h>

enum { SPOOL_MEMORY_BYTES = 4 << 20 };

typedef struct {
    Stream stream;
    Bytes start; /* the first bytes stay in memory */
    File rest;
    char path[PATH_MAX];
    uint64_t kept, replayed;
    bool has_file, is_rewound;
    fdx_error failure;
} Spool;

static fdx_status open_file(Spool *spool, fdx_error *error) {
    const char *folder = getenv("TMPDIR");
    snprintf(spool->path, sizeof spool->path, "%s/factdex-input", folder && folder[0] ? folder : "/tmp");
    spool->has_file = true;
    return scratch_create(&spool->rest, spool->path, error);
}

static fdx_status keep(Spool *spool, const char *bytes, size_t size, fdx_error *error) {
    fdx_status status = FDX_OK;
    if (!spool->has_file && spool->kept + size > SPOOL_MEMORY_BYTES) status = open_file(spool, error);
    if (!spool->has_file) FDX_TRY_MEMORY(bytes_append(&spool->start, bytes, size), error);
    if (spool->has_file && status == FDX_OK)
        status = file_write_at(&spool->rest, spool->kept - spool->start.count, bytes, size, error);
    if (status != FDX_OK)
        error_hint(error, "a piped table is kept there while its columns are judged; TMPDIR moves it");
    if (status == FDX_OK) spool->kept += size;
    return status;
}

static fdx_status replay(Spool *spool, char *buffer, size_t room, size_t *size, fdx_error *error) {
    if (spool->replayed < spool->start.count) {
        *size = LESSER(room, spool->start.count - spool->replayed);
        memcpy(buffer, spool->start.items + spool->replayed, *size);
    } else {
        FDX_TRY(file_read_at(&spool->rest, spool->replayed - spool->start.count, buffer, room, size, error));
        if (*size == 0) return error_set(error, FDX_ERROR_IO, "%s was cut short while it was in use", spool->path);
    }
    spool->replayed += *size;
    return FDX_OK;
}

static fdx_status produce(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    Spool *spool = (Spool *)stream;
    if (spool->is_rewound && spool->replayed < spool->kept) return replay(spool, buffer, room, size, error);
    /* The first pass may have seen enough before it met this failure, and the bytes of that read are gone. */
    if (spool->failure.status != FDX_OK) return error_copy(error, &spool->failure);
    fdx_status status = stream_read(stream->below, buffer, room, size, &spool->failure);
    if (status == FDX_OK && !spool->is_rewound) status = keep(spool, buffer, *size, &spool->failure);
    return status == FDX_OK ? FDX_OK : error_copy(error, &spool->failure);
}

static void release(Stream *stream) {
    Spool *spool = (Spool *)stream;
    if (spool->has_file) file_close(&spool->rest);
    array_free(&spool->start);
}

fdx_status spool_push(Stream **top, fdx_error *error) {
    Spool *spool = stream_push(top, sizeof *spool);
    FDX_TRY_MEMORY(spool, error);
    spool->stream.produce = produce;
    spool->stream.release = release;
    return FDX_OK;
}

void spool_rewind(Stream *stream) {
    ((Spool *)stream)->is_rewound = true;
    stream_restart(stream);
}
