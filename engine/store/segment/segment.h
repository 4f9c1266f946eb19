/* A segment is an immutable run of one predicate's clauses, in order, numbered as rows from 0.
 *
 * A path names a place in a head by argument numbers. Each path that the segment knows has a column, which holds the
 * first cell of what every row has there: the constant, the variable or the functor. A plain segment knows just the
 * arguments. A shredded one also knows the paths below them that many rows have. What lies below a functor with more
 * arguments than its path has children goes to the heap, in preorder. If rules are common, the body is one more column,
 * in which facts hold `true`.
 *
 *                          1   2     2.1  2.2  heap
 *     p(a, f(b, g(X)))     a   f/2   b    g/1  X
 *     p(c, h(d))           c   h/1   d    -
 *
 * A row that lacks a path has a gap in its column, and below a variable it has variables. A few odd rows would widen
 * every column and spoil its flags, so a shredded segment keeps its rare rules, open heads and shapes apart, in its
 * residue. Those rows have a gap in every column. */
#pragma once

#include "engine/store/segment/packed.h"
#include "engine/term/term.h"

enum { MAX_SEGMENT_ROWS = 1 << 24, MAX_SHREDDED_PATHS = 1 << 11 };

enum {
    SEGMENT_HAS_RULES = 1,
    SEGMENT_HAS_VARIABLES = 2,     /* in some head */
    SEGMENT_HAS_COMPOUNDS = 4,     /* in some head's argument */
    SEGMENT_REPEATS_VARIABLES = 8, /* some head is not linear */
};

#define NO_PATH UINT32_MAX

/* As stored, at the start of the segment; a PackedHeader for each column follows. */
typedef struct {
    uint32_t row_count;
    uint32_t column_count;    /* the arguments, and the body if it has a column */
    uint32_t flags;           /* of the regular rows */
    uint32_t path_count;      /* of a shredded segment: all its columns. 0 in a plain one */
    uint64_t text_bytes;      /* of the text that it was read from: the indexes' budget follows from it */
    PackedHeader heap;        /* may be empty */
    PackedHeader heap_starts; /* row_count + 1 plain numbers; empty if the heap is */
} SegmentHeader;

/* In a shredded segment this follows the columns' headers, and then comes a PathRecord for each column. */
typedef struct {
    uint64_t offset;      /* of a segment of those rows, which has no residue itself; 0 if there are none */
    uint64_t rows_offset; /* their numbers here: 32 bits each, ascending */
} ResidueHeader;

typedef struct {
    uint32_t parent, gap_count;
} PathRecord;

/* A path's number is that of its column. Argument i has path i, and the children of a path are consecutive. */
typedef struct {
    uint32_t parent; /* NO_PATH for an argument and for the body */
    uint32_t first_child, child_count;
    uint32_t gap_count;
} SegmentPath;

/* It points into itself, so it must not move once opened. */
typedef struct Segment {
    Region region;
    Cell functor;
    uint32_t arity;
    uint32_t row_count;
    uint32_t column_count, path_count;
    uint32_t flags, regular_flags; /* of all rows, and of those outside the residue */
    uint64_t text_bytes;
    Packed heap, heap_starts;
    Packed *columns;
    SegmentPath *paths;
    /* If all regular rows are ground facts that differ only in constants: the path of each cell. Otherwise NULL. */
    const uint32_t *uniform_paths;
    struct Segment *residue; /* or NULL */
    Packed residue_rows;
} Segment;

fdx_status segment_open(Segment *segment, Region region, Cell functor, fdx_error *error);
void segment_close(Segment *segment);

/* Whether every clause is a fact of constants. */
static inline bool segment_is_flat(const Segment *segment) { return segment->flags == 0; }

/* Whether the arguments' columns and the heap hold every row. */
static inline bool segment_is_plain(const Segment *segment) {
    return segment->path_count == segment->column_count && !segment->residue;
}

/* Whether every regular row is a ground fact that lies wholly in the columns. */
static inline bool segment_is_tabular(const Segment *segment) {
    return !(segment->regular_flags & ~(uint32_t)SEGMENT_HAS_COMPOUNDS) && segment->heap.header.count == 0;
}

/* The cells of a clause on average, leaving out its name. */
double segment_row_cells(const Segment *segment);

/* ---- Rows ---- */

/* Decodes any row into `buffer`, which is emptied first. The clause is well formed even if the segment is damaged.
 * False if memory runs out. */
bool segment_read(const Segment *segment, uint32_t row, Cells *buffer, Clause *clause);

/* Starts fetching rows that are about to be read. */
void segment_prefetch(const Segment *segment, const uint32_t *rows, size_t count);

/* Where a row's cells lie in the heap; always within it. */
void segment_heap_span(const Segment *segment, uint32_t row, size_t *first, size_t *count);

/* ---- The residue. Its row i is the segment's row segment_residue_row(segment, i). ---- */

static inline uint32_t segment_residue_count(const Segment *segment) {
    return segment->residue ? segment->residue->row_count : 0;
}

static inline bool segment_is_residue(const Segment *segment, uint32_t row) {
    return UNLIKELY(segment->residue) && packed_is_gap(segment->columns, packed_code(segment->columns, row));
}

static inline uint32_t segment_residue_row(const Segment *segment, uint32_t number) {
    return (uint32_t)LESSER(packed_code(&segment->residue_rows, number), (uint64_t)segment->row_count - 1);
}

/* How many rows of the residue come before `row`. */
uint32_t segment_residue_before(const Segment *segment, uint32_t row);

/* ---- Cells. These see the regular rows; a gap reads as a variable. ---- */

/* The path of argument `argument`, from 0, of a term that starts with `functor` at `path`; NO_PATH if it is in the
 * heap. Other functors share that path, so a row has the term only if it also has the functor. */
static inline uint32_t segment_child(const Segment *segment, uint32_t path, Cell functor, uint32_t argument) {
    const SegmentPath *parent = &segment->paths[path];
    return cell_arity(functor) <= parent->child_count ? parent->first_child + argument : NO_PATH;
}

/* Sets paths[i] to the path of cell i of a head or goal, or to NO_PATH where it has none. */
void segment_find_paths(const Segment *segment, Term head, uint32_t *paths);

/* A path's cells in `count` rows: those listed, or if `rows` is NULL those from `first` on. */
void segment_read_path(const Segment *segment, uint32_t path, const uint32_t *rows, size_t first, size_t count,
                       Cell *cells);

/* Reads a path at which all the listed rows have constants, and puts them `stride` cells apart. */
void segment_read_constants(const Segment *segment, uint32_t path, const uint32_t *rows, size_t count, Cell *cells,
                            size_t stride);

/* ---- These see every row. ---- */

bool segment_is_rule(const Segment *segment, uint32_t row);

/* The first cell of an argument. */
Cell segment_argument(const Segment *segment, uint32_t argument, uint32_t row);

/* A KIND_BIT for each kind of cell that starts an argument. */
static inline unsigned segment_kinds(const Segment *segment, uint32_t argument) {
    return segment->columns[argument].header.kinds |
           (segment->residue ? segment->residue->columns[argument].header.kinds : 0U);
}
