#include "engine/datalog/program/expression.h"

#include "engine/builtin/arithmetic.h"

typedef enum {
    ADD,
    SUBTRACT,
    MULTIPLY,
    LEAST,
    GREATEST,
    QUOTIENT,
    MODULO,
    NEGATE,
    MAGNITUDE,
    OPERATORS
} ExpressionOperator;
static const char *const NAMES[OPERATORS] = {"+", "-", "*", "min", "max", "//", "mod", "-", "abs"};

#define OPERATOR_TAG ((Cell)7 << TAG_SHIFT)

static uint32_t arity_of(ExpressionOperator which) { return which >= NEGATE ? 1 : 2; }

Cell operator_find(Text name, uint32_t arity, bool *divides) {
    for (ExpressionOperator found = ADD; found < OPERATORS; found++) {
        *divides = found == QUOTIENT || found == MODULO;
        if (arity == arity_of(found) && text_is(name, NAMES[found])) return OPERATOR_TAG | found;
    }
    return NO_CELL;
}

#define OUTCOME(a, b) ((a) < (b) ? WHEN_LESS : (a) > (b) ? WHEN_GREATER : WHEN_EQUAL)

/* ---- Small integers. Read backwards, a preorder string has every operator after its operands. ---- */

static inline bool apply_quickly(ExpressionOperator which, int64_t a, int64_t b, int64_t *result) {
    switch (which) {
    case ADD: return !__builtin_add_overflow(a, b, result);
    case SUBTRACT: return !__builtin_sub_overflow(a, b, result);
    case MULTIPLY: return !__builtin_mul_overflow(a, b, result);
    case LEAST: *result = LESSER(a, b); return true;
    case GREATEST: *result = GREATER(a, b); return true;
    case QUOTIENT: *result = a / b; return true;
    case MODULO: *result = a % b + (a % b < 0 ? b : 0); return true;
    default: *result = a; return (which == MAGNITUDE && a >= 0) || !__builtin_sub_overflow((int64_t)0, a, result);
    }
}

static inline bool evaluate_quickly(const Cell *cells, uint32_t count, int64_t *stack) {
    for (uint32_t size = 0; count-- > 0;) {
        if (cell_tag(cells[count]) == TAG_INTEGER) {
            stack[size++] = cell_integer_value(cells[count]);
            continue;
        }
        if (cells[count] < OPERATOR_TAG) return false;
        ExpressionOperator which = (ExpressionOperator)(cells[count] - OPERATOR_TAG);
        int64_t first = stack[size - 1];
        size -= arity_of(which) - 1;
        if (!apply_quickly(which, first, stack[size - 1], &stack[size - 1])) return false;
    }
    return true;
}

/* ---- Any numbers ---- */

typedef struct {
    Number items[MAX_WIDTH];
    uint32_t count;
} ExpressionOperands;

static bool has_only_numbers(const Cell *cells, uint32_t count, bool needs_integers) {
    for (uint32_t i = 0; i < count; i++)
        if (cells[i] < OPERATOR_TAG &&
            !(KIND_BIT(cell_kind(cells[i])) & (needs_integers ? INTEGER_KINDS : NUMBER_KINDS)))
            return false;
    return true;
}

static bool apply(ExpressionOperator which, ExpressionOperands *stack) {
    uint32_t arity = arity_of(which);
    Number operands[2] = {0};
    for (uint32_t i = 0; i < arity; i++) operands[i] = stack->items[--stack->count];
    ArithmeticFault fault = arithmetic_apply(arithmetic_find(text_of(NAMES[which]), arity), operands);
    number_free(&operands[1]);
    stack->items[stack->count++] = operands[0];
    return !fault;
}

static bool evaluate(const Symbols *symbols, const Cell *cells, uint32_t count, ExpressionOperands *stack) {
    while (count-- > 0) {
        if (cells[count] >= OPERATOR_TAG) {
            if (!apply((ExpressionOperator)(cells[count] - OPERATOR_TAG), stack)) return false;
            continue;
        }
        stack->items[stack->count] = number_integer(0);
        if (number_of_cell(symbols, cells[count], &stack->items[stack->count++])) return false;
    }
    return true;
}

static bool drop_operands(ExpressionOperands *stack, bool outcome) {
    while (stack->count) number_free(&stack->items[--stack->count]);
    return outcome;
}

static bool compare_slowly(const Symbols *symbols, const Cell *cells, uint32_t count, unsigned *outcome) {
    *outcome = 0;
    if (!has_only_numbers(cells, count, count > 2)) return true;
    ExpressionOperands stack;
    stack.count = 0;
    int order = 0;
    bool is_compared = evaluate(symbols, cells, count, &stack) && !number_compare(stack.items + 1, stack.items, &order);
    *outcome = 1U << (order + 1);
    return drop_operands(&stack, is_compared);
}

bool cells_compare(const Symbols *symbols, Cell a, Cell b, unsigned *outcome) {
    if (cell_tag(a) != cell_tag(b) || cell_tag(a) > TAG_FLOAT)
        return compare_slowly(symbols, (Cell[]){a, b}, 2, outcome);
    *outcome = cell_tag(a) == TAG_INTEGER ? OUTCOME(a, b) : OUTCOME(cell_float_value(a), cell_float_value(b));
    return true;
}

bool expressions_compare(const Symbols *symbols, const Cell *cells, uint32_t count, unsigned *outcome) {
    if (count == 2) return cells_compare(symbols, cells[0], cells[1], outcome);
    int64_t stack[MAX_WIDTH];
    stack[0] = stack[1] = 0;
    if (!evaluate_quickly(cells, count, stack)) return compare_slowly(symbols, cells, count, outcome);
    *outcome = OUTCOME(stack[1], stack[0]);
    return true;
}

bool expression_evaluate(Symbols *symbols, const Cell *cells, uint32_t count, Cell *value) {
    int64_t quick[MAX_WIDTH];
    quick[0] = 0;
    if (evaluate_quickly(cells, count, quick) && integer_is_small(quick[0])) {
        *value = cell_integer(quick[0]);
        return true;
    }
    *value = NO_CELL;
    if (!has_only_numbers(cells, count, true)) return true;
    ExpressionOperands stack;
    stack.count = 0;
    if (evaluate(symbols, cells, count, &stack)) *value = number_to_cell(symbols, stack.items);
    return drop_operands(&stack, *value != NO_CELL);
}
