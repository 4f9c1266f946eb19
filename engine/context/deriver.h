/* A deriver answers calls of relations that a program in another language defines. In the database, each of them is one
 * clause, p(A, B) :- '$derived'(p(A, B)). Threads may share a deriver, and it is counted. */
#pragma once

#include "engine/context/proof.h"
#include "engine/term/term.h"

/* A front end makes this the first field of a struct that holds the rest. */
struct Deriver {
    atomic_size_t references;
    /* Appends ground terms, one after another, among which are all instances of the goal that hold. The cells of both
     * are under the caller's symbols. */
    fdx_status (*find)(Deriver *deriver, QueryContext *caller, Term goal, Cells *answers, fdx_error *error);
    bool (*defines)(const Deriver *deriver, const Symbols *symbols, Cell functor);
    /* Proves these ground tabled steps, which may be NULL; one that does not hold becomes PROOF_NO_ANSWER. If the root
     * is then of that kind, gives it its attempts. */
    fdx_status (*prove)(Deriver *deriver, QueryContext *caller, Proof *proof, const Rows *steps, fdx_error *error);
    void (*destroy)(Deriver *deriver);
};

#define DERIVED_CALL "$derived"

static inline bool context_derives(const QueryContext *context, Cell functor) {
    const Deriver *deriver = context->options.deriver;
    return deriver && deriver->defines(deriver, context->symbols, functor);
}

/* Both accept NULL. */
static inline Deriver *deriver_retain(Deriver *deriver) {
    if (deriver) atomic_fetch_add(&deriver->references, 1);
    return deriver;
}

static inline void deriver_release(Deriver *deriver) {
    if (deriver && atomic_fetch_sub(&deriver->references, 1) == 1) deriver->destroy(deriver);
}
