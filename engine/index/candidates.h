/* A cursor over one goal's candidates in a whole predicate: part after part, a window at a time, in clause order,
 * without the deleted rows. */
#pragma once

#include "engine/index/access/narrowing.h"
#include "engine/index/residue.h"
#include "engine/index/tally.h"

/* What one thread needs to search a database. Many cursors may share it. */
typedef struct {
    const Database *database;
    Indexes *indexes;
    IndexOptions options;
    Unordered unordered;
    uint32_t most_wanted; /* in a first window: no more than a limit on answers could use */
    size_t goals_ahead;   /* of a batch, that are not look-ups and have yet to start */
    IndexScratch scratch;
    uint64_t candidates;       /* proposed so far */
    uint64_t unreviewed_bytes; /* touched by single searches since the advisor last saw one */
    uint32_t methods_used;     /* 1 << kind */
    ARRAY(Search *) searches;
    ResidueSearch residue;
    Tallies tallies; /* only under a profile */
} Searcher;

/* All zeros is ready to start, and one can be started again and again. */
typedef struct {
    const Predicate *predicate;
    const Part *part; /* of the current window */
    Search search;    /* the current window: `rows`, `counted` and `exact` */
    size_t next_part;
    Term goal;
    fdx_match match;
    Narrowing narrowing;
    Cells loosened;         /* the goal without the arguments of unordered functors */
    bool has_unordered;     /* candidates must be confirmed by unordered_match */
    bool may_meet_deleted;  /* otherwise no deleted row of the current part matches */
    bool lists_rules;       /* never just counts them; the caller may set it after starting */
    bool may_list_residue;  /* otherwise the window's rows are all regular */
    PartIndexes *indexes;   /* of the current part */
    const Choices *choices; /* that `index` is one of */
    const OpenIndex *index; /* NULL if the part needed no search */
    Tally *tally;   /* of the current part's index, to which the caller adds the answers; NULL without a profile */
    double seconds; /* under a profile, this goal's share of the selecting */
} Candidates;

/* The goal's cells must outlive the search. */
void candidates_start(Candidates *candidates, const Searcher *searcher, const Predicate *predicate, Term goal,
                      fdx_match match, bool count_suffices);

/* Call it next, to leave out rows that fail the access's tests. A window is then exact only if its rows also pass them
 * all. The match is unification, no method is forced, and the access outlives the search, which must go on by
 * candidates_next. */
static inline void candidates_narrow(Candidates *candidates, const AccessTests *access) {
    narrowing_start(&candidates->narrowing, access, &candidates->search);
}

/* Moves to the next window that has candidates, or returns FDX_DONE. Windows start small and grow. */
fdx_status candidates_next(Candidates *candidates, Searcher *searcher, fdx_error *error);

/* Whether the current window is certainly the last. */
static inline bool candidates_are_last(const Candidates *candidates) {
    return candidates->next_part == candidates->predicate->part_count &&
           (!candidates->part || candidates->search.resume >= candidates->part->segment.row_count);
}

/* Moves several cursors of one predicate, all about to enter the same part, to their first window there, which lets the
 * index overlap their work. A window may be empty. To bound memory it may move only the first few: `*count` is updated.
 */
fdx_status candidates_advance_together(Candidates *const *cursors, size_t *count, Searcher *searcher, fdx_error *error);

/* Whether the current window ends its part. */
static inline bool candidates_end_part(const Candidates *candidates) {
    return !candidates->part || candidates->search.resume >= candidates->part->segment.row_count;
}

/* Moves to the next window of the current part, which may be empty. */
fdx_status candidates_go_on(Candidates *candidates, Searcher *searcher, fdx_error *error);

/* Reads a row of the current part. The clause may lie elsewhere than in `buffer`. False if memory runs out. */
static inline bool candidates_read(const Candidates *candidates, uint32_t row, Cells *buffer, Clause *clause) {
    const FewHeads *few = candidates->indexes->few_odd_heads;
    for (uint32_t i = 0; few && i < few->count; i++)
        if (few->items[i].row == row) return *clause = few->items[i].clause, true;
    return segment_read(&candidates->part->segment, row, buffer, clause);
}

void candidates_free(Candidates *candidates);

/* `database` may be NULL for a solver that takes its clauses from elsewhere. */
void searcher_init(Searcher *searcher, const Database *database, Indexes *indexes, const IndexOptions *options);
void searcher_free(Searcher *searcher);
