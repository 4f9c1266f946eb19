/* One thread's counters for each predicate and method, which go to the profile when the thread is done. */
#pragma once

#include "engine/base/profile.h"
#include "engine/store/database.h"

typedef struct {
    Cell functor;
    const char *method;
    double seconds; /* selecting */
    uint64_t goals, candidates, bytes;
    _Atomic uint64_t answers; /* other threads may confirm the candidates */
} Tally;

/* All zeros is empty. */
typedef struct {
    ARRAY(Tally *) list;
    WordMap positions;
} Tallies;

/* It lasts as long as the tallies. `method` is a name that lasts. NULL if memory runs out. */
Tally *tallies_find(Tallies *tallies, Cell functor, const char *method);

static inline void tally_answers(Tally *tally, uint64_t count) {
    if (UNLIKELY(tally)) atomic_fetch_add_explicit(&tally->answers, count, memory_order_relaxed);
}

/* Adds them to the profile, and frees them. */
void tallies_finish(Tallies *tallies, const Database *database, Profile *profile);
