/* One thread's share of a batch. Look-ups on the same predicate go to its index together, so that the index can
 * prefetch, or run block by block; their answers still come out goal by goal. */
#pragma once

#include "engine/query/cursor.h"

/* Hears of each goal in order. A failure of its own stops the batch. */
typedef struct {
    void *context;
    /* Both are NULL where counts suffice. */
    fdx_status (*begin)(void *context, size_t goal, fdx_error *error);
    fdx_status (*answer)(void *context, Answers answers, fdx_error *error);
    /* `count` is FDX_COUNT_ERROR for a bad goal, and `problem` then says why, unless the goal had no cells. */
    fdx_status (*end)(void *context, size_t goal, uint64_t count, fdx_error *problem, fdx_error *error);
    /* May be NULL. After each call of `answer` it may take all that the cursor has left, and return FDX_DONE. A failure
     * is the goal's. */
    fdx_status (*take_rest)(void *context, fdx_error *problem);
} BatchSink;

typedef struct {
    Candidates candidates;
    uint64_t count;
    bool is_ready; /* otherwise the goal is run by itself when its turn comes */
} BatchSlot;

typedef struct {
    Cursor cursor;
    ARRAY(BatchSlot) slots;
    ARRAY(Candidates *) order;
    WordMap group_of_predicate;
    size_t group_goals;
    double goal_seconds; /* under a profile, what the goal that is ending took */
} BatchWorker;

/* A worker must not move once made. On failure it can still be freed. */
bool batch_worker_init(BatchWorker *worker, const Database *database, Indexes *indexes, const QueryOptions *options);
void batch_worker_free(BatchWorker *worker);

/* The goals' symbols are the cursor's. A goal with no cells is bad. */
fdx_status batch_answer(BatchWorker *worker, const Term *goals, size_t count, const BatchSink *sink, fdx_error *error);
