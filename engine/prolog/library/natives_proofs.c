/* What the interpreter of predicates/proofs.pl needs from the machine. */
#include "engine/prolog/library/natives.h"
#include "engine/prolog/machine/terms.h"

bool native_count_choices(Solver *solver, const Word *arguments) {
    return unify_constant(solver, arguments[0], cell_integer(solver->choice_count));
}

bool native_cut_choices(Solver *solver, const Word *arguments) {
    cut_to(solver, (uint32_t)cell_integer_value(arguments[0]));
    return true;
}

bool native_clause_number(Solver *solver, const Word *arguments) {
    return unify_constant(solver, arguments[0], cell_integer((int64_t)solver->inspected_rule));
}

bool native_callee_kind(Solver *solver, const Word *arguments) {
    Word kind = arguments[1];
    Cell functor = word_key(solver->heap, arguments[0]);
    const Procedure *procedure = cell_is_callable(functor) ? procedure_named(solver, functor) : NULL;
    const Predicate *predicate = procedure ? procedure->predicate : NULL;
    return solver->state == MACHINE_RUNNING &&
           unify_constant(solver, kind, cell_integer(context_callee_kind(solver->context, predicate)));
}
