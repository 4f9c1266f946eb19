/* The lowest layer of a source: the bytes of a file, of standard input or of the caller's memory. */
#pragma once

#include "engine/base/file.h"
#include "loader/input/stream.h"

typedef struct {
    Stream stream;
    File file;
    const char *text; /* or NULL */
    /* It reads on from `done`, if it can rewind. One thread may tell of progress while another reads. */
    _Atomic uint64_t done;
    uint64_t total;
    bool can_rewind;
    const volatile int *cancel; /* ends a wait for a pipe; may be NULL, and may be set before the first read */
} Stored;

/* `name` must outlive it. Even after a failure, `*stored` is to be destroyed. */
fdx_status stored_open(const fdx_input *input, const char *name, Stored **stored, fdx_error *error);
