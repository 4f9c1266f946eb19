#include "loader/first_pass.h"

#include "engine/base/threads.h"

enum { PASS_CHUNK_BYTES = 1 << 18 };

typedef struct {
    const fdx_writer_options *options;
    uint64_t total;
    void *shared;
    PassMerge *merge;
    bool has_seen_enough;
} Pass;

static fdx_status admit(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool *alone,
                        fdx_error *error) {
    (void)worker;
    *alone = false;
    Pass *pass = context;
    const fdx_writer_options *options = pass->options;
    if (is_cancelled(options->cancel) || (options->progress && !options->progress(options->context, 0, pass->total)))
        return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    fdx_status status = pass->merge(pass->shared, batch, passage, error);
    pass->has_seen_enough = status == FDX_DONE;
    return status == FDX_DONE ? error_set(error, FDX_ERROR_CANCELLED, "the first pass has seen enough") : status;
}

fdx_status first_pass(Reading *reading, Source *source, size_t start, uint64_t first_line, const ChunkParser *parser,
                      PassMerge *merge, fdx_error *error) {
    Pass pass = {.options = reading_options(reading), .shared = parser->shared, .merge = merge};
    uint64_t done;
    source_progress(source, &done, &pass.total);
    FDX_TRY(source_keep(source, error));
    FDX_TRY(source_skip(source, start, error));
    ChunkSink sink = {.context = &pass, .admit = admit};
    unsigned threads = threads_resolve(pass.options->threads);
    fdx_status status = chunks_read(source, first_line, PASS_CHUNK_BYTES, threads, parser, &sink, error);
    return status == FDX_OK || (status == FDX_ERROR_CANCELLED && pass.has_seen_enough) ? source_rewind(source, error)
                                                                                       : status;
}
