/* The join engine answers a pure goal a set at a time. It has exactly the solver's answers, repeats included, or
 * else declines; it never reports a fault in a goal. docs/joins.md has more.
 *
 *     goal -> unfold -> rules -> demand, fixpoint -> views -> fold -> plan -> pipelines -> answers */
#pragma once

#include "engine/context/context.h"

typedef struct Joins Joins;

/* The context must outlive it, and have a database. NULL if memory runs out. */
Joins *joins_create(QueryContext *context);
void joins_destroy(Joins *joins);

typedef struct {
    Term goal;
    uint32_t width; /* the values of the variables numbered below this are wanted */
    /* Takes only a goal whose answers it can give in the solver's order: a conjunction of stored facts, or, if the
     * solver has given no answer yet, one tabled call. */
    bool keeps_order, has_answered, answers_often;
    bool ignores_repeats; /* each answer need only come at least once */
    uint64_t allowance;   /* cells that it may read before it knows that it will take the goal */
    uint64_t memory;
} JoinRequest;

typedef enum {
    JOIN_TAKEN,
    JOIN_UNSUITED,
    JOIN_TOO_EARLY, /* ask again with a greater allowance */
    JOIN_FAILED     /* memory is short, or the query must stop */
} JoinOutcome;

/* Counts up to `limit`. */
JoinOutcome joins_count(Joins *joins, const JoinRequest *request, uint64_t limit, uint64_t *count);

/* Valid until the next call. */
typedef struct {
    size_t count;
    uint32_t width;
    const Cell *cells;       /* `width` constants for each row */
    const uint64_t *weights; /* how often each row is an answer, up to UINT64_MAX; NULL for once */
    bool is_end;             /* there are no rows, and none will come */
} JoinRows;

/* Starts on a goal's answers. One goal is open at a time, until the next request or joins_close. */
JoinOutcome joins_open(Joins *joins, const JoinRequest *request);

/* Does one vector's work, which may give no answers. False as for JOIN_FAILED. */
bool joins_step(Joins *joins, JoinRows *rows);

/* Whether the open goal computes numbers, which may be new symbols. */
bool joins_add_symbols(const Joins *joins);

/* As context_poll, but it also knows of a cancellation that made the engine give up. */
fdx_status joins_poll(Joins *joins, fdx_error *error);

/* Keeps what later goals may use, if that is a small part of the memory. */
void joins_close(Joins *joins);
