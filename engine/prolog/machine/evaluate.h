/* Arithmetic on numbers that fit a cell, which builds nothing. */
#pragma once

#include "engine/prolog/machine/terms.h"

/* False where the general arithmetic must decide. */
static IN_HOT_LOOP bool quick_apply(NamedFunction function, int64_t a, int64_t b, int64_t *result) {
    switch (function) {
    case FUNCTION_ADD: return !__builtin_add_overflow(a, b, result);
    case FUNCTION_SUBTRACT: return !__builtin_sub_overflow(a, b, result);
    case FUNCTION_MULTIPLY: return !__builtin_mul_overflow(a, b, result);
    case FUNCTION_QUOTIENT: return b > 0 && (*result = a / b, true);
    case FUNCTION_MODULO: return b > 0 && (*result = a % b + (a % b < 0 ? b : 0), true);
    case FUNCTION_SHIFT_RIGHT: return (uint64_t)b < 63 && (*result = a >> b, true);
    case FUNCTION_SHIFT_LEFT: return (uint64_t)b < 63 && !__builtin_mul_overflow(a, INT64_C(1) << b, result);
    case FUNCTION_AND: return *result = a & b, true;
    case FUNCTION_OR: return *result = a | b, true;
    case FUNCTION_XOR: return *result = a ^ b, true;
    case FUNCTION_MIN: return *result = LESSER(a, b), true;
    case FUNCTION_MAX: return *result = GREATER(a, b), true;
    default: return false;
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
    int64_t stack[MAX_QUICK_CELLS + 2], *below = stack + 1, top = stack[0] = 0;
    /* Read backwards, a preorder string has every operator after its operands. */
    for (const Cell *cell = cells + instruction->extra_count; cell-- > cells;) {
        if (word_is_mark(*cell)) {
            if (!quick_apply((NamedFunction)word_index(*cell), top, *--below, &top)) return false;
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

/* For any functions, and floats too. Gives a comparison's order as an integer, or else the value; or NO_CELL where an
 * operand or a result does not fit a cell, or there is an error. */
Cell evaluate_in_cells(const Solver *solver, const Word *slots, const Instruction *instruction);
