/* Tabling, call by call. Each variant of a call has a table of the values of its variables.
 *
 * The first call fills the table, and returns nothing until it has tried all its clauses. A call that meets a table
 * being filled leaves a copy of its continuation there, as a consumer, and fails. Tables that depend on each other form
 * a component. Its oldest table feeds each answer to each consumer once, until none is new, and completes them all. */
#pragma once

#include "engine/prolog/machine/code.h"
#include "engine/prolog/tabling/term_set.h"

typedef struct CallTable CallTable;
typedef struct Consumer Consumer;

typedef struct {
    TermSet calls;
    ARRAY(CallTable *) by_call;
    ARRAY(CallTable *) filling; /* oldest first */
    Rows leaders;               /* the place in `filling` where each component starts */
    ARRAY(Consumer *) ready;    /* those with answers to take */
    Budget budget;              /* a share of the solver's */
} Tables;

bool tabling_call(Solver *solver, Procedure *procedure);

/* Takes the answer in the current frame. It fails, so that the next is found, unless a mode has a goal to run. */
bool tabling_add_answer(Solver *solver, const Instruction *instruction);

/* Each goes on from the newest choice point, which has been restored. */
bool tabling_resume_answers(Solver *solver);
bool tabling_resume_consumer(Solver *solver);
bool tabling_resume_producer(Solver *solver);

/* The call of the oldest table that is being filled. */
Term tables_oldest_call(const Tables *tables);

/* That call with a variable for each moded argument, and its variables in the order of an answer. Both lie in `cells`.
 */
bool tabling_oldest_call(const Solver *solver, Cells *cells, Term *call, Term *values);

/* Completes that table, whose producer is the newest choice point, with rows of ground terms. It takes them over. */
void tabling_adopt(Solver *solver, Cells rows, size_t row_count);

/* Empties a table that is being filled, and all that were started since; with NULL, all that are being filled. */
void tables_abandon(Tables *tables, const CallTable *oldest);
void tables_free(Tables *tables);
