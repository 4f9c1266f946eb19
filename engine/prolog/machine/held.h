/* A big integer or a rational that arithmetic makes is held on the heap, in binary, where backtracking and the
 * collector free it. Its cell is a symbol of decimal text, which takes far longer to make than the number did, so it is
 * made only when the number leaves the machine. Hence two words that differ can be the same number, if one is held. */
#pragma once

#include "engine/prolog/machine/machine.h"

/* NO_WORD with the machine halted. */
Word word_of_number(Solver *solver, const Number *number);

/* `word` is a number. */
ArithmeticFault number_of_word(const Solver *solver, Word word, Number *number);

/* NO_CELL with the machine halted. */
Cell held_to_cell(Solver *solver, Word held);

/* The standard order of two first cells, of which one at least is held: -1, 0 or 1. */
int held_order(Solver *solver, Word a, Word b);

bool held_equals(Solver *solver, Word held, Word other);

/* The one cell of a constant; any other word as it is. */
static inline Word word_settled(Solver *solver, Word word) {
    return UNLIKELY(word_is_held(word)) ? held_to_cell(solver, word) : word;
}
