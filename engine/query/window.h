/* A window is a stretch of one goal's candidates. Confirming them gives its answers. */
#pragma once

#include "engine/context/context.h"

typedef struct {
    Term goal;
    fdx_match match;
    bool has_unordered, exact, may_list_residue;
    const Segment *segment;
    const uint32_t *rows;
    size_t count, next;
    Tally *tally;
    const uint32_t *substitutions; /* as in Search, from the next row or an earlier one; or NULL */
    const Cell *instances;         /* in place of rows: a join's answers, each like `goal` but for constants */
} Window;

/* One thread's buffers. All zeros is ready for use. */
typedef struct {
    Cells clause, answers;
    size_t next_answer; /* in `answers`: unordered arguments can give a clause several */
} Confirmer;

static inline Window window_of(const Candidates *candidates) {
    const Search *search = &candidates->search;
    return (Window){candidates->goal,
                    candidates->match,
                    candidates->has_unordered,
                    search->exact,
                    candidates->may_list_residue,
                    candidates->part ? &candidates->part->segment : NULL,
                    search->rows.items,
                    search->rows.count,
                    0,
                    candidates->tally,
                    search->substitutions && search->rows.count ? search->rows.items + search->substitutions : NULL,
                    NULL};
}

/* Drops answers that an abandoned window left. */
static inline void confirmer_reset(Confirmer *confirmer) { confirmer->answers.count = confirmer->next_answer = 0; }
void confirmer_free(Confirmer *confirmer);

/* Answers that follow each other in memory. If there are several, they differ only in constants. */
typedef struct {
    Term first;
    size_t count;
} Answers;

/* The same for at least one answer and at most `most`: rows are read faster a column at a time. */
fdx_status window_next_answers(Window *window, Confirmer *confirmer, QueryContext *context, uint64_t most,
                               Answers *answers, fdx_error *error);

/* Adds the window's answers to `*count`, stopping once that reaches `limit`. */
fdx_status window_count(Window *window, Confirmer *confirmer, QueryContext *context, uint64_t limit, uint64_t *count,
                        fdx_error *error);

/* Starts fetching the first rows of several windows, and with `symbols` their texts too. Goals with few answers each
 * have no other way to overlap their cache misses. */
void windows_prefetch(const Window *windows, size_t count, const Symbols *symbols);
