/* An index only filters: it turns a goal into candidate rows of one segment, ascending, never missing an answer, and
 * says whether they are exact. Every method serves every match and goal, if only by proposing every row.
 *
 * An index is one flat section, the same in memory as in the file. It is a cache: change its layout freely, and raise
 * its version. Its bytes are untrusted (see region.h). It knows nothing of deleted rows or of bodies. */
#pragma once

#include "engine/base/threads.h"
#include "engine/store/segment/segment.h"
#include "engine/term/match.h"
#include "engine/term/symbols.h"

/* What `explain` shows of a method's work. */
typedef struct {
    uint64_t bytes_touched;
    uint64_t nodes_visited;
    uint64_t symbols_read;
    uint64_t match_phases;
} IndexCounters;

/* One goal's search of one segment. */
typedef struct {
    /* The question: */
    Term goal; /* the whole head, its functor included; it may hold symbols that the database lacks */
    fdx_match match;
    Unordered unordered; /* as declared now, which may be later than the index was built */
    bool goal_is_linear;
    bool count_suffices; /* exact candidates need only be counted */
    uint32_t from;       /* rows before this are not wanted */
    uint32_t wanted;     /* a method that can go on later may stop once it has about this many */
    /* The reply, which starts as: no rows, not exact, `resume` at the segment's end. */
    Rows rows;        /* the caller owns the array, and reuses it */
    uint32_t counted; /* further exact candidates that are not listed; only if `count_suffices` */
    uint32_t resume;  /* the candidates are complete up to this row, which is beyond `from` */
    bool exact;       /* every candidate matches */
    /* Where, beyond its count, the array of `rows` holds what selection found out about the unifiers; or 0. For each
     * row in turn: the row, a number of pairs, and each pair of offsets, in goal and head, of subterms to unify. */
    uint32_t substitutions;
} Search;

/* What one thread lends to the methods that it calls. All zeros is ready for use. Nothing in it outlasts a call. */
enum { SCRATCH_BUFFERS = 8 };
typedef struct {
    Bytes buffers[SCRATCH_BUFFERS];
    Cells cells;
    Matcher matcher;
    IndexCounters counters; /* methods add to these */
} IndexScratch;

/* Room for `count` items in one of the buffers, which keeps what it held. NULL if memory runs out. */
void *scratch_reserve(IndexScratch *scratch, unsigned buffer, size_t count, size_t item_size);
void scratch_free(IndexScratch *scratch);

/* The paths whose values together pick a bucket. */
enum { MAX_KEY_PATHS = 3 };
typedef struct {
    uint32_t count;
    uint32_t items[MAX_KEY_PATHS];
} KeyPaths;

typedef struct {
    const Segment *segment;
    const Segment *plain; /* the same rows, not shredded; if NULL, method_build makes that for a method that needs it */
    KeyPaths key;         /* for a method that uses paths: only these, unless there are none */
    const Symbols *symbols; /* NULL during a load */
    uint64_t arguments;     /* bit i for argument i, the last bit for all from there on; 0 for every argument */
    Unordered unordered;    /* for methods that use the declaration; they record it in the section */
    const Cell *modes;      /* for each argument, whether it is declared an input (non-zero); or NULL */
    bool any_order;         /* the predicate is tabled, or the query allows any order */
    uint64_t size_budget;   /* what the section should stay within, if the method can trade size for precision */
    uint64_t memory;        /* what building may use; beyond it, fail with FDX_ERROR_LIMIT and say why */
    unsigned threads;
} IndexRequest;

static inline bool arguments_include(uint64_t arguments, uint32_t argument) {
    return arguments == 0 || (arguments >> LESSER(argument, 63U) & 1);
}

static inline bool request_omits_an_argument(const IndexRequest *request) {
    for (uint32_t i = 0; i < LESSER(request->segment->arity, 64U); i++)
        if (!arguments_include(request->arguments, i)) return true;
    return false;
}

typedef struct IndexMethod {
    const char *name;
    uint32_t kind; /* stored: never reuse one */
    uint32_t version;
    bool uses_unordered; /* otherwise the caller makes variables of the arguments of unordered functors */
    /* It knows shredded segments, and answers for the regular rows alone: the caller adds the residue's. Any other
     * method is built from a plain copy and covers every row, so once it is open it must not read the columns or the
     * heap. */
    bool uses_paths;
    bool resumes;                       /* it heeds `wanted`, so a large batch of searches takes bounded memory */
    const struct IndexMethod *fallback; /* used, with a note, when `build` fails with FDX_ERROR_LIMIT */

    /* Whether `load` should store it for this segment unasked; NULL for never. */
    bool (*suits)(const Segment *segment);

    /* Fills the empty `section`. It may be left empty where the index would be useless: then the rows are scanned. */
    fdx_status (*build)(const IndexRequest *request, Bytes *section, fdx_error *error);

    /* Makes a view that threads share, in time that does not grow with the rows. Both arguments outlive it. */
    fdx_status (*open)(const Segment *segment, const Region *section, void **view, fdx_error *error);
    void (*close)(void *view);

    /* Nanoseconds, roughly, to select and to confirm the candidates (see candidate_cost). `auto` asks for every goal,
     * so it must cost far less than selecting. NULL keeps `auto` away from the method. */
    double (*estimate)(const void *view, const Search *search, IndexScratch *scratch);

    /* Answers several searches at once, so that it can prefetch, or go block by block. False if memory runs out. */
    bool (*select)(const void *view, Search *const *searches, size_t count, IndexScratch *scratch);

    /* Optional, for use behind another index: keeps those of `search->rows` that match, and makes the reply exact. It
     * may move them to `counted` if `count_suffices`. `auto` calls it where `refine_cost`, in nanoseconds for those
     * rows, is below the matcher's. False if memory runs out. */
    double (*refine_cost)(const void *view, const Search *search);
    bool (*refine)(const void *view, Search *search, IndexScratch *scratch);
} IndexMethod;

/* Nanoseconds to decode and match one row. */
static inline double candidate_cost(const Segment *segment) {
    double heap_cells = (double)segment->heap.header.count / GREATER(segment->row_count, 1U);
    return 15 + 8.0 * segment->column_count + 4.0 * (segment->path_count - segment->column_count) +
           (heap_cells > 0 ? 30 + 2 * heap_cells : 0);
}

/* Proposes every row from `from` on, a window at a time: the reply of a method that has nothing to go on. */
bool search_every_row(const Segment *segment, Search *search);

/* Makes a reply of rows gathered in any order, perhaps with repeats: sorts them, and drops those before `from` and
 * any beyond the segment. Uses the last scratch buffer. */
bool search_sort_rows(const Segment *segment, Search *search, IndexScratch *scratch);

/* Whether agreeing symbol by symbol proves the match, as it does when no variable that could be bound repeats. */
static inline bool search_is_linear_among(uint32_t segment_flags, const Search *search) {
    bool heads_are_linear = !(segment_flags & SEGMENT_REPEATS_VARIABLES);
    bool heads_are_ground = !(segment_flags & SEGMENT_HAS_VARIABLES);
    switch (search->match) {
    case FDX_INSTANCES: return search->goal_is_linear;
    case FDX_GENERALIZATIONS: return heads_are_linear;
    default: return search->goal_is_linear && (heads_are_ground || heads_are_linear);
    }
}

static inline bool search_is_linear(const Segment *segment, const Search *search) {
    return search_is_linear_among(segment->flags, search);
}
