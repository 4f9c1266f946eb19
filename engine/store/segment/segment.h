/* A segment is an immutable run of one predicate's clauses, in order, numbered as rows from 0.
 *
 * Each argument has a column that holds its first cell: the constant, the variable or the functor. The cells below
 * the functors go to the heap, a row's in preorder, argument after argument. If any clause is a rule, the body is one
 * more column, in which facts hold `true`.
 *
 *     p(a, f(b, g(X)))      column 0: a    column 1: f/2    heap: b g/1 X */
#pragma once

#include "engine/store/segment/packed.h"
#include "engine/term/term.h"

enum { MAX_SEGMENT_ROWS = 1 << 24 };

enum {
    SEGMENT_HAS_RULES = 1,
    SEGMENT_HAS_VARIABLES = 2,     /* in some head */
    SEGMENT_HAS_COMPOUNDS = 4,     /* in some head's argument */
    SEGMENT_REPEATS_VARIABLES = 8, /* some head is not linear */
};

/* As stored, at the start of the section; a PackedHeader for each column follows. */
typedef struct {
    uint32_t row_count;
    uint32_t column_count;
    uint32_t flags;
    uint32_t unused;
    uint64_t text_bytes;      /* of the text that it was read from: the indexes' budget follows from it */
    PackedHeader heap;        /* may be empty */
    PackedHeader heap_starts; /* row_count + 1 plain numbers; empty if the heap is */
} SegmentHeader;

/* It points into itself, so it must not move once opened. */
typedef struct {
    Region region;
    Cell functor;
    uint32_t arity;
    uint32_t row_count;
    uint32_t column_count;
    uint32_t flags;
    uint64_t text_bytes;
    Packed heap, heap_starts;
    Packed *columns;
} Segment;

fdx_status segment_open(Segment *segment, Region region, Cell functor, fdx_error *error);
void segment_close(Segment *segment);

/* Whether every clause is a fact of constants. */
static inline bool segment_is_flat(const Segment *segment) { return segment->flags == 0; }

/* Where a row's cells lie in the heap; always within it. */
void segment_heap_span(const Segment *segment, uint32_t row, size_t *first, size_t *count);

/* Decodes a row into `buffer`, which is emptied first. The clause is well formed even if the segment is damaged.
 * False if memory runs out. */
bool segment_read(const Segment *segment, uint32_t row, Cells *buffer, Clause *clause);

/* Reads a column of a flat segment: a constant for each row, `stride` cells apart. */
void segment_read_constants(const Segment *segment, uint32_t column, const uint32_t *rows, size_t count, Cell *cells,
                            size_t stride);

/* Starts fetching rows that are about to be read. */
void segment_prefetch(const Segment *segment, const uint32_t *rows, size_t count);
