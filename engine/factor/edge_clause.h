/* Writes the clause for one edge of an automaton: its head makes the edge's steps, and its body is a call of the next
 * predicate or, at a leaf, the original body. */
#pragma once

#include "engine/index/factoring/plan.h"

/* A predicate of the translation. */
typedef struct {
    Cell functor;
    const uint32_t *arguments; /* the position that each one carries; NO_POSITION for a placeholder */
    uint32_t state;            /* NO_STATE for the top predicate */
} EdgeProcedure;

/* All zeros is ready for use. */
typedef struct {
    Cells cells;  /* the clause, whose variables are not yet numbered in order */
    Offsets call; /* after edge_arrange_call: the next predicate's arguments, as in Procedure */
    /* Scratch: */
    ARRAY(const FactoringStep *) steps; /* by position; NULL outside the edge */
    Offsets stepped;                    /* the positions that have one */
    Offsets variables;                  /* by variable of the original head: its position */
    Offsets open;                       /* positions that the head's symbols open and leave for later */
    Offsets stack;
    uint32_t next_variable;
} EdgeClause;

void edge_clause_free(EdgeClause *edge);

/* Starts the clause for the path from the procedure's state to `state`, with its head. Each of these calls returns
 * false if memory runs out. */
bool edge_start(EdgeClause *edge, const FactoringPlan *plan, EdgeProcedure procedure, uint32_t state);

/* Chooses the order of the next predicate's arguments. `first` is the position that it branches on. */
bool edge_arrange_call(EdgeClause *edge, EdgeProcedure procedure, uint32_t first);

/* Each ends the clause. */
bool edge_add_call(EdgeClause *edge, Cell functor);
bool edge_add_body(EdgeClause *edge, Clause original);
