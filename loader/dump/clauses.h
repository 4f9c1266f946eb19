/* Takes a dump through a predicate's clauses. Many clauses are cut into slices, which all threads turn into text while
 * the caller's thread writes the earlier ones, in order. */
#pragma once

#include "loader/dump/dump.h"

enum { DUMP_BLOCK_ROWS = 256 };

/* Clauses that are decoded together, so that the cache misses for their names overlap. */
typedef struct {
    Cells row, cells;
    Term terms[DUMP_BLOCK_ROWS];
    size_t count;
    bool are_alike; /* they are ground facts that differ only in constants */
} ClauseBlock;

/* Set the first three fields, and the rest to zeros. */
typedef struct {
    const DumpSource *source;
    const fdx_output *output;
    Printer *printer;
    Bytes text; /* yet to be written */
    ClauseBlock block;
} DumpStream;

void dump_stream_free(DumpStream *stream);

fdx_status dump_flush(DumpStream *stream, fdx_error *error);

/* Prints them as answers to the printer's goal, or without `as_answers` as clauses. */
fdx_status dump_print_clauses(DumpStream *stream, const Predicate *predicate, bool as_answers, fdx_error *error);

/* Tests the clauses in turn, until one is found. */
typedef fdx_status ClauseTest(void *context, Term clause, bool *is_found, fdx_error *error);
fdx_status dump_seek(DumpStream *stream, const Predicate *predicate, ClauseTest *test, void *context, bool *is_found,
                     fdx_error *error);
