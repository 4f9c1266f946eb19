/* Reads a source on all cores, in order. The text is cut into chunks at guessed clause boundaries, and each is parsed
 * ahead of its turn. In its turn the guess is confirmed: the chunk before must have been consumed to its last byte,
 * under the same syntax. Otherwise the chunk is parsed again, joined to what was left over. */
#pragma once

#include "engine/term/clause_batch.h"
#include "loader/input/source.h"

enum { CHUNK_PADDING = 128 };

typedef struct {
    /* CHUNK_PADDING bytes after the text are readable, and the first of them is a NUL. The line and column are known
     * only in turn. */
    Passage passage;
    uint64_t offset; /* of the text, from the first byte that the read took */
    bool is_last;    /* the text ends the source */
    /* In turn, no other parse runs: it may report, change the syntax, declare, and read other files. Ahead of its turn,
     * a parse has no effects, and stops before any clause that needs one. */
    bool in_turn;
    /* Set by the parse: */
    size_t consumed;     /* it stopped here, between clauses */
    bool syntax_changed; /* chunks parsed ahead must be parsed again */
    bool call_again;     /* it stopped so that the clauses so far are taken first, not for want of text */
    bool ends_input;     /* the rest of the source is not to be read */
} Chunk;

/* A language. `shared` is its state, which only a parse in turn may change. */
typedef struct {
    void *shared;
    /* The end of the last whole clause in the text, at a guess; 0 if there is none. It runs beside parses in turn. */
    size_t (*guess_boundary)(void *shared, const char *text, size_t size);
    /* Optional state for each thread. NULL from `create_worker` means that memory ran out. */
    void *(*create_worker)(void *shared);
    void (*destroy_worker)(void *worker);
    /* Appends the chunk's clauses to the batch. In turn, it leaves only an unfinished clause, and in the last chunk
     * nothing, unless it sets `call_again` or `ends_input`. A failure stops the whole read. */
    fdx_status (*parse)(void *shared, void *worker, Chunk *chunk, ClauseBatch *batch, fdx_error *error);
    /* Optional, and in input order: the worker's last parse stands, so what it counted may be added up. */
    void (*confirm)(void *shared, void *worker);
} ChunkParser;

/* For `guess_boundary`: the end of the last line that ends in `last`; 0 if there is none. */
size_t after_line_ending_in(const char *text, size_t size, char last);

/* A quick hash, in the top bits, of a text in a chunk: of its size and its end, where names differ most. */
static inline uint64_t text_end_hash(Text text) {
    size_t size = LESSER(text.size, sizeof(uint64_t));
    uint64_t last;
    memcpy(&last, text.bytes + text.size - size, sizeof last);
    last <<= (64 - 8 * size) % 64;
    return ((last ^ last >> 32) + text.size) * UINT64_C(0x9e3779b97f4a7c15);
}

/* Where batches go. Each thread has a `worker` number below the thread count. */
typedef struct {
    void *context;
    bool keeps_variable_names;
    /* On any thread; the batch may still be thrown away. This and `finish` may be NULL. */
    void (*prepare)(void *context, unsigned worker, ClauseBatch *batch);
    /* In input order. `passage` is the batch's text, which lasts through `finish`. Setting `alone` has `finish` run
     * in the same turn, once every other thread is idle. */
    fdx_status (*admit)(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool *alone,
                        fdx_error *error);
    /* On any thread, for every batch that was admitted. */
    fdx_status (*finish)(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool alone,
                         fdx_error *error);
    fdx_profile *profile;             /* for the time of reading and parsing; may be NULL */
    const atomic_size_t *chunk_bytes; /* if not NULL, the size for the next chunk, which the sink may change */
} ChunkSink;

/* `first_line` numbers the source's next line. */
fdx_status chunks_read(Source *source, uint64_t first_line, size_t chunk_bytes, unsigned threads,
                       const ChunkParser *parser, const ChunkSink *sink, fdx_error *error);
