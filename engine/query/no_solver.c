/* Until the solver is built, a goal that needs it is refused. */
#include "engine/query/solver/solver.h"

Solver *solver_create(QueryContext *context) { return (Solver *)context; }
void solver_destroy(Solver *solver) { (void)solver; }
bool solver_is_control(Text name, uint32_t arity) { return arity == 2 && text_is(name, ","); }

fdx_status solver_start(Solver *solver, Term goal, fdx_error *error) {
    return context_unknown_predicate((QueryContext *)solver, goal.cells[0], error);
}

fdx_status solver_next(Solver *solver, Term *answer, fdx_error *error) {
    (void)solver, (void)answer, (void)error;
    return FDX_DONE;
}

fdx_status solver_count(Solver *solver, Term goal, uint64_t limit, uint64_t *count, fdx_error *error) {
    *count = 0 * limit;
    return solver_start(solver, goal, error);
}
