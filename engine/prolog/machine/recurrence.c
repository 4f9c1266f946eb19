#include "engine/prolog/machine/recurrence.h"

#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

enum {
    HASHED_CELLS = 64,
    STEPS_FOR_A_LEVEL = 4,    /* of the depth limit */
    STEPS_FOR_A_REPEAT = 2000 /* which ends a plain loop before its frames fill the memory */
};

bool recurrence_starts_clause(Clause clause) {
    uint32_t arity = cell_arity(clause.cells[0]);
    const Cell *goal = clause.cells + clause.head_length;
    if (clause.head_length != arity + 1 || clause_is_fact(clause) || *goal++ != CELL_COMMA || *goal != clause.cells[0])
        return false;
    for (uint32_t i = 0, fresh = arity; i < arity; i++) {
        bool is_fresh = goal[i + 1] == cell_variable(fresh);
        if (clause.cells[i + 1] != cell_variable(i) || (!is_fresh && goal[i + 1] != cell_variable(i))) return false;
        fresh += is_fresh;
    }
    return true;
}

static void mark(Solver *solver, const Procedure *procedure) {
    if (!(solver->depth & DEPTH_REPEATS)) solver->repeated_steps = 0;
    solver->depth |= DEPTH_REPEATS;
    solver->repeater = procedure;
}

/* 0 for a call that is too large to compare. */
static uint64_t hash_of_call(Solver *solver, const Procedure *procedure) {
    Cells *cells = &solver->cells;
    cells->count = 0;
    if (procedure->arity >= HASHED_CELLS || !machine_push(solver, cells, procedure->functor) ||
        store_outline(solver, solver->arguments, procedure->arity, cells, HASHED_CELLS) == NO_VARIABLES)
        return 0;
    return cells->count < HASHED_CELLS ? term_hash(cells->items, cells->count) & DEPTH_HASH : 0;
}

bool recurrence_check(Solver *solver, const Instruction *site) {
    const Procedure *procedure = site->procedure;
    if (procedure->kind == PROCEDURE_NATIVE || procedure->is_tabled) return true;
    if (site->repeats_head) {
        if (frame_return(solver, solver->frame) != site + 1) return true;
        mark(solver, procedure);
        return recurrence_charge(solver, STEPS_FOR_A_REPEAT / LEVELS_BETWEEN_HASHES);
    }
    uint64_t hash = hash_of_call(solver, procedure);
    if (!hash || hash != (solver->depth & DEPTH_HASH)) {
        solver->depth = (solver->depth & DEPTH_LEVELS) | hash;
        return solver->state == MACHINE_RUNNING;
    }
    bool is_users = site->owner && site->owner->kind != PROCEDURE_DEFINED;
    mark(solver, is_users ? site->owner : running_predicate(solver));
    return recurrence_charge(solver, STEPS_FOR_A_REPEAT);
}

bool recurrence_charge(Solver *solver, uint64_t steps) {
    /* A table that is being filled ends the recursion through it. */
    if (!(solver->depth & DEPTH_REPEATS) || solver->tables.filling.count) return true;
    solver->repeated_steps += steps;
    return solver->repeated_steps / STEPS_FOR_A_LEVEL <= solver->max_depth || halt_for_repeats(solver);
}
