/* A batch is a relation. Goals of a group that differ only in their constants are one goal over a table of those, which
 * the evaluator answers a vector at a time. Each goal gets back its own answers, in its own order.
 *
 * Whatever goes wrong, the goals are merely left to be run one by one. That gives each its own error and timeout. */
#pragma once

#include "engine/query/batch.h"

/* Answers those of the group's goals that are waiting for the solver, as far as it can. */
void goal_vectors_answer(BatchWorker *worker, bool counts_suffice);

/* For a cursor whose goal's answers are listed: at least one and at most `most`, or FDX_DONE. */
fdx_status goal_vectors_next(Cursor *cursor, uint64_t most, Answers *answers, fdx_error *error);
