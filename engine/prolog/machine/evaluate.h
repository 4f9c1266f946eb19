/* Arithmetic on small integers, which builds nothing. */
#pragma once

#include "engine/prolog/machine/terms.h"

/* False where the general arithmetic must decide. */
static IN_HOT_LOOP bool quick_apply(QuickOperator operator, int64_t a, int64_t b, int64_t *result) {
    switch (operator) {
    case QUICK_ADD: return !__builtin_add_overflow(a, b, result);
    case QUICK_SUBTRACT: return !__builtin_sub_overflow(a, b, result);
    case QUICK_MULTIPLY: return !__builtin_mul_overflow(a, b, result);
    case QUICK_QUOTIENT: return b > 0 && (*result = a / b, true);
    case QUICK_MODULO: return b > 0 && (*result = a % b + (a % b < 0 ? b : 0), true);
    case QUICK_SHIFT_RIGHT: return (uint64_t)b < 63 && (*result = a >> b, true);
    case QUICK_SHIFT_LEFT: return (uint64_t)b < 63 && !__builtin_mul_overflow(a, INT64_C(1) << b, result);
    case QUICK_AND: return *result = a & b, true;
    case QUICK_OR: return *result = a | b, true;
    case QUICK_XOR: return *result = a ^ b, true;
    case QUICK_MIN: return *result = LESSER(a, b), true;
    default: return *result = GREATER(a, b), true;
    }
}

/* A slot's value, or a constant. */
static IN_HOT_LOOP Word quick_operand(const Solver *solver, const Word *slots, Cell cell) {
    return word_is_variable(cell) ? resolve(solver, slots[cell]) : cell;
}

/* Gives the values of the first and the second expression among the extra cells. */
static IN_HOT_LOOP bool quick_evaluate(const Solver *solver, const Word *slots, const Instruction *instruction,
                                       int64_t *first, int64_t *second) {
    const Cell *cells = extra_cells(instruction);
    int64_t stack[MAX_QUICK_CELLS + 1], *below = stack, top = 0;
    /* Read backwards, a preorder string has every operator after its operands. */
    for (const Cell *cell = cells + instruction->extra_count; cell-- > cells;) {
        if (word_is_mark(*cell)) {
            if (!quick_apply((QuickOperator)word_index(*cell), top, *--below, &top)) return false;
            continue;
        }
        Word word = quick_operand(solver, slots, *cell);
        if (!word_is_integer(word)) return false;
        *below++ = top;
        top = cell_integer_value(word);
    }
    *first = top, *second = below[-1];
    return true;
}
