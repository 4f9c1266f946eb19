#include "loader/input/stream.h"

#include "engine/base/bits.h"

void *stream_push(Stream **top, size_t size) {
    Stream *stream = memory_zeroed(1, size);
    if (!stream) return NULL;
    stream->below = *top;
    if (*top) stream->name = (*top)->name;
    *top = stream;
    return stream;
}

void stream_destroy(Stream *stream) {
    while (stream) {
        Stream *below = stream->below;
        if (stream->release) stream->release(stream);
        array_free(&stream->held);
        memory_free(stream);
        stream = below;
    }
}

static size_t held_size(const Stream *stream) { return stream->held.count - stream->held_start; }

/* Moves the held bytes to `start`, for which there is room. */
static void move_held(Stream *stream, size_t start) {
    size_t size = held_size(stream);
    if (size) memmove(stream->held.items + start, stream->held.items + stream->held_start, size);
    stream->held_start = start;
    stream->held.count = start + size;
}

static fdx_status produce(Stream *stream, char *buffer, size_t room, size_t *filled, fdx_error *error) {
    size_t size = 0;
    FDX_TRY(stream->produce(stream, buffer + *filled, room, &size, error));
    stream->has_ended = size == 0;
    *filled += size;
    return FDX_OK;
}

fdx_status stream_peek(Stream *stream, size_t wanted, Text *text, fdx_error *error) {
    while (held_size(stream) < wanted && !stream->has_ended) {
        if (stream->held_start) move_held(stream, 0);
        size_t room = GREATER(LESSER(wanted - held_size(stream), 16 * (size_t)STREAM_STEP_BYTES), 4096);
        FDX_TRY_MEMORY(array_reserve(&stream->held, room), error);
        FDX_TRY(produce(stream, stream->held.items, room, &stream->held.count, error));
    }
    *text = held_size(stream) ? (Text){stream->held.items + stream->held_start, held_size(stream)} : text_of("");
    return FDX_OK;
}

fdx_status stream_read(Stream *stream, char *buffer, size_t capacity, size_t *size, fdx_error *error) {
    for (*size = 0; *size < capacity && (held_size(stream) || !stream->has_ended);) {
        size_t room = capacity - *size;
        if (held_size(stream) == 0 && room >= STREAM_MIN_ROOM) {
            FDX_TRY(produce(stream, buffer, room, size, error));
            continue;
        }
        Text text;
        FDX_TRY(stream_peek(stream, 1, &text, error));
        size_t taken = LESSER(text.size, room);
        memcpy(buffer + *size, text.bytes, taken);
        stream_skip(stream, taken);
        *size += taken;
    }
    return FDX_OK;
}

bool stream_unread(Stream *stream, const char *bytes, size_t size) {
    if (size == 0) return true;
    if (stream->held_start < size) {
        if (!array_reserve(&stream->held, size)) return false;
        move_held(stream, size);
    }
    stream->held_start -= size;
    memcpy(stream->held.items + stream->held_start, bytes, size);
    return true;
}
