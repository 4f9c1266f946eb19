#include "loader/souffle/io/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_WINDOW = 15 + 16, DEFLATE_MEMORY = 8, DEFLATED_BYTES = 1 << 14, WRITEBACK_BYTES = 4 << 20 };

void dl_sink_to_function(DlSink *sink, fdx_write_fn *write, void *context) {
    *sink = (DlSink){.write = write, .context = context, .pending.file = FILE_CLOSED, .device = FILE_CLOSED};
}

fdx_status dl_sink_to_file(DlSink *sink, const char *path, bool compresses, fdx_error *error) {
    dl_sink_to_function(sink, NULL, NULL);
    struct stat found;
    bool is_device = stat(path, &found) == 0 && !S_ISREG(found.st_mode);
    FDX_TRY(is_device ? file_open(&sink->device, path, O_WRONLY, error)
                      : pending_create(&sink->pending, path, true, error));
    if (!compresses) return FDX_OK;
    sink->deflater = memory_zeroed(1, sizeof(z_stream));
    FDX_TRY_MEMORY(sink->deflater && deflateInit2((z_stream *)sink->deflater, Z_DEFAULT_COMPRESSION, Z_DEFLATED,
                                                  GZIP_WINDOW, DEFLATE_MEMORY, Z_DEFAULT_STRATEGY) == Z_OK,
                   error);
    return FDX_OK;
}

static fdx_status append_to_file(DlSink *sink, Text text, fdx_error *error) {
    uint64_t started = sink->size / WRITEBACK_BYTES * WRITEBACK_BYTES;
    FDX_TRY(file_write_at(&sink->pending.file, sink->size, text.bytes, text.size, error));
    sink->size += text.size;
    uint64_t whole = sink->size / WRITEBACK_BYTES * WRITEBACK_BYTES;
    if (whole > started) file_start_writeback(&sink->pending.file, started, whole - started);
    return FDX_OK;
}

static fdx_status put(DlSink *sink, Text text, fdx_error *error) {
    if (sink->write)
        return sink->write(sink->context, text.bytes, text.size)
                   ? FDX_OK
                   : error_set(error, FDX_ERROR_IO, "cannot write the output");
    if (sink->device.descriptor < 0) return append_to_file(sink, text, error);
    for (size_t done = 0; done < text.size;) {
        ssize_t size = write(sink->device.descriptor, text.bytes + done, text.size - done);
        if (size < 0 && errno != EINTR) return error_system(error, errno, "cannot write %s", sink->device.path);
        if (size > 0) done += (size_t)size;
    }
    return FDX_OK;
}

static fdx_status put_deflated(DlSink *sink, Text text, int flush, fdx_error *error) {
    z_stream *stream = sink->deflater;
    char deflated[DEFLATED_BYTES];
    stream->next_in = (const Bytef *)text.bytes;
    stream->avail_in = (uInt)text.size;
    do {
        stream->next_out = (Bytef *)deflated;
        stream->avail_out = sizeof deflated;
        deflate(stream, flush);
        FDX_TRY(put(sink, (Text){deflated, sizeof deflated - stream->avail_out}, error));
    } while (!stream->avail_out);
    return FDX_OK;
}

fdx_status dl_sink_write(DlSink *sink, Text text, fdx_error *error) {
    if (!text.size) return FDX_OK;
    return sink->deflater ? put_deflated(sink, text, Z_NO_FLUSH, error) : put(sink, text, error);
}

static void drop_deflater(DlSink *sink) {
    if (sink->deflater) deflateEnd(sink->deflater);
    memory_free(sink->deflater);
    sink->deflater = NULL;
}

fdx_status dl_sink_finish(DlSink *sink, fdx_error *error) {
    if (sink->deflater) FDX_TRY(put_deflated(sink, text_of(""), Z_FINISH, error));
    drop_deflater(sink);
    file_close(&sink->device);
    return FDX_OK;
}

bool dl_sink_replaces(const DlSink *sink, const DlSink *other) {
    return sink->pending.file.descriptor >= 0 && other->pending.file.descriptor >= 0 &&
           strcmp(sink->pending.target, other->pending.target) == 0;
}

fdx_status dl_sink_publish(DlSink *sink, fdx_error *error) {
    if (sink->pending.file.descriptor < 0) return FDX_OK;
    File old = FILE_CLOSED;
    if (access(sink->pending.target, F_OK) == 0) FDX_TRY(file_open_locked(&old, sink->pending.target, true, error));
    fdx_status status = pending_publish(&sink->pending, old.descriptor >= 0 ? &old : NULL, error);
    file_close(&old);
    return status;
}

void dl_sink_close(DlSink *sink) {
    drop_deflater(sink);
    pending_close(&sink->pending);
    file_close(&sink->device);
}
