#include "loader/input/stored.h"

#include "engine/base/bits.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

static fdx_status produce_memory(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    (void)error;
    Stored *stored = (Stored *)stream;
    *size = LESSER(room, stored->total - stored->done);
    memcpy(buffer, stored->text + stored->done, *size);
    stored->done += *size;
    return FDX_OK;
}

static fdx_status produce_file(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    Stored *stored = (Stored *)stream;
    FDX_TRY(file_read_at(&stored->file, stored->done, buffer, room, size, error));
    stored->done += *size;
    return FDX_OK;
}

/* Whoever shares a pipe or a terminal may have made it non-blocking, and relies on its staying so. */
static bool may_read_again(int descriptor) {
    if (errno == EAGAIN && poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, -1) >= 0) return true;
    return errno == EINTR;
}

static fdx_status produce_pipe(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    Stored *stored = (Stored *)stream;
    ssize_t got;
    do got = read(stored->file.descriptor, buffer, room);
    while (got < 0 && may_read_again(stored->file.descriptor));
    if (got < 0) return error_system(error, errno, "cannot read %s", stream->name);
    *size = (size_t)got;
    stored->done += *size;
    return FDX_OK;
}

static void close_file(Stream *stream) { file_close(&((Stored *)stream)->file); }

static fdx_status open_file(Stored *stored, const char *path, fdx_error *error) {
    stored->stream.produce = produce_pipe;
    stored->file = (File){.descriptor = STDIN_FILENO, .path = stored->stream.name};
    if (strcmp(path, "-") == 0) return FDX_OK;
    FDX_TRY(file_open(&stored->file, stored->stream.name, O_RDONLY, error));
    stored->stream.release = close_file;
    struct stat found;
    FDX_TRY(file_status(&stored->file, &found, error));
    if (!S_ISREG(found.st_mode)) return FDX_OK;
    stored->stream.produce = produce_file;
    stored->can_rewind = true;
    stored->total = (uint64_t)found.st_size;
    return FDX_OK;
}

fdx_status stored_open(const fdx_input *input, const char *name, Stored **stored, fdx_error *error) {
    Stream *top = NULL;
    Stored *made = *stored = stream_push(&top, sizeof *made);
    FDX_TRY_MEMORY(made, error);
    made->stream.name = name;
    if (!input->text) return open_file(made, input->path, error);
    made->stream.produce = produce_memory;
    made->text = input->text;
    made->total = input->text_size;
    made->can_rewind = true;
    return FDX_OK;
}
