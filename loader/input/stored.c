#include "loader/input/stored.h"

#include "engine/base/bits.h"
#include "engine/base/threads.h"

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

/* A read could wait for ever, so the waiting is done here. Whoever shares a pipe or a terminal may also have made it
 * non-blocking, and relies on its staying so. */
static fdx_status await_input(const Stored *stored, fdx_error *error) {
    enum { MILLISECONDS_BETWEEN_CHECKS = 50 };
    struct pollfd input = {.fd = stored->file.descriptor, .events = POLLIN};
    for (;;) {
        FDX_TRY(cancellation_check(&(Cancellation){.flag = stored->cancel}, error));
        int ready = poll(&input, 1, stored->cancel ? MILLISECONDS_BETWEEN_CHECKS : -1);
        if (ready > 0) return FDX_OK;
        if (ready < 0 && errno != EINTR) return error_system(error, errno, "cannot read %s", stored->stream.name);
    }
}

static fdx_status produce_pipe(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    Stored *stored = (Stored *)stream;
    ssize_t got;
    do {
        FDX_TRY(await_input(stored, error));
        got = read(stored->file.descriptor, buffer, room);
    } while (got < 0 && (errno == EAGAIN || errno == EINTR));
    if (got < 0) return error_system(error, errno, "cannot read %s", stream->name);
    *size = (size_t)got;
    stored->done += *size;
    return FDX_OK;
}

static void close_file(Stream *stream) { file_close(&((Stored *)stream)->file); }

static fdx_status open_file(Stored *stored, const char *path, fdx_error *error) {
    stored->stream.produce = produce_pipe;
    stored->file = (File){.descriptor = STDIN_FILENO, .path = stored->stream.name};
    /* The wrong end of a pipe would never be ready. */
    if (strcmp(path, "-") == 0 && (fcntl(STDIN_FILENO, F_GETFL) & O_ACCMODE) == O_WRONLY)
        return error_system(error, EBADF, "cannot read %s", stored->stream.name);
    if (strcmp(path, "-") == 0) return FDX_OK;
    /* Nor may opening a named pipe wait for its writer. */
    FDX_TRY(file_open(&stored->file, stored->stream.name, O_RDONLY | O_NONBLOCK, error));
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
