/* What the files of this folder share. */
#pragma once

#include "engine/context/deriver.h"
#include "engine/query/why/why.h"

typedef struct {
    QueryContext *context;
    Proof *proof;
    Solver *solver; /* for the interpreter */
    Cells goal;
    Rows found, open; /* steps that are being read */
} Prover;

static inline bool prover_is_derived(const Prover *prover, uint32_t step) {
    return context_derives(prover->context, prover->proof->cells.items[proof_step(prover->proof, step)->goal]);
}

/* Starts the interpreter on the ways in which a tabled step follows from a clause. Its tabled premises are among the
 * steps `known`, or are any if that is NULL. */
fdx_status prover_start_step(Prover *prover, uint32_t step, const Rows *known, fdx_error *error);

/* Adds the next of those ways, by this clause or with 0 by any, as a step of its own; or returns FDX_DONE. */
fdx_status prover_next_way(Prover *prover, uint64_t clause, uint32_t *way, fdx_error *error);

/* Each gives rules to as many as it can of these tabled steps, and of their premises. */
fdx_status prover_rank(Prover *prover, const Rows *steps, fdx_error *error);
fdx_status prover_search(Prover *prover, const Rows *steps, fdx_error *error);

/* FDX_DONE if the evaluator does not take a ground tabled goal; otherwise it also says whether that holds. */
fdx_status prover_rank_one(Prover *prover, uint32_t step, bool *holds, fdx_error *error);
