/* A cursor over one goal's candidates in a whole predicate: part after part, a window at a time, in clause order,
 * without the deleted rows. */
#pragma once

#include "engine/index/indexes.h"

/* What one thread needs to search a database. Many cursors may share it. */
typedef struct {
    const Database *database;
    Indexes *indexes;
    IndexOptions options;
    IndexScratch scratch;
    uint64_t candidates;   /* proposed so far */
    uint32_t methods_used; /* 1 << kind */
} Searcher;

/* All zeros is ready to start, and one can be started again and again. */
typedef struct {
    const Predicate *predicate;
    const Part *part; /* of the current window */
    Search search;    /* the current window: `rows`, `counted` and `exact` */
    size_t next_part;
    Term goal;
    fdx_match match;
    Cells loosened; /* the goal without the arguments of unordered functors */
    bool has_unordered;
} Candidates;

/* The goal's cells must outlive the search. */
void candidates_start(Candidates *candidates, const Searcher *searcher, const Predicate *predicate, Term goal,
                      fdx_match match, bool count_suffices);

/* Moves to the next window that has candidates, or returns FDX_DONE. Windows start small and grow. */
fdx_status candidates_next(Candidates *candidates, Searcher *searcher, fdx_error *error);

/* Whether the current window is certainly the last. */
static inline bool candidates_are_last(const Candidates *candidates) {
    return candidates->next_part == candidates->predicate->part_count &&
           (!candidates->part || candidates->search.resume >= candidates->part->segment.row_count);
}

/* Moves several started cursors of one predicate to their first window of their next part together, which lets the
 * index overlap their work. A window may then be empty. */
fdx_status candidates_advance_together(Candidates *const *cursors, size_t count, uint32_t wanted, Searcher *searcher,
                                       fdx_error *error);

void candidates_free(Candidates *candidates);
