/* One index over the first predicate of a text, for tests that look at a method's own replies and counters. */
#pragma once

#include "api/handles.h"
#include "tests/support/built_index.h"

typedef struct {
    fdx_db *db;
    const Segment *segment;
    BuiltIndex built;
    IndexScratch scratch;
    Symbols *symbols;
    ClauseBatch goal;
    Search search;
} IndexProbe;

/* Loads the text. Nothing is built yet. */
void probe_load(IndexProbe *probe, const char *text);
void probe_free(IndexProbe *probe);

/* Builds and opens an index, in place of any earlier one. The request's segment is filled in, and so is its memory if
 * that is 0. */
fdx_status probe_build(IndexProbe *probe, const IndexMethod *method, IndexRequest request, fdx_error *error);

/* Sets up `search` with an empty reply, and clears the counters. */
void probe_ask(IndexProbe *probe, const char *goal, fdx_match match);
void probe_select(IndexProbe *probe, const char *goal, fdx_match match);

/* The reply's rows are these, as in "0 2". */
void assert_probe_rows(const IndexProbe *probe, const char *expected);

/* The reply ascends, has every row that the matcher accepts, and if it claims to be exact no other. */
void assert_probe_is_sound(IndexProbe *probe);

/* Clauses of p/3, and a goal, of a shape that the seed picks. The caller frees each. */
char *probe_random_clauses(uint64_t seed, unsigned count);
char *probe_random_goal(Random *random);

/* Overwrites words of the section at random. Whatever it then holds, searches end and stay inside the segment. */
void assert_survives_forgery(const IndexMethod *method);
