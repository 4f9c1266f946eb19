/* Terms on the heap: unifying, comparing, and copying to and from cells. None recurses. Those that return a word return
 * NO_WORD with the machine halted. */
#pragma once

#include "engine/prolog/machine/held.h"

/* These also hold if the machine halts. */
bool has_variables(Solver *solver, Word word);
bool occurs_in_open(Solver *solver, Word variable, Word structure);

static IN_HOT_LOOP bool occurs_in(Solver *solver, Word variable, Word structure) {
    return !(solver->heap[word_index(structure)] & FUNCTOR_GROUND) && occurs_in_open(solver, variable, structure);
}

/* With the occurs check. */
bool unify(Solver *solver, Word a, Word b);

/* For two resolved words of which one at least is a constant. */
static IN_HOT_LOOP bool constants_equal(Solver *solver, Word a, Word b) {
    return a == b || (UNLIKELY(word_is_held(GREATER(a, b))) && held_equals(solver, GREATER(a, b), LESSER(a, b)));
}

static IN_HOT_LOOP bool unify_constant(Solver *solver, Word word, Cell constant) {
    word = resolve(solver, word);
    if (!word_is_variable(word)) return constants_equal(solver, word, constant);
    bind_variable(solver, word, constant);
    return true;
}

/* Does without a call what needs no walk. */
static IN_HOT_LOOP bool unify_quickly(Solver *solver, Word a, Word b) {
    a = resolve(solver, a), b = resolve(solver, b);
    Word lesser = LESSER(a, b), greater = GREATER(a, b);
    if (!word_is_variable(lesser))
        return word_is_structure(lesser) ? unify(solver, a, b) : constants_equal(solver, a, b);
    if (word_is_variable(greater) ||
        (word_is_structure(greater) && !word_is_local(lesser) && occurs_in(solver, lesser, greater)))
        return word_is_variable(greater) && unify(solver, a, b);
    bind_variable(solver, lesser, greater);
    return true;
}

/* For a word that was just made, which may be NO_WORD. */
static inline bool unify_result(Solver *solver, Word word, Word result) {
    return result == NO_WORD ? halt_for_memory(solver) : unify(solver, word, result);
}

/* Whether they would unify. It binds nothing. */
bool can_unify(Solver *solver, Word a, Word b);

/* What is bound between these two is undone. The first is false with the machine halted; the second gives `outcome`. */
bool trial_begin(Solver *solver);
bool trial_end(Solver *solver, bool outcome);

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

/* These two pass over the ground parts of a term, which a copy shares. Each leaves the solver's `variables`. */
bool find_variables(Solver *solver, Word word);
Word copy_term(Solver *solver, Word word);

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
