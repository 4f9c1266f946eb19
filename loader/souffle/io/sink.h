/* Where an output's text goes: the caller's function, or a file that appears whole or not at all. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/file_pending.h"

typedef struct {
    fdx_write_fn *write; /* or NULL, for a file */
    void *context;
    PendingFile pending;
    File device; /* in place of `pending` for a pipe or a terminal, which cannot be replaced */
    uint64_t size;
    void *deflater;    /* or NULL */
    uint32_t relation; /* for the caller */
} DlSink;

void dl_sink_to_function(DlSink *sink, fdx_write_fn *write, void *context);

/* `path` must outlive it. Close it even after a failure. */
fdx_status dl_sink_to_file(DlSink *sink, const char *path, bool compresses, fdx_error *error);

fdx_status dl_sink_write(DlSink *sink, Text text, fdx_error *error);
fdx_status dl_sink_finish(DlSink *sink, fdx_error *error);

/* Gives a file that is finished its name. */
fdx_status dl_sink_publish(DlSink *sink, fdx_error *error);
bool dl_sink_replaces(const DlSink *sink, const DlSink *other);

/* It may be closed again. */
void dl_sink_close(DlSink *sink);
