#include "engine/prolog/machine/evaluate.h"

/* It would be worked out twice. */
static bool makes_large_power(const ArithmeticFunction *function, const Number *operands) {
    return (function->name[0] == '^' || (function->name[0] == '*' && function->name[1])) &&
           operands[0].kind == NUMBER_INTEGER && operands[1].kind == NUMBER_INTEGER && operands[1].integer > 64;
}

/* Evaluates a preorder string backwards, onto a stack that grows down. Returns its top, or NULL. */
static Number *evaluate_string(const Solver *solver, const Word *slots, const Cell *cells, size_t count, Number *top) {
    size_t function_count;
    const ArithmeticFunction *functions = arithmetic_functions(&function_count);
    for (const Cell *cell = cells + count; cell-- > cells;) {
        if (!word_is_mark(*cell)) {
            Word word = quick_operand(solver, slots, *cell);
            if (!word_is_integer(word) && cell_tag(word) != TAG_FLOAT) return NULL;
            *--top =
                word_is_integer(word) ? number_integer(cell_integer_value(word)) : number_float(cell_float_value(word));
            continue;
        }
        const ArithmeticFunction *function = &functions[word_index(*cell)];
        if (!function->arity) *--top = number_integer(0);
        if (makes_large_power(function, top)) return NULL;
        if (arithmetic_apply(function, top) || top->kind == NUMBER_RATIO) return number_free(top), NULL;
        if (function->arity == 2) top[1] = top[0], top++;
    }
    return top;
}

Cell evaluate_in_cells(const Solver *solver, const Word *slots, const Instruction *instruction) {
    Operation operation = (Operation)instruction->operation;
    bool compares = operation == DO_COMPARE || operation == DO_COMPARE_EXPRESSIONS;
    Cell pair[] = {word_mark(operation == DO_ADD ? FUNCTION_ADD : FUNCTION_SUBTRACT), instruction->left,
                   instruction->right};
    Number stack[MAX_QUICK_CELLS], *end = stack + MAX_QUICK_CELLS;
    const Number *top = operation >= DO_EVALUATE
                            ? evaluate_string(solver, slots, extra_cells(instruction), instruction->extra_count, end)
                            : evaluate_string(solver, slots, pair + compares, COUNT_OF(pair) - compares, end);
    int order;
    if (!top) return NO_CELL;
    if (compares) return number_compare(top, top + 1, &order) ? NO_CELL : cell_integer(order);
    if (top->kind == NUMBER_FLOAT) return cell_float(top->real);
    return integer_is_small(top->integer) ? cell_integer(top->integer) : NO_CELL;
}
