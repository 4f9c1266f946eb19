/* A call that repeats one of its callers, with the same arguments, recurses without end unless a cut or a limit stops
 * it. Left recursion may do so much at each level that the depth limit is out of reach. So the work that is done below
 * such a call has a limit of its own, in proportion.
 *
 * Two cheap checks find repeats. A clause that starts by calling itself is known when compiled. And every so many
 * levels a call is hashed, and compared with the one that many levels up. */
#pragma once

#include "engine/prolog/machine/machine.h"

enum { LEVELS_BETWEEN_HASHES = 60 /* a multiple of every short period */ };

/* Whether the first goal of a clause calls its head again, with some arguments replaced by new variables. */
bool recurrence_starts_clause(Clause clause);

/* Marks the solver's depth. False with the machine halted. */
bool recurrence_check(Solver *solver, const Instruction *site);

/* For a call whose arguments are in place. It also holds the call to the depth limit. */
static IN_HOT_LOOP bool recurrence_watch(Solver *solver, const Instruction *site) {
    return LIKELY(!site->repeats_head && (uint32_t)solver->depth % LEVELS_BETWEEN_HASHES &&
                  !machine_is_too_deep(solver)) ||
           recurrence_check(solver, site);
}

/* Counts steps that were just made. False with the machine halted. */
bool recurrence_charge(Solver *solver, uint64_t steps);
