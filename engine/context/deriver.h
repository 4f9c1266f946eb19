/* A deriver answers calls of relations that a program in another language defines. In the database, each of them is one
 * clause, p(A, B) :- '$derived'(p(A, B)). Threads may share a deriver, and it is counted. */
#pragma once

#include "engine/context/context.h"
#include "engine/term/term.h"

/* A front end makes this the first field of a struct that holds the rest. */
struct Deriver {
    atomic_size_t references;
    /* Appends ground terms, one after another, among which are all instances of the goal that hold. The cells of both
     * are under the caller's symbols. */
    fdx_status (*find)(Deriver *deriver, QueryContext *caller, Term goal, Cells *answers, fdx_error *error);
    void (*destroy)(Deriver *deriver);
};

#define DERIVED_CALL "$derived"

/* Both accept NULL. */
static inline Deriver *deriver_retain(Deriver *deriver) {
    if (deriver) atomic_fetch_add(&deriver->references, 1);
    return deriver;
}

static inline void deriver_release(Deriver *deriver) {
    if (deriver && atomic_fetch_sub(&deriver->references, 1) == 1) deriver->destroy(deriver);
}
