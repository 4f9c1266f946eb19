/* A proof is a graph of steps, each a goal with the rule and the premises that it follows from. A tabled goal has one
 * step however often it is used. Terms are under the context's symbols. Here false and NO_STEP mean no memory. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/context/context.h"

#define NO_STEP UINT32_MAX

typedef enum {
    PROOF_TABLED, /* it holds, and no rule has been found for it */
    PROOF_RULE,
    PROOF_FACT,
    PROOF_BUILT_IN,
    PROOF_NEGATION,
    /* For a goal with no answer: */
    PROOF_NO_ANSWER, /* its premises are attempts */
    PROOF_ATTEMPT,   /* of a rule; its premises are the literals that held, and one that failed */
    PROOF_HELD,
    PROOF_FAILED
} ProofKind;

typedef struct {
    ProofKind kind;
    uint32_t first_premise, premise_count;
    size_t goal;     /* where its cells start */
    uint64_t clause; /* of the goal's predicate, from 1; or 0 */
    Text rule;       /* if that is not a stored clause; it lasts as long as the database */
} ProofStep;

/* All zeros, with a budget, is empty. */
typedef struct Proof {
    Budget *budget;
    Cells cells;
    ARRAY(ProofStep) steps;
    Rows premises;
    WordMap tabled; /* by the hash of a goal */
    uint32_t root;
} Proof;

/* Copies a term that lies elsewhere, and numbers its variables anew. */
uint32_t proof_add(Proof *proof, ProofKind kind, const Cell *goal);

/* The step of a tabled goal, which is the last if it is new. */
uint32_t proof_add_tabled(Proof *proof, const Cell *goal);

bool proof_set_premises(Proof *proof, uint32_t step, const uint32_t *premises, size_t count);

static inline ProofStep *proof_step(const Proof *proof, uint32_t step) { return &proof->steps.items[step]; }
static inline Term proof_goal(const Proof *proof, uint32_t step) {
    return term_at(proof->cells.items + proof_step(proof, step)->goal);
}

void proof_free(Proof *proof);
