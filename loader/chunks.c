#include "loader/chunks.h"

#include "engine/base/ascii.h"
#include "engine/base/profile.h"
#include "engine/base/threads.h"

#include <pthread.h>

/* A chunk grows this far in search of a boundary. A longer clause is put together in turn, up to the limit. */
enum { LONGEST_GUESS = 1 << 24, LONGEST_CLAUSE = 1 << 28 };

typedef struct {
    Bytes text;
    ClauseBatch batch;
    void *parser_state;
    uint64_t turn, end; /* `end` is the offset after its text */
    bool is_last;
} Worker;

typedef struct {
    Source *source;
    size_t chunk_bytes;
    const ChunkParser *parser;
    const ChunkSink *sink;
    Worker first_worker;

    pthread_mutex_t source_lock;
    Bytes after_boundary;
    uint64_t chunks_taken, bytes_taken;
    bool source_is_over;

    /* Parses ahead of their turn hold it for reading. */
    pthread_rwlock_t syntax_lock;
    uint64_t syntax_version;

    pthread_mutex_t turn_lock;
    pthread_cond_t turn_changed;
    _Atomic uint64_t turn;
    unsigned finishing;
    atomic_bool has_stopped;
    fdx_status status;
    fdx_error error;

    /* These belong to whoever has the turn. */
    Bytes left_over;
    size_t tried_bytes; /* how much was left over when it was last parsed */
    uint64_t line, column;
} ChunkPipeline;

size_t after_line_ending_in(const char *text, size_t size, char last) {
    for (const char *found; (found = memrchr(text, last, size)); size = (size_t)(found - text)) {
        const char *end = found + 1 + strspn(found + 1, " \t");
        if (is_line_end(*end)) return (size_t)(end + 1 - text);
    }
    return 0;
}

static bool pad(Bytes *text) {
    if (!array_reserve(text, CHUNK_PADDING)) return false;
    memset(text->items + text->count, 0, CHUNK_PADDING);
    return true;
}

static fdx_status read_to_boundary(ChunkPipeline *pipeline, Bytes *text, size_t *boundary, fdx_error *error) {
    const atomic_size_t *chosen = pipeline->sink->chunk_bytes;
    for (size_t wanted = chosen ? atomic_load(chosen) : pipeline->chunk_bytes;; wanted = text->count) {
        size_t size;
        FDX_TRY_MEMORY(array_reserve(text, wanted + CHUNK_PADDING), error);
        double start = profile_now(pipeline->sink->profile);
        FDX_TRY(source_read(pipeline->source, text->items + text->count, wanted, &size, error));
        profile_phase(pipeline->sink->profile, "read", start, size);
        text->count += size;
        FDX_TRY_MEMORY(pad(text), error);
        pipeline->source_is_over = size < wanted;
        *boundary =
            size < wanted ? 0 : pipeline->parser->guess_boundary(pipeline->parser->shared, text->items, text->count);
        if (*boundary) return FDX_OK;
        *boundary = text->count;
        if (size < wanted || text->count >= LONGEST_GUESS) return FDX_OK;
    }
}

/* Each chunk counts its own lines, so CR and LF must stay together. */
static size_t keep_line_end_whole(const Bytes *text, size_t boundary, bool is_last) {
    if (is_last || boundary == 0 || text->items[boundary - 1] != '\r') return boundary;
    return boundary == text->count ? boundary - 1 : boundary + (text->items[boundary] == '\n');
}

/* Under the source's lock. */
static fdx_status take_chunk(ChunkPipeline *pipeline, Worker *worker, fdx_error *error) {
    if (pipeline->source_is_over || pipeline->has_stopped) return FDX_DONE;
    Bytes *text = &worker->text, *after = &pipeline->after_boundary;
    size_t boundary;
    text->count = 0;
    FDX_TRY_MEMORY(array_append(text, after->items, after->count), error);
    FDX_TRY(read_to_boundary(pipeline, text, &boundary, error));
    boundary = keep_line_end_whole(text, boundary, pipeline->source_is_over);
    after->count = 0;
    FDX_TRY_MEMORY(array_append(after, text->items + boundary, text->count - boundary), error);
    text->count = boundary;
    worker->turn = pipeline->chunks_taken++;
    worker->end = pipeline->bytes_taken += boundary;
    worker->is_last = pipeline->source_is_over;
    return pad(text) ? FDX_OK : error_memory(error);
}

static void stop(ChunkPipeline *pipeline, fdx_status status, const fdx_error *error) {
    pthread_mutex_lock(&pipeline->turn_lock);
    if (pipeline->status == FDX_OK && status != FDX_OK) {
        pipeline->status = status;
        pipeline->error = *error;
    }
    pipeline->has_stopped = true;
    pthread_cond_broadcast(&pipeline->turn_changed);
    pthread_mutex_unlock(&pipeline->turn_lock);
}

/* Waits for the worker's turn, and with `alone` for every batch before it to be finished. FDX_DONE if the read has
 * stopped. */
static fdx_status await_turn(ChunkPipeline *pipeline, const Worker *worker, bool alone) {
    for (double end = 0; pipeline->turn != worker->turn && threads_spin(&end);) continue;
    pthread_mutex_lock(&pipeline->turn_lock);
    while (!pipeline->has_stopped && (pipeline->turn != worker->turn || (alone && pipeline->finishing)))
        pthread_cond_wait(&pipeline->turn_changed, &pipeline->turn_lock);
    pthread_mutex_unlock(&pipeline->turn_lock);
    return pipeline->has_stopped ? FDX_DONE : FDX_OK;
}

static void change_turn(ChunkPipeline *pipeline, unsigned turns, int finishing) {
    pthread_mutex_lock(&pipeline->turn_lock);
    pipeline->turn += turns;
    pipeline->finishing += (unsigned)finishing;
    pthread_cond_broadcast(&pipeline->turn_changed);
    pthread_mutex_unlock(&pipeline->turn_lock);
}

static fdx_status finish_alone(ChunkPipeline *pipeline, Worker *worker, unsigned number, const Passage *passage,
                               bool alone, fdx_error *error) {
    if (alone) FDX_TRY(await_turn(pipeline, worker, true));
    if (alone) pthread_rwlock_wrlock(&pipeline->syntax_lock);
    fdx_status status = pipeline->sink->finish(pipeline->sink->context, number, &worker->batch, passage, alone, error);
    if (alone) pthread_rwlock_unlock(&pipeline->syntax_lock);
    return status;
}

/* Gives the batch to the sink. With `passes_turn`, the next chunk's turn begins as soon as it can. */
static fdx_status deliver(ChunkPipeline *pipeline, Worker *worker, unsigned number, const Passage *passage,
                          bool passes_turn, fdx_error *error) {
    const ChunkSink *sink = pipeline->sink;
    bool alone = false;
    if (pipeline->parser->confirm) pipeline->parser->confirm(pipeline->parser->shared, worker->parser_state);
    FDX_TRY(sink->admit(sink->context, number, &worker->batch, passage, &alone, error));
    if (alone || !passes_turn || !sink->finish) {
        if (sink->finish) FDX_TRY(finish_alone(pipeline, worker, number, passage, alone, error));
        change_turn(pipeline, passes_turn, 0);
        return FDX_OK;
    }
    change_turn(pipeline, 1, 1);
    fdx_status status = sink->finish(sink->context, number, &worker->batch, passage, false, error);
    if (status != FDX_OK) stop(pipeline, status, error);
    change_turn(pipeline, 0, -1);
    return status;
}

static Passage passage_of(const ChunkPipeline *pipeline, const Worker *worker) {
    return (Passage){source_name(pipeline->source), worker->text.items, worker->text.count, 1, 1};
}

static fdx_status parse(ChunkPipeline *pipeline, Worker *worker, unsigned number, Chunk *chunk, fdx_error *error) {
    batch_clear(&worker->batch);
    chunk->offset = worker->end - chunk->passage.size;
    double start = profile_now(pipeline->sink->profile);
    FDX_TRY(pipeline->parser->parse(pipeline->parser->shared, worker->parser_state, chunk, &worker->batch, error));
    profile_phase(pipeline->sink->profile, "parse", start, chunk->consumed);
    if (pipeline->sink->prepare && (chunk->in_turn || chunk->consumed == chunk->passage.size))
        pipeline->sink->prepare(pipeline->sink->context, number, &worker->batch);
    return FDX_OK;
}

/* Puts what the chunks before left over in front of the worker's text. */
static fdx_status join_left_over(ChunkPipeline *pipeline, Worker *worker, fdx_error *error) {
    if (pipeline->left_over.count == 0) return FDX_OK;
    if (pipeline->left_over.count > LONGEST_CLAUSE) {
        error_set(error, FDX_ERROR_LIMIT, "a clause or row is longer than %d MiB", LONGEST_CLAUSE >> 20);
        error_hint(error, "look for a quote or comment that is never closed");
        Passage start = {source_name(pipeline->source), pipeline->left_over.items, pipeline->left_over.count,
                         pipeline->line, pipeline->column};
        error_place(error, &start, 0);
        return FDX_ERROR_LIMIT;
    }
    FDX_TRY_MEMORY(
        array_append(&pipeline->left_over, worker->text.items, worker->text.count) && pad(&pipeline->left_over), error);
    Bytes joined = pipeline->left_over;
    pipeline->left_over = worker->text;
    pipeline->left_over.count = 0;
    worker->text = joined;
    return FDX_OK;
}

static fdx_status parse_in_turn(ChunkPipeline *pipeline, Worker *worker, unsigned number, fdx_error *error) {
    FDX_TRY(join_left_over(pipeline, worker, error));
    Passage rest = passage_of(pipeline, worker);
    rest.line = pipeline->line;
    rest.column = pipeline->column;
    for (;;) {
        Chunk chunk = {.passage = rest, .is_last = worker->is_last, .in_turn = true};
        FDX_TRY(await_turn(pipeline, worker, true));
        pthread_rwlock_wrlock(&pipeline->syntax_lock);
        fdx_status status = parse(pipeline, worker, number, &chunk, error);
        pipeline->syntax_version += chunk.syntax_changed;
        pthread_rwlock_unlock(&pipeline->syntax_lock);
        FDX_TRY(status);
        Passage taken = rest;
        taken.size = chunk.consumed;
        passage_advance(&rest, chunk.consumed);
        bool is_over = !chunk.call_again && !chunk.ends_input;
        if (is_over) {
            pipeline->line = rest.line;
            pipeline->column = rest.column;
            pipeline->tried_bytes = rest.size;
            FDX_TRY_MEMORY(array_append(&pipeline->left_over, rest.text, rest.size), error);
        }
        if (chunk.ends_input) FDX_TRY(await_turn(pipeline, worker, true));
        FDX_TRY(deliver(pipeline, worker, number, &taken, is_over, error));
        if (chunk.ends_input) stop(pipeline, FDX_OK, error);
        if (is_over || chunk.ends_input) return FDX_OK;
    }
}

/* An unfinished clause is parsed again only when it has doubled, so that a very long one takes linear time. */
static bool can_wait_for_more(const ChunkPipeline *pipeline, const Worker *worker) {
    size_t size = pipeline->left_over.count + worker->text.count;
    return pipeline->left_over.count && !worker->is_last && size < 2 * pipeline->tried_bytes && size <= LONGEST_CLAUSE;
}

static fdx_status process_chunk(ChunkPipeline *pipeline, Worker *worker, unsigned number, fdx_error *error) {
    Passage passage = passage_of(pipeline, worker), end = passage;
    /* Now, while the text is in the cache. */
    passage_advance(&end, end.size);
    Chunk chunk = {.passage = passage, .is_last = worker->is_last};
    pthread_rwlock_rdlock(&pipeline->syntax_lock);
    uint64_t syntax_version = pipeline->syntax_version;
    fdx_status status = parse(pipeline, worker, number, &chunk, error);
    pthread_rwlock_unlock(&pipeline->syntax_lock);
    FDX_TRY(status);
    FDX_TRY(await_turn(pipeline, worker, false));
    if (can_wait_for_more(pipeline, worker)) {
        FDX_TRY_MEMORY(array_append(&pipeline->left_over, worker->text.items, worker->text.count), error);
        change_turn(pipeline, 1, 0);
        return FDX_OK;
    }
    if (pipeline->left_over.count || syntax_version != pipeline->syntax_version || chunk.consumed < passage.size ||
        chunk.ends_input)
        return parse_in_turn(pipeline, worker, number, error);
    passage.line = pipeline->line;
    passage.column = pipeline->column;
    pipeline->line += end.line - 1;
    pipeline->column = end.line > 1 ? end.column : pipeline->column + end.column - 1;
    return deliver(pipeline, worker, number, &passage, true, error);
}

static void lock_source(ChunkPipeline *pipeline) {
    for (double end = 0; pthread_mutex_trylock(&pipeline->source_lock) != 0;) {
        if (threads_spin(&end)) continue;
        pthread_mutex_lock(&pipeline->source_lock);
        return;
    }
}

static fdx_status process_chunks(ChunkPipeline *pipeline, Worker *worker, unsigned number, fdx_error *error) {
    const ChunkParser *parser = pipeline->parser;
    FDX_TRY_MEMORY(batch_init(&worker->batch), error);
    worker->batch.keeps_variable_names = pipeline->sink->keeps_variable_names;
    if (parser->create_worker) FDX_TRY_MEMORY(worker->parser_state = parser->create_worker(parser->shared), error);
    if (worker == &pipeline->first_worker) FDX_TRY(process_chunk(pipeline, worker, number, error));
    for (;;) {
        lock_source(pipeline);
        fdx_status status = take_chunk(pipeline, worker, error);
        pipeline->source_is_over |= status != FDX_OK;
        pthread_mutex_unlock(&pipeline->source_lock);
        FDX_TRY(status);
        FDX_TRY(process_chunk(pipeline, worker, number, error));
    }
}

static void run_worker(void *context, unsigned number) {
    ChunkPipeline *pipeline = context;
    Worker own = {0}, *worker = number == 0 ? &pipeline->first_worker : &own;
    fdx_error error;
    fdx_status status = process_chunks(pipeline, worker, number, &error);
    if (status != FDX_DONE) stop(pipeline, status, &error);
    if (worker->parser_state) pipeline->parser->destroy_worker(worker->parser_state);
    batch_free(&worker->batch);
    array_free(&worker->text);
}

fdx_status chunks_read(Source *source, uint64_t first_line, size_t chunk_bytes, unsigned threads,
                       const ChunkParser *parser, const ChunkSink *sink, fdx_error *error) {
    ChunkPipeline pipeline = {.source = source,
                              .chunk_bytes = chunk_bytes,
                              .parser = parser,
                              .sink = sink,
                              .source_lock = PTHREAD_MUTEX_INITIALIZER,
                              .syntax_lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP,
                              .turn_lock = PTHREAD_MUTEX_INITIALIZER,
                              .turn_changed = PTHREAD_COND_INITIALIZER,
                              .line = first_line,
                              .column = 1};
    /* The first chunk tells whether threads are worth starting. */
    pipeline.status = take_chunk(&pipeline, &pipeline.first_worker, &pipeline.error);
    if (pipeline.status == FDX_OK) threads_run(pipeline.source_is_over ? 1 : threads, run_worker, &pipeline);
    array_free(&pipeline.first_worker.text);
    array_free(&pipeline.after_boundary);
    array_free(&pipeline.left_over);
    if (pipeline.status != FDX_OK && error) *error = pipeline.error;
    return pipeline.status;
}
