/* A relay lets threads that work side by side call the user's callbacks one at a time, and deliver in order. Each
 * stretch of work has a turn, numbered from 0 with no gap. */
#pragma once

#include "engine/context/context.h"

#include <pthread.h>

/* A thread that ends ahead of its turn leaves its text and goes on, so that a slow thread does not set the pace. */
enum { PARKED_TURNS = 8 };

typedef struct {
    uint64_t turn; /* 0 if the place is free */
    Bytes text;
} ParkedTurn;

typedef struct {
    const Health *health;
    fdx_write_fn *write;
    void *write_context;
    fdx_report_fn *report;
    void *report_context;
    /* A thread delivers `delivery_bytes` at a time when it has the turn. Ahead of it, it holds more, and then waits. */
    size_t delivery_bytes, held_bytes;
    pthread_mutex_t lock, callback_lock;
    pthread_cond_t changed;
    _Atomic uint64_t turn;
    ParkedTurn parked[PARKED_TURNS];
    unsigned working;        /* threads between relay_resume and relay_pause */
    atomic_bool is_reserved; /* for the thread that has the turn */
    fdx_error failure;       /* what stopped the work */
    fdx_error first_problem; /* the first bad goal */
    bool has_noted;
} Relay;

/* Makes the options report through the relay. `write` may be NULL if no turn has any text. */
void relay_init(Relay *relay, const Database *database, IndexOptions *options, fdx_write_fn *write, void *context);
void relay_free(Relay *relay);

/* Whether a thread that holds `size` bytes should deliver them now. */
static inline bool relay_is_due(const Relay *relay, uint64_t turn, size_t size) {
    return UNLIKELY(size >= relay->delivery_bytes) && (size >= relay->held_bytes || atomic_load(&relay->turn) == turn);
}

/* Waits for the turn, and checks the database's health. Fails as another thread did, if one has. A thread that
 * `is_working` gets FDX_ERROR_MEMORY instead if another needs the memory that it holds. */
fdx_status relay_await(Relay *relay, uint64_t turn, bool is_working, fdx_error *error);

/* Waits for the turn, writes the text, and empties it. */
fdx_status relay_write(Relay *relay, uint64_t turn, Bytes *text, fdx_error *error);

/* The relay's `write`, for the thread that has the turn. The first parameter is the relay. */
bool relay_forward(void *relay, const char *bytes, size_t size);

/* Ends a turn, perhaps ahead of time, and empties its last text. */
fdx_status relay_end_turn(Relay *relay, uint64_t turn, Bytes *text, fdx_error *error);

/* Stops every thread, unless `status` is FDX_OK. Returns the first such failure. */
fdx_status relay_share_failure(Relay *relay, fdx_status status, const fdx_error *failure, fdx_error *error);

/* Reports a bad goal. The first parameter is the relay. */
void relay_reject(void *relay, const fdx_error *problem);

/* What the whole call returns: `status`, or else the first bad goal. */
fdx_status relay_outcome(const Relay *relay, fdx_status status, fdx_error *error);

/* ---- Working alone ---- */

/* Resuming waits while the relay is reserved. */
void relay_resume(Relay *relay);
void relay_pause(Relay *relay);

/* For a paused thread that has the turn: waits until all others have paused, and keeps them so. */
void relay_reserve(Relay *relay);
void relay_unreserve(Relay *relay);
