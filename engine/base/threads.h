/* Fork and join. Threads last for one call at most, so the library holds none between calls and calls may nest. */
#pragma once

#include "engine/base/error.h"

#include <pthread.h>

enum { MAX_THREADS = 256 };

/* `requested`, or for 0 the cores that this process may use. */
unsigned threads_resolve(unsigned requested);

/* Runs `work` on up to `threads` threads, the caller's among them, and waits. If the system refuses a thread, or
 * one is late, there are fewer, so workers must take their jobs from a shared queue. */
void threads_run(unsigned threads, void (*work)(void *context, unsigned worker), void *context);

/* Between crew_gather and crew_dismiss, this thread's runs keep their threads, so that a short one is worth sharing. */
typedef struct Team Team;
typedef struct Crew {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    _Atomic unsigned state;
    Team *team;
    struct Crew *outer;
    unsigned count;
    pthread_t members[MAX_THREADS];
} Crew;

void crew_gather(Crew *crew);
void crew_dismiss(Crew *crew);

/* Runs jobs 0 to `job_count` - 1, started in order. The first failure stops the rest and is returned, and so does
 * the end of the budget that the caller works under. */
typedef fdx_status Job(void *context, size_t job, unsigned worker, fdx_error *error);
fdx_status threads_each(unsigned threads, size_t job_count, Job *job, void *context, fdx_error *error);

/* Seconds on a clock that never goes back. */
double clock_seconds(void);

/* Reads a caller's flag, which may be NULL, and which another thread may be setting. */
static inline bool is_cancelled(const volatile int *cancel) {
    return cancel && __atomic_load_n(cancel, __ATOMIC_RELAXED);
}

/* A caller's two ways to stop a call, as in fdx_query_options. All zeros never stops it. */
typedef struct {
    const volatile int *flag;
    bool (*poll)(void *context);
    void *context;
} Cancellation;

/* A poll may say so only once, so a failure must be passed on. */
static inline fdx_status cancellation_check(const Cancellation *cancellation, fdx_error *error) {
    bool stops = is_cancelled(cancellation->flag) || (cancellation->poll && !cancellation->poll(cancellation->context));
    return stops ? error_set(error, FDX_ERROR_CANCELLED, "interrupted") : FDX_OK;
}

/* One step of waiting awake, for a loop that starts with `*end` at 0. False once it is time to sleep instead. */
bool threads_spin(double *end);
