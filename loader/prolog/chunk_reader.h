/* One thread's reader of chunks, for clauses and goals alike: forms and the fast path take what they can, and the
 * complete reader takes each term that it leaves. */
#pragma once

#include "loader/prolog/quick/forms.h"

typedef struct {
    FastPath fast_path;
    FormBook forms;
    Parser parser;
    Chunk *chunk;
    ClauseBatch *batch;
    size_t first_cell;    /* of the complete reader's term */
    size_t noted_entries; /* those of the batch that the load has been told of */
    Passage placed;       /* the chunk from just before the last problem on, so that lines are counted only once */
} ChunkReader;

/* Deals with a term or a problem from the complete reader. FDX_DONE stops the parse before it. Cells that have not
 * become an entry are dropped. */
typedef fdx_status TermHandler(void *context, ChunkReader *reader, Parsed parsed, fdx_error *error);

/* The parts of a ChunkParser. */
size_t prolog_guess_boundary(void *shared, const char *text, size_t size);
void *chunk_reader_create(void *shared);
void chunk_reader_destroy(void *worker);

fdx_status chunk_reader_parse(ChunkReader *reader, const Syntax *syntax, Chunk *chunk, ClauseBatch *batch,
                              TermHandler *handle, void *context, fdx_error *error);

/* The offset in the chunk of the complete reader's term. */
static inline size_t chunk_reader_offset(const ChunkReader *reader) {
    return (size_t)(reader->parser.start - reader->chunk->passage.text);
}

/* Gives `report` the place of `at`. Only in turn. */
void chunk_reader_place(ChunkReader *reader, const char *at, fdx_error *report);

/* Makes an error of a problem, with its place. Only in turn. */
void chunk_reader_describe(ChunkReader *reader, Problem problem, fdx_error *report);
