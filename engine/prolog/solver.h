/* The solver answers what a look-up cannot: conjunctions, control, built-ins, rules and tabled predicates. */
#pragma once

#include "engine/context/context.h"

typedef struct Solver Solver;

/* The context must outlive it. NULL if memory runs out. */
Solver *solver_create(QueryContext *context);
void solver_destroy(Solver *solver);

/* Lets its goals call the library's helpers whose names start with $why. */
void solver_allow_helpers(Solver *solver);

/* Abandons the current goal for a new one, which is copied. Completed tables are kept. */
fdx_status solver_start(Solver *solver, Term goal, fdx_error *error);

/* The goal with the next answer's bindings, valid until the next call; or FDX_DONE. */
fdx_status solver_next(Solver *solver, Term *answer, fdx_error *error);

/* Whether the remaining answers are the evaluator's, and finding them adds no symbol. Then solver_next_instances may
 * be used: it replaces `cells` with at least one and at most `most` of them, which differ only in constants, or
 * returns FDX_DONE. */
bool solver_has_instances(const Solver *solver); /* which may be NULL */
fdx_status solver_next_instances(Solver *solver, size_t most, Cells *cells, Term *first, size_t *count,
                                 fdx_error *error);

/* Counts a goal's answers, up to `limit`, in whatever order is fastest. */
fdx_status solver_count(Solver *solver, Term goal, uint64_t limit, uint64_t *count, fdx_error *error);

/* Whether the evaluator took the whole of the last goal. */
bool solver_was_relieved(const Solver *solver);

/* For `explain`, once a goal is started: describes what the evaluator would do with it, or why it would not. */
fdx_status solver_describe(Solver *solver, fdx_error *error);

/* Once the evaluator has counted the goal's answers: says why it would not list them, if so. */
fdx_status solver_describe_listing(Solver *solver, fdx_error *error);
