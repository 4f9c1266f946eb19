/* Terms on the heap: unifying, comparing, and copying to and from cells. None recurses. Those that return a word return
 * NO_WORD with the machine halted. */
#pragma once

#include "engine/prolog/machine/machine.h"

/* With the occurs check. */
bool unify(Solver *solver, Word a, Word b);

static inline bool unify_constant(Solver *solver, Word word, Cell constant) {
    word = resolve(solver, word);
    if (!word_is_variable(word)) return word == constant;
    bind_variable(solver, word, constant);
    return true;
}

/* For a word that was just made, which may be NO_WORD. */
static inline bool unify_result(Solver *solver, Word word, Word result) {
    return result == NO_WORD ? halt_for_memory(solver) : unify(solver, word, result);
}

/* Whether they would unify. It binds nothing. */
bool can_unify(Solver *solver, Word a, Word b);

/* Both also hold if the machine halts. */
bool occurs_in(Solver *solver, Word variable, Word structure);
bool has_variables(Solver *solver, Word word);

/* The standard order: -1, 0 or 1. */
int compare_words(Solver *solver, Word a, Word b);

/* Appends the terms one after another, and leaves their variables, by number, in the solver's `variables`. Once `out`
 * has `most` cells, structures become variables that are not listed. Returns the number of both, or NO_VARIABLES. */
uint32_t store_outline(Solver *solver, const Word *words, size_t count, Cells *out, size_t most);
#define NO_VARIABLES UINT32_MAX

static inline bool store_words(Solver *solver, const Word *words, size_t count, Cells *out) {
    return store_outline(solver, words, count, out, SIZE_MAX) != NO_VARIABLES;
}

/* Stores them in the solver's `cells`, as one string. Its cells are NULL with the machine halted. */
Term store_briefly(Solver *solver, const Word *words, size_t count);

/* Builds the `count` terms of a string, and returns the place of their words; 0 with the machine halted. */
uint32_t load_terms(Solver *solver, Term string, uint32_t count);
Word load_term(Solver *solver, Term term);

/* `arguments` and `items` do not lie on the heap. */
Word make_structure(Solver *solver, Cell functor, const Word *arguments);
Word make_list(Solver *solver, const Word *items, size_t count, Word tail);

/* The resolved end of a list: [] if it is proper. */
Word list_end(const Solver *solver, Word list, size_t *length);

/* Appends the resolved items of a proper list, or throws. */
bool list_items(Solver *solver, Word list, Cells *items);
