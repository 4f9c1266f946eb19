/* A profile adds up what threads spend, by phase and by predicate and index, and remembers the slowest goals. Every
 * function accepts a NULL profile, and then does nothing. A measure that finds no memory is dropped. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/threads.h"
#include "engine/base/word_map.h"
#include "include/factdex.h"

#include <pthread.h>

enum { SLOWEST_GOALS = 5, GOAL_TEXT_BYTES = 100 };

typedef struct {
    fdx_measure measure; /* its name is `text` */
    char text[GOAL_TEXT_BYTES];
} SlowGoal;

typedef struct CallTree CallTree;
typedef struct RankedSubject RankedSubject;

typedef struct fdx_profile {
    pthread_mutex_t lock;
    ARRAY(fdx_measure) totals; /* as they first came; each owns its name */
    WordMap positions;
    SlowGoal slowest[SLOWEST_GOALS]; /* slowest first */
    size_t slow_count;
    _Atomic double least_slow;
    CallTree *calls; /* NULL until a goal has run rules */
    /* Made of that when it is read: */
    ARRAY(RankedSubject) ranking;
    Rows stacks; /* the places that took time */
    Bytes stack_text;
} Profile;

/* Adds to the total of the same kind, name, arity and method. The method's name must last. */
void profile_add(Profile *profile, const fdx_measure *measure);

/* Notes why so many goals went the slower way. */
static inline void profile_add_refusal(Profile *profile, Text reason, uint64_t goals) {
    profile_add(
        profile,
        &(fdx_measure){.kind = FDX_MEASURE_REFUSAL, .name = reason.bytes, .name_length = reason.size, .goals = goals});
}

static inline double profile_now(const Profile *profile) { return profile ? clock_seconds() : 0; }

/* Adds the time from `start` to a phase, and returns the time now. */
double profile_phase(Profile *profile, const char *phase, double start, uint64_t bytes);

static inline bool profile_finds_slow(const Profile *profile, double seconds) {
    return profile && seconds > profile->least_slow;
}

/* Keeps the goal if it is among the slowest. A long text is cut. */
void profile_add_goal(Profile *profile, const fdx_measure *goal);

/* These two need a profile. The second numbers only the measures that come of call trees. */
void profile_add_calls(Profile *profile, const CallTree *tree);
fdx_status profile_measure_calls(Profile *profile, size_t number, fdx_measure *measure, fdx_error *error);
