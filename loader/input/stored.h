/* The lowest layer of a source: the bytes of a file, of standard input or of the caller's memory. */
#pragma once

#include "loader/input/stream.h"

typedef struct {
    Stream stream;
    int file;
    const char *text; /* or NULL */
    uint64_t done, total;
    bool can_rewind;
} Stored;

/* `name` must outlive it. Even after a failure, `*stored` is to be destroyed. */
fdx_status stored_open(const fdx_input *input, const char *name, Stored **stored, fdx_error *error);

/* Goes back to the first byte. */
void stored_rewind(Stored *stored);
