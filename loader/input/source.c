#include "loader/input/source.h"

#include "engine/base/bits.h"
#include "loader/input/compression.h"
#include "loader/input/encoding.h"
#include "loader/input/spool.h"
#include "loader/input/stored.h"

struct Source {
    Stream *top;
    Stored *stored;
    Encoding encoding;
    Bytes name, wanted_encoding;
};

static const char *name_of(const fdx_input *input) {
    if (!input->path) return "<text>";
    return !input->text && strcmp(input->path, "-") == 0 ? "<stdin>" : input->path;
}

static bool copy_string(Bytes *copy, const char *string) {
    return !string || bytes_append(copy, string, strlen(string) + 1);
}

static fdx_status push_layers(Source *source, fdx_error *error) {
    FDX_TRY(compression_push(&source->top, error));
    return encoding_push(&source->top, &source->encoding, error);
}

static fdx_status open_layers(Source *source, const fdx_input *input, const volatile int *cancel, fdx_error *error) {
    FDX_TRY_MEMORY(copy_string(&source->name, name_of(input)) && copy_string(&source->wanted_encoding, input->encoding),
                   error);
    source->encoding.wanted = source->wanted_encoding.items;
    fdx_status status = stored_open(input, source->name.items, &source->stored, error);
    source->top = (Stream *)source->stored;
    FDX_TRY(status);
    source->stored->cancel = cancel;
    return push_layers(source, error);
}

static fdx_status open_source(const fdx_input *input, const volatile int *cancel, Encoding encoding, Source **source,
                              fdx_error *error) {
    *source = NULL;
    if (!input->text && !input->path) return error_set(error, FDX_ERROR_USAGE, "an input needs a path or a text");
    Source *made = memory_zeroed(1, sizeof *made);
    FDX_TRY_MEMORY(made, error);
    made->encoding = encoding;
    fdx_status status = open_layers(made, input, cancel, error);
    if (status == FDX_OK)
        *source = made;
    else
        source_close(made);
    return status;
}

fdx_status source_open(const fdx_input *input, const volatile int *cancel, fdx_report_fn *report, void *context,
                       Source **source, fdx_error *error) {
    return open_source(input, cancel, (Encoding){.report = report, .context = context}, source, error);
}

fdx_status source_open_included(const fdx_input *input, const volatile int *cancel, fdx_report_fn *report,
                                void *context, Source **source, fdx_error *error) {
    return open_source(input, cancel, (Encoding){.is_inherited = true, .report = report, .context = context}, source,
                       error);
}

void source_close(Source *source) {
    if (!source) return;
    stream_destroy(source->top);
    array_free(&source->name);
    array_free(&source->wanted_encoding);
    memory_free(source);
}

const char *source_name(const Source *source) { return source->name.items; }

fdx_status source_read(Source *source, char *buffer, size_t capacity, size_t *size, fdx_error *error) {
    return stream_read(source->top, buffer, capacity, size, error);
}

fdx_status source_peek(Source *source, size_t wanted, Text *text, fdx_error *error) {
    FDX_TRY(stream_peek(source->top, wanted, text, error));
    if (text->size > wanted) text->size = wanted;
    return FDX_OK;
}

fdx_status source_skip(Source *source, size_t size, fdx_error *error) {
    Text text;
    FDX_TRY(stream_peek(source->top, size, &text, error));
    stream_skip(source->top, LESSER(size, text.size));
    return FDX_OK;
}

fdx_status source_keep(Source *source, fdx_error *error) {
    return source->stored->can_rewind ? FDX_OK : spool_push(&source->top, error);
}

fdx_status source_rewind(Source *source, fdx_error *error) {
    if (!source->stored->can_rewind) {
        spool_rewind(source->top);
        return FDX_OK;
    }
    Stream *lowest_decoder = source->top;
    while (lowest_decoder->below != &source->stored->stream) lowest_decoder = lowest_decoder->below;
    lowest_decoder->below = NULL;
    stream_destroy(source->top);
    source->top = &source->stored->stream;
    source->stored->done = 0;
    stream_restart(source->top);
    return push_layers(source, error);
}

void source_progress(const Source *source, uint64_t *done, uint64_t *total) {
    *done = source->stored->done;
    *total = source->stored->total;
}

bool source_encoding_is_imposed(const Source *source) { return source->encoding.is_imposed; }

const char *source_encoding(const Source *source) { return source->encoding.taken ? source->encoding.taken : "UTF-8"; }
