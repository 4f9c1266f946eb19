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

/* 0 for a call that is too large to compare. All variables count as one. */
static uint64_t hash_of_call(const Solver *solver, const Procedure *procedure) {
    Word words[HASHED_CELLS];
    uint32_t count = procedure->arity;
    if (count > HASHED_CELLS) return 0;
    memcpy(words, solver->arguments, count * sizeof(Word));
    uint64_t hash = procedure->functor;
    for (uint32_t i = 0; i < count; i++) {
        Word word = resolve(solver, words[i]);
        if (word_is_structure(word) || word_is_held(word)) {
            const Word *parts = solver->heap + word_index(word);
            uint32_t arity = functor_arity(*parts);
            if (arity > HASHED_CELLS - count) return 0;
            memcpy(words + count, parts + 1, arity * sizeof(Word));
            count += arity;
            word = *parts & ~FUNCTOR_GROUND;
        }
        hash = hash_combine(hash, word_is_variable(word) ? 0 : word);
    }
    return hash & DEPTH_HASH;
}

bool recurrence_check(Solver *solver, const Instruction *site) {
    const Procedure *procedure = site->procedure;
    if (machine_is_too_deep(solver) && procedure->kind != PROCEDURE_NATIVE) return halt_for_depth(solver, procedure);
    if (procedure->kind == PROCEDURE_NATIVE || procedure->is_tabled || machine_is_too_deep(solver)) return true;
    if (site->repeats_head) {
        if (frame_return(solver, solver->frame) != site + 1) return true;
        mark(solver, procedure);
        return recurrence_charge(solver, STEPS_FOR_A_REPEAT / LEVELS_BETWEEN_HASHES);
    }
    /* The profiler has the bits of the hash. */
    if (solver->profiler) {
        solver->depth &= ~DEPTH_REPEATS;
        return solver->state == MACHINE_RUNNING;
    }
    uint64_t hash = hash_of_call(solver, procedure);
    if (!hash || hash != (solver->depth & DEPTH_HASH)) {
        solver->depth = (solver->depth & DEPTH_LEVELS) | hash;
        return solver->state == MACHINE_RUNNING;
    }
    mark(solver, running_predicate(solver));
    return recurrence_charge(solver, STEPS_FOR_A_REPEAT);
}

bool recurrence_charge(Solver *solver, uint64_t steps) {
    /* A table that is being filled ends the recursion through it. */
    if (!(solver->depth & DEPTH_REPEATS) || solver->tables.filling.count) return true;
    solver->repeated_steps += steps;
    return solver->repeated_steps / STEPS_FOR_A_LEVEL <= solver->max_depth || halt_for_repeats(solver);
}
