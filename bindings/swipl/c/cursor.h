/* A cursor gives a query's answers to Prolog, one for each retry. It stays one answer ahead, so that the last leaves
 * no choice point. */
#pragma once

#include "reader.h"
#include "writer.h"

typedef struct SwiCursor SwiCursor;
struct SwiCursor {
    fdx_query *query;
    SwiReader reader;
    SwiWriter writer;            /* the cursor holds a reference to its database */
    void (*finish)(SwiCursor *); /* frees the cursor, or keeps it for another goal */
    bool skips_functor;          /* the targets are an answer's arguments, not the whole of it */
    bool needs_trial;            /* an answer may fail to unify with the targets */
    bool binds_only;             /* each target is ground or a variable of its own, so every answer unifies */
    uint64_t ground_targets;     /* a bit for each that is known to match already */
    /* If not NULL, the answers are stored clauses, and one more target takes a rule's position here, or 0 for a fact.
     */
    const SwiTerms *rules;
    const fdx_term *answer;             /* the next to give, or NULL */
    size_t answer_nodes, later_answers; /* of its block */
    fdx_error *deferred_error;          /* to raise in place of the next answer, or NULL */
};

/* Makes `size` bytes of zeros that start with a cursor. `database` is NULL for a clause set. */
void *cursor_create(size_t size, SwiDatabase *database);
void cursor_free(SwiCursor *cursor);

/* Each gives the result of a nondeterministic predicate whose answers unify with `count` terms from `targets` on, and
 * finishes the cursor when no choice point is left. cursor_resume is for every call but the first, and cursor_give
 * for one that is known to be a retry. */
foreign_t cursor_first(SwiCursor *cursor, term_t targets, size_t count);
foreign_t cursor_give(SwiCursor *cursor, term_t targets, size_t count);
foreign_t cursor_resume(control_t control, term_t targets, size_t count);

/* For finding leaks. */
size_t cursors_alive(void);
