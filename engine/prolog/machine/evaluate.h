/* Evaluating arithmetic. Expressions of small integers take a path that builds nothing. */
#pragma once

#include "engine/prolog/machine/terms.h"

static inline bool quick_apply(QuickOperator operator, int64_t a, int64_t b, int64_t *result) {
    switch (operator) {
    case QUICK_ADD: return !__builtin_add_overflow(a, b, result);
    case QUICK_SUBTRACT: return !__builtin_sub_overflow(a, b, result);
    case QUICK_MULTIPLY: return !__builtin_mul_overflow(a, b, result);
    case QUICK_QUOTIENT: return b > 0 && (*result = a / b, true);
    default: return b > 0 && (*result = a % b + (a % b < 0 ? b : 0), true);
    }
}

/* DO_ARITHMETIC. Where it cannot tell, it goes on to the call that follows it. */
static inline bool evaluate_quickly(Solver *solver, const Instruction *instruction) {
    const Word *slots = solver->heap + solver->frame;
    int64_t stack[MAX_QUICK_CELLS + 1], *below = stack, top = 0;
    /* Read backwards, a preorder string has every operator after its operands. */
    for (uint32_t i = instruction->size; i-- > 0;) {
        Word word = instruction->cells[i];
        if (word_is_mark(word)) {
            if (!quick_apply((QuickOperator)word_index(word), top, *--below, &top)) return true;
            continue;
        }
        if (word_is_variable(word)) word = resolve(solver, slots[word]);
        if (!word_is_integer(word)) return true;
        *below++ = top;
        top = cell_integer_value(word);
    }
    if (instruction->slot && !integer_is_small(top)) return true;
    solver->next++;
    if (instruction->slot) return unify_constant(solver, slots[instruction->slot], cell_integer(top));
    return order_is_among((top > below[-1]) - (top < below[-1]), instruction->procedure->variant);
}
