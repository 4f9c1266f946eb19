/* The scheduler runs a batch on all cores, within one budget. Each thread has a lane, which answers a stretch of the
 * goals, and delivers what comes of them in its turn. A form says where goals come from and what becomes of answers.
 *
 * A goal that runs out of the shared memory is tried again alone, so which goals fail does not depend on timing. */
#pragma once

#include "engine/query/batch.h"
#include "engine/query/relay.h"

typedef struct Scheduler Scheduler;

typedef struct {
    Scheduler *scheduler;
    BatchWorker worker;
    ARRAY(Term) goals; /* of the stretch, under the cursor's symbols. One with no cells is bad. */
    Cells goal_cells;
    Bytes out; /* what has yet to be delivered */
    uint64_t turn, goals_before, delivered_bytes;
    size_t goal;         /* the current one, in `goals` */
    double goal_seconds; /* under a profile, what it took */
    /* What a second try at it must not repeat: */
    bool has_delivered;
    uint64_t delivered_answers;
} Lane;

/* Those that are not needed may be NULL. A failure of `begin`, `answer` or `take_rest` is the goal's. */
typedef struct {
    size_t lane_bytes; /* of a struct that starts with a Lane */
    fdx_status (*open)(Lane *lane, fdx_error *error);
    void (*close)(Lane *lane);
    void (*forget_symbols)(Lane *lane);
    /* Sets the stretch's goals, for which there is room. If their cells go to `goal_cells`, in order, they may move. */
    fdx_status (*fill)(Lane *lane, fdx_error *error);
    /* Each appends to the lane's `out`. With no `answer`, counts suffice. */
    fdx_status (*begin)(Lane *lane, fdx_error *error);
    fdx_status (*answer)(Lane *lane, Answers answers, fdx_error *error);
    fdx_status (*end)(Lane *lane, uint64_t count, fdx_error *error); /* FDX_COUNT_ERROR for a bad goal */
    /* After a delivery, it may take all that the cursor has left, and return FDX_DONE. */
    fdx_status (*take_rest)(Lane *lane, fdx_error *error);
    /* Gives a bad goal's problem its place. For one with no cells the status is FDX_OK, and if it stays so, nothing is
     * reported. */
    void (*blame)(Lane *lane, fdx_error *problem);
} BatchForm;

struct Scheduler {
    const Database *database;
    Indexes *indexes;
    QueryOptions options;
    BatchForm form;
    void *context; /* the form's */
    /* Set by scheduler_share: one of them is 1. */
    unsigned lane_count, goal_threads;
    Budget budget;
    Relay relay;
    uint64_t turns, goals;
    /* Large tables are derived once, on all threads. Lanes then take turns with them. */
    atomic_bool shares_tables;
    Evaluator *tables; /* or NULL */
    Lane *lanes[MAX_THREADS];
};

/* Call once the first five fields are set. Deliveries go to `write`. It must not move afterwards. */
void scheduler_init(Scheduler *scheduler, fdx_write_fn *write, void *context);

/* Frees it. Returns `status`, or else the first bad goal's. */
fdx_status scheduler_finish(Scheduler *scheduler, fdx_status status, fdx_error *error);

/* Gives the threads a lane each, or else all to each goal of one lane. */
void scheduler_share(Scheduler *scheduler, bool has_lanes);

/* Opens a thread's lane, if it has none. */
fdx_status scheduler_open_lane(Scheduler *scheduler, unsigned worker, fdx_error *error);

/* For goals that are at hand. */
fdx_status scheduler_run(Scheduler *scheduler, size_t goal_count, bool is_serial, fdx_error *error);

/* For goals that arrive. Stretches are admitted one at a time, in order, and then answered side by side. */
fdx_status scheduler_admit(Scheduler *scheduler, unsigned worker, size_t goal_count, fdx_error *error);
fdx_status scheduler_answer(Scheduler *scheduler, unsigned worker, fdx_error *error);

/* From 0, in the whole batch. */
static inline uint64_t lane_goal_number(const Lane *lane) { return lane->goals_before + lane->goal; }
