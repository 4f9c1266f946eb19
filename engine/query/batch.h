/* One thread's share of a batch, a group of goals at a time. Look-ups on the same predicate go to its index together,
 * so that the index can prefetch, or run block by block, and joins of one shape go to the evaluator together. Their
 * answers still come out goal by goal. */
#pragma once

#include "engine/query/cursor.h"

enum { GROUP_GOALS = 2048, SHAPE_ACCOUNTS = 32 };

typedef struct {
    Candidates candidates;
    uint64_t count;
    uint32_t first_body, body_count; /* of the rules that match, whose answers are still to be counted */
    bool is_ready;                   /* otherwise the goal is run by itself when its turn comes */
    bool needs_solver;
    /* In place of that, its answers may be listed; see ListedAnswers. */
    bool is_listed, is_flat;
    uint32_t open_count;
    size_t first_value;
} BatchSlot;

/* How goals of one shape have fared as vectors, in seconds. */
typedef struct {
    uint64_t hash;
    double credit, resumes_at;
} ShapeAccount;

typedef struct {
    uint32_t goal, number; /* among that goal's bodies */
    uint32_t start, length, variable_count;
} DeferredBody;

typedef struct {
    Cursor cursor;
    const Term *goals; /* of the group */
    size_t goal_count;
    ARRAY(BatchSlot) slots;
    ARRAY(Candidates *) order;
    Candidates *started; /* of the last goal that batch_start took */
    WordMap group_of_predicate;
    size_t group_goals;
    Cells body_cells;
    ARRAY(DeferredBody) deferred;
    ARRAY(Term) bodies; /* goal by goal */
    Cells listed;
    ShapeAccount accounts[SHAPE_ACCOUNTS];
} BatchWorker;

/* A worker must not move once made. On failure it can still be freed. */
bool batch_worker_init(BatchWorker *worker, const Database *database, Indexes *indexes, const QueryOptions *options);
void batch_worker_free(BatchWorker *worker);

/* Makes a group of the first `worker->goal_count` of the goals, and does the work that they share. Their symbols are
 * the cursor's, and one with no cells is passed over. */
fdx_status batch_prepare(BatchWorker *worker, const Term *goals, size_t count, bool counts_suffice, fdx_error *error);

/* Each takes the group's goals in order, as `counts_suffice` said. A goal that is taken again starts afresh. After
 * batch_start its answers come from the cursor. */
fdx_status batch_count(BatchWorker *worker, size_t goal, uint64_t *count, fdx_error *error);
fdx_status batch_start(BatchWorker *worker, size_t goal, fdx_error *error);

/* Under a profile, the goal's part of the shared work; ask before taking it. */
static inline double batch_shared_seconds(const BatchWorker *worker, size_t goal) {
    const BatchSlot *slot = &worker->slots.items[goal];
    return slot->is_ready || slot->is_listed ? slot->candidates.seconds : 0;
}
