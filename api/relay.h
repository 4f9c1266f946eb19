/* A relay lets threads that work side by side call the user's callbacks one at a time, and deliver in order. Each
 * stretch of work has a turn, numbered from 0 with no gap. */
#pragma once

#include "api/handles.h"

#include <pthread.h>

/* A thread delivers this much at a time when it has the turn. Ahead of its turn it holds more, and then waits. */
enum { DELIVERY_BYTES = 128 << 10, HELD_BYTES = 16 << 20 };

/* A thread that ends ahead of its turn leaves its text and goes on, so that a slow thread does not set the pace. */
enum { PARKED_TURNS = 8, PARKED_BYTES = 4 << 20 };

typedef struct {
    uint64_t turn; /* 0 if the place is free */
    Bytes text;
} ParkedTurn;

typedef struct {
    const Health *health;
    fdx_report_fn *report;
    void *report_context;
    pthread_mutex_t lock, callback_lock;
    pthread_cond_t turn_changed;
    _Atomic uint64_t turn;
    ParkedTurn parked[PARKED_TURNS];
    fdx_error failure;       /* what stopped the work */
    fdx_error first_problem; /* the first bad goal */
    bool has_noted;
} Relay;

/* Makes the options report through the relay. */
void relay_init(Relay *relay, const fdx_db *db, IndexOptions *options);
void relay_free(Relay *relay);

/* Whether a thread that holds `size` bytes should deliver them now. */
static inline bool relay_is_due(const Relay *relay, uint64_t turn, size_t size) {
    return UNLIKELY(size >= DELIVERY_BYTES) && (size >= HELD_BYTES || atomic_load(&relay->turn) == turn);
}

/* Waits for the turn, and checks the database's health. Fails as another thread did, if one has. */
fdx_status relay_await(Relay *relay, uint64_t turn, fdx_error *error);

/* Waits for the turn, writes the text, and empties it. */
fdx_status relay_write(Relay *relay, uint64_t turn, const fdx_output *output, Bytes *text, fdx_error *error);

/* Ends a turn, perhaps ahead of time, and empties its last text. `output` may be NULL if no turn has any text. */
fdx_status relay_end_turn(Relay *relay, uint64_t turn, const fdx_output *output, Bytes *text, fdx_error *error);

/* Stops every thread, unless `status` is FDX_OK. Returns it, and copies its `failure` to `error`. */
fdx_status relay_share_failure(Relay *relay, fdx_status status, const fdx_error *failure, fdx_error *error);

/* Reports a bad goal. The first parameter is the relay. */
void relay_reject(void *relay, const fdx_error *problem);

/* What the whole call returns: `status`, or else the first bad goal. */
fdx_status relay_outcome(const Relay *relay, fdx_status status, fdx_error *error);

/* A goal's line under `count`. */
static inline bool append_count(Bytes *text, uint64_t count) {
    if (count == FDX_COUNT_ERROR) return bytes_append_text(text, "error\n");
    return (count < 10 ? array_push(text, (char)('0' + count)) : bytes_append_integer(text, (int64_t)count)) &&
           array_push(text, '\n');
}
