/* '$derived'(Goal): see engine/context/deriver.h. */
#include "engine/context/deriver.h"
#include "engine/prolog/library/natives.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/profiler.h"

/* The answers wait in a holding, whose choice point lies below the one that takes them in turn. */
static Holding *find_answers(Solver *solver, Word goal) {
    Deriver *deriver = solver->context->options.deriver;
    Term term = store_briefly(solver, &goal, 1);
    Holding *holding = term.cells && choice_push(solver, CHOICE_NONE, 0) ? holding_take(solver) : NULL;
    if (!holding) return NULL;
    if (solver->profiler) profiler_hand_over(solver, solver->depth);
    /* On the budget while it grows, and then counted with the holding. */
    Budget *budget = &solver->context->budget;
    fdx_status status = budget_adopt(budget, &holding->cells)
                            ? deriver->find(deriver, solver->context, term, &holding->cells, solver->error)
                            : budget_error(budget, solver->error);
    if (holding->cells.items) memory_charge_to(holding->cells.items, NULL);
    if (solver->profiler) profiler_sample(solver);
    holding->taken = 0;
    holding_recount(solver, holding);
    return machine_accept(solver, status) ? holding : NULL;
}

bool native_derived(Solver *solver, const Word *arguments) {
    Holding *holding = solver->retry ? solver->holdings.items[solver->retry - 1] : find_answers(solver, arguments[0]);
    if (!holding || holding->taken == holding->cells.count) return false;
    Term answer = term_at(holding->cells.items + holding->taken);
    holding->taken += answer.length;
    bool is_last = holding->taken == holding->cells.count;
    if (!is_last && !native_leave_choice(solver, solver->retry ? solver->retry : solver->holding_count)) return false;
    Word word = load_term(solver, answer);
    if (is_last) cut_to(solver, holding->choice);
    return word != NO_WORD && unify(solver, arguments[0], word);
}
