/* A clause source gives the solver its clauses in place of a database. Its clauses have no order, so a cut in one is an
 * error. A predicate that it lacks fails quietly, and `table(Goal)` tables that one call. */
#pragma once

#include "engine/prolog/solver.h"

/* All cells are under the symbols of the solver's context. */
typedef struct {
    void *state;

    /* Whether some clause's head starts with this cell. If so, it wins over a built-in of that name. */
    bool (*defines)(void *state, Cell functor);

    /* Starts on the clauses whose heads may unify with `goal`, whose cells last until `close`. Many cursors are open at
     * once; the newest is closed first. After a failure there is nothing to close. */
    fdx_status (*open)(void *state, Term goal, void **cursor, fdx_error *error);

    /* The next candidate, or FDX_DONE. It lasts until the next call on any cursor. `is_last` starts as false: set it if
     * it is cheap to know, which spares a choice point. */
    fdx_status (*next)(void *state, void *cursor, Clause *clause, bool *is_last, fdx_error *error);

    void (*close)(void *state, void *cursor);
} ClauseSource;

/* Abandons the current goal, forgets all tables, and takes clauses from `source`, which is copied. It is cheap, so one
 * solver can serve many sources in turn.
 *
 * The solver's context needs only its `symbols` and `options`: its searcher stays zero, with no database. */
void solver_use_source(Solver *solver, const ClauseSource *source);
