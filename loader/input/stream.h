/* A stream is one layer of a source: stored bytes, decompressed bytes or decoded text. Each layer pulls from the one
 * below it, straight into its caller's buffer where it can, and holds bytes only when they are looked at ahead. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/error.h"

/* A layer is never offered less room than this, so any character fits. */
enum { STREAM_MIN_ROOM = 64, STREAM_STEP_BYTES = 1 << 16 };

/* The first member of each layer's own struct, which comes from memory_zeroed. */
typedef struct Stream Stream;
struct Stream {
    /* Writes some bytes; none only at the end. */
    fdx_status (*produce)(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error);
    void (*release)(Stream *stream); /* optional */
    Stream *below;                   /* owned; NULL in the lowest layer */
    const char *name;                /* for messages */
    Bytes held;
    size_t held_start;
    bool has_ended;
};

/* Puts a zeroed layer of `size` bytes on `*top`, which then owns the layers below. NULL if memory runs out. */
void *stream_push(Stream **top, size_t size);

/* Destroys the layer and all below it. */
void stream_destroy(Stream *stream);

/* Fills `buffer`, stopping short only at the end. */
fdx_status stream_read(Stream *stream, char *buffer, size_t capacity, size_t *size, fdx_error *error);

/* Shows `wanted` bytes or more, or all that remain. */
fdx_status stream_peek(Stream *stream, size_t wanted, Text *text, fdx_error *error);

/* Takes bytes that stream_peek has shown. */
static inline void stream_skip(Stream *stream, size_t size) { stream->held_start += size; }

/* Forgets what was looked at ahead, for a layer that is about to produce its bytes again. */
static inline void stream_restart(Stream *stream) {
    stream->held.count = stream->held_start = 0;
    stream->has_ended = false;
}

/* Puts back the last bytes that stream_read gave. False if memory runs out. */
bool stream_unread(Stream *stream, const char *bytes, size_t size);
