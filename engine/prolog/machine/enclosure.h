/* A large term that has variables would be walked by every occurs check. So once one has been, the solver keeps an
 * enclosure: a set of heap words that also holds all that they lead to. A variable outside it occurs in no term inside
 * it, and only what is new of a term is walked to take it in.
 *
 * Meanwhile every binding is trailed, and the trail says which enclosed variables have come to lead further. A
 * collection drops the enclosure, and takes as long as making it again will. */
#pragma once

#include "engine/prolog/machine/machine.h"

static inline bool enclosure_is_kept(const Solver *solver) { return solver->enclosure.is_kept; }

/* For a variable, in an enclosure that is up to date. */
static inline bool enclosure_has(const Solver *solver, Word variable) {
    return bitmap_test(solver->enclosure.marks.items, word_index(variable));
}

/* Starts one, or brings it up to date. Each returns false with the machine halted. */
bool enclosure_update(Solver *solver);
bool enclosure_add(Solver *solver, Word word);

void enclosure_drop(Solver *solver);
