#include "engine/datalog/lower/expression.h"

#include "engine/builtin/arithmetic_exact.h"

#include <float.h>
#include <math.h>

enum { MAX_NODES = 128, MAX_QUICK_DEPTH = 8 };

/* Here every result becomes decimal text. The solver keeps larger numbers in binary, and looks at the clock. */
enum { MAX_EVALUATED_BITS = 4096 };

/* The operators that work on whole vectors of small integers. */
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
    QUICK_COUNT
} VectorOperator;
static const char *const QUICK_NAMES[QUICK_COUNT] = {"+", "-", "*", "min", "max", "//", "mod", "-", "abs"};

typedef struct {
    const ArithmeticFunction *function; /* NULL for a leaf */
    VectorOperator quick;
    Cell leaf; /* a number, or an argument as a variable */
} ExpressionNode;

/* In preorder. Read backwards, that has every operator after its operands. */
typedef struct {
    Function function;
    unsigned accepted;
    bool is_quick;
    uint32_t count;
    bool mixes_kinds; /* its result may be a float, or a number of another kind */
    ExpressionNode nodes[];
} Expression;

/* ---- Small integers ---- */

static bool apply_quickly(VectorOperator which, const int64_t *a, int64_t *b, size_t count) {
    bool fails = false;
    /* Operands have at most 61 bits, so only a product can pass 64. */
    for (size_t i = 0; which == MULTIPLY && i < count; i++) fails |= __builtin_mul_overflow(a[i], b[i], &b[i]);
    for (size_t i = 0; which == ADD && i < count; i++) b[i] = a[i] + b[i];
    for (size_t i = 0; which == SUBTRACT && i < count; i++) b[i] = a[i] - b[i];
    for (size_t i = 0; which == LEAST && i < count; i++) b[i] = LESSER(a[i], b[i]);
    for (size_t i = 0; which == GREATEST && i < count; i++) b[i] = GREATER(a[i], b[i]);
    for (size_t i = 0; which >= NEGATE && i < count; i++) b[i] = which == NEGATE || b[i] < 0 ? -b[i] : b[i];
    for (size_t i = 0; (which == QUOTIENT || which == MODULO) && i < count; i++) {
        if (b[i] <= 0) return false;
        b[i] = which == QUOTIENT ? a[i] / b[i] : a[i] % b[i] + (a[i] % b[i] < 0 ? b[i] : 0);
    }
    for (size_t i = 0; i < count; i++) fails |= !integer_is_small(b[i]);
    return !fails;
}

static bool load_integers(const FunctionCall *call, Cell leaf, int64_t *values) {
    Cell tags = 0;
    const Cell *cells = cell_is_variable(leaf) ? call->arguments[leaf] : &leaf;
    size_t step = cell_is_variable(leaf);
    for (size_t i = 0; i < call->count; i++) {
        tags |= cells[i * step] ^ cell_integer(0);
        values[i] = cell_integer_value(cells[i * step]);
    }
    return !(tags >> TAG_SHIFT);
}

static bool evaluate_quickly(const Expression *expression, FunctionCall *call) {
    int64_t stack[MAX_QUICK_DEPTH][VECTOR_ROWS];
    size_t size = 0;
    for (const ExpressionNode *node = expression->nodes + expression->count; node-- > expression->nodes;) {
        if (!node->function) {
            if (size == MAX_QUICK_DEPTH || !load_integers(call, node->leaf, stack[size++])) return false;
            continue;
        }
        size_t arity = node->function->arity;
        if (size < arity || !apply_quickly(node->quick, stack[size - 1], stack[size - arity], call->count))
            return false;
        size -= arity - 1;
    }
    for (size_t i = 0; size == 1 && i < call->count; i++) call->results[i] = cell_integer(stack[0][i]);
    for (size_t i = 0; size == 2 && i < call->count; i++)
        call->results[i] = expression->accepted >> (1 + (stack[1][i] > stack[0][i]) - (stack[1][i] < stack[0][i])) & 1
                               ? CELL_TRUE
                               : NO_CELL;
    return true;
}

/* ---- Floats, and integers that they hold exactly ---- */

typedef struct {
    bool is_float;
    double items[VECTOR_ROWS];
} RealVector;

static bool load_reals(const FunctionCall *call, Cell leaf, RealVector *vector) {
    const Cell *cells = cell_is_variable(leaf) ? call->arguments[leaf] : &leaf;
    size_t step = cell_is_variable(leaf);
    Cell tags = 0;
    vector->is_float = cell_tag(*cells) == TAG_FLOAT;
    for (size_t i = 0; i < call->count; i++) {
        Cell cell = cells[i * step];
        tags |= cell ^ *cells;
        vector->items[i] = vector->is_float ? cell_float_value(cell) : (double)cell_integer_value(cell);
    }
    return !(tags >> TAG_SHIFT) && (vector->is_float || cell_tag(*cells) == TAG_INTEGER);
}

/* An integer has no negative zero. */
static bool apply_to_reals(VectorOperator which, const RealVector *a, RealVector *b, size_t count) {
    for (size_t i = 0; which == MULTIPLY && i < count; i++) b->items[i] = a->items[i] * b->items[i];
    for (size_t i = 0; which == ADD && i < count; i++) b->items[i] = a->items[i] + b->items[i];
    for (size_t i = 0; which == SUBTRACT && i < count; i++) b->items[i] = a->items[i] - b->items[i];
    b->is_float |= a->is_float;
    for (size_t i = 0; !b->is_float && i < count; i++) b->items[i] += 0.0;
    return which <= MULTIPLY;
}

static bool is_exact(const RealVector *vector, size_t count) {
    bool is_within = true;
    for (size_t i = 0; i < count; i++) is_within &= fabs(vector->items[i]) < (vector->is_float ? DBL_MAX : 0x1p53);
    return is_within;
}

static bool evaluate_reals(const Expression *expression, FunctionCall *call) {
    RealVector stack[MAX_QUICK_DEPTH];
    size_t size = 0;
    for (const ExpressionNode *node = expression->nodes + expression->count; node-- > expression->nodes;) {
        if (node->function ? size < 2 || !apply_to_reals(node->quick, &stack[size - 1], &stack[size - 2], call->count)
                           : size == MAX_QUICK_DEPTH || !load_reals(call, node->leaf, &stack[size]))
            return false;
        size = node->function ? size - 1 : size + 1;
        if (!is_exact(&stack[size - 1], call->count)) return false;
    }
    bool is_done = size == 2 || (size == 1 && stack->is_float);
    for (size_t i = 0; is_done && size == 1 && i < call->count; i++)
        is_done = (call->results[i] = cell_float(stack->items[i])) != NO_CELL;
    for (size_t i = 0; size == 2 && i < call->count; i++) {
        double left = stack[1].items[i], right = stack[0].items[i];
        call->results[i] = expression->accepted >> (1 + (left > right) - (left < right)) & 1 ? CELL_TRUE : NO_CELL;
    }
    return is_done;
}

/* ---- Any numbers ---- */

typedef struct {
    Number items[MAX_NODES + 1];
    uint32_t count;
} NumberStack;

static ArithmeticFault apply_function(const ArithmeticFunction *function, NumberStack *stack) {
    Number operands[3] = {0};
    for (uint32_t i = 0; i < function->arity; i++) operands[i] = stack->items[--stack->count];
    ArithmeticFault fault = arithmetic_apply(function, operands);
    for (uint32_t i = 1; i < function->arity; i++) number_free(&operands[i]);
    stack->items[stack->count++] = operands[0];
    return fault;
}

static ArithmeticFault evaluate_row(const Expression *expression, FunctionCall *call, size_t row, NumberStack *stack) {
    for (const ExpressionNode *node = expression->nodes + expression->count; node-- > expression->nodes;) {
        if (node->function) {
            ARITHMETIC_TRY(apply_function(node->function, stack));
        } else {
            Cell cell = cell_is_variable(node->leaf) ? call->arguments[node->leaf][row] : node->leaf;
            if (!cell_is_number(cell)) return ARITHMETIC_UNDEFINED;
            stack->items[stack->count] = number_integer(0);
            ARITHMETIC_TRY(number_of_cell(call->symbols, cell, &stack->items[stack->count++]));
        }
        const Number *value = &stack->items[stack->count - 1];
        if (value->kind == NUMBER_RATIO && ratio_bits(value->ratio) > MAX_EVALUATED_BITS) return ARITHMETIC_TOO_LARGE;
    }
    const Number *top = &stack->items[stack->count - 1];
    if (stack->count == 2) {
        int order;
        ARITHMETIC_TRY(number_compare(top, top - 1, &order));
        call->results[row] = expression->accepted >> (order + 1) & 1 ? CELL_TRUE : NO_CELL;
        return ARITHMETIC_OK;
    }
    /* The least and the greatest of some values would depend on their order. */
    if (top->kind == NUMBER_FLOAT && isnan(top->real)) return ARITHMETIC_UNDEFINED;
    bool is_immediate = top->kind == NUMBER_INTEGER ? integer_is_small(top->integer)
                                                    : top->kind == NUMBER_FLOAT && cell_float(top->real) != NO_CELL;
    if (!is_immediate && !call->is_exclusive) call->needs_exclusive = true;
    if (call->needs_exclusive && !call->is_exclusive) return ARITHMETIC_OK;
    return (call->results[row] = number_to_cell(call->symbols, top)) == NO_CELL ? ARITHMETIC_NO_MEMORY : ARITHMETIC_OK;
}

/* Where nothing may raise, an operand of the wrong kind is one that an earlier goal is yet to reject. */
static fdx_status apply_expression(const Function *function, FunctionCall *call) {
    const Expression *expression = (const Expression *)function;
    if (expression->is_quick && (evaluate_quickly(expression, call) || evaluate_reals(expression, call))) return FDX_OK;
    NumberStack stack;
    for (size_t row = 0; row < call->count && call->needs_exclusive == call->is_exclusive; row++) {
        stack.count = 0;
        ArithmeticFault fault = evaluate_row(expression, call, row, &stack);
        while (stack.count) number_free(&stack.items[--stack.count]);
        if (fault == ARITHMETIC_NO_MEMORY) return error_memory(call->error);
        if (fault && (call->may_raise || fault == ARITHMETIC_TOO_LARGE))
            return error_set(call->error, FDX_ERROR_GOAL,
                             "its arithmetic meets an error, a very large number, or a term that is not a number");
        if (fault) call->results[row] = NO_CELL;
    }
    return FDX_OK;
}

/* ---- Lowering ---- */

static bool is_among(const char *name, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(name, names[i]) == 0) return true;
    return false;
}

static bool take_node(Branch *branch, Cell cell, ExpressionNode *node, Literal *literal, Cell *terms) {
    *node = (ExpressionNode){.quick = QUICK_COUNT, .leaf = cell};
    if (cell_is_variable(cell)) {
        uint32_t first = literal->function->has_result, at = first;
        while (at < literal->count && terms[at] != cell) at++;
        terms[at] = cell;
        literal->count += at == literal->count;
        node->leaf = cell_variable(at - first);
        return branch_need_value(branch, cell, "computes with");
    }
    if (!cell_is_callable(cell)) return true;
    Text name = cell_text(branch_values(branch)->symbols, cell);
    node->function = arithmetic_find(name, cell_arity(cell));
    static const char *const changing[] = {"random", "random_float", "cputime", "realtime"};
    if (!node->function || is_among(node->function->name, changing, COUNT_OF(changing)))
        return branch_refuse(branch, "computes with", cell);
    for (VectorOperator which = ADD; which < QUICK_COUNT; which++)
        if (text_is(name, QUICK_NAMES[which]) && cell_arity(cell) == (which < NEGATE ? 2U : 1U)) node->quick = which;
    return true;
}

/* Whether it only adds, multiplies and picks among small integers and plain floats, too few of them to overflow. */
static bool stays_finite(const Branch *branch, const Expression *expression, const Cell *arguments) {
    /* A product of all the leaves is as large as any result. */
    int bits = 0;
    for (const ExpressionNode *node = expression->nodes; node < expression->nodes + expression->count; node++) {
        if (node->function && (node->quick == QUOTIENT || node->quick == MODULO || node->quick == QUICK_COUNT))
            return false;
        if (node->function) continue;
        Cell leaf = cell_is_variable(node->leaf) ? arguments[node->leaf] : node->leaf;
        bool is_float = cell_tag(leaf) == TAG_FLOAT;
        if (is_float ? fabs(cell_float_value(leaf)) > 0x1p64 : branch_kinds(branch, leaf) != KIND_BIT(FDX_INTEGER))
            return false;
        bits += 65;
    }
    return bits < DBL_MAX_EXP;
}

/* Returns whether it may raise. */
static bool find_kinds(const Branch *branch, const Expression *expression, const Cell *arguments, Kinds *result) {
    static const char *const rounding[] = {"truncate", "integer", "round", "ceiling", "floor"};
    Kinds stack[MAX_NODES + 1] = {0};
    size_t size = 0;
    bool may_raise = false;
    for (const ExpressionNode *node = expression->nodes + expression->count; node-- > expression->nodes;) {
        Kinds kinds = 0;
        if (!node->function)
            kinds = branch_kinds(branch, cell_is_variable(node->leaf) ? arguments[node->leaf] : node->leaf);
        for (uint32_t i = 0; node->function && i < node->function->arity; i++) kinds |= stack[--size];
        bool has_only_integers = !(kinds & ~INTEGER_KINDS);
        may_raise |= (kinds & ~NUMBER_KINDS) != 0;
        if (node->function) {
            Cell divisor = node->quick == QUOTIENT || node->quick == MODULO ? NO_CELL : cell_integer(1);
            for (size_t open = 1, at = 1; divisor == NO_CELL; at++) {
                if (!open) divisor = node[at].function ? 0 : node[at].leaf;
                open += (node[at].function ? node[at].function->arity : 0) - (size_t)1;
            }
            bool is_closed = node->quick != QUICK_COUNT && has_only_integers;
            may_raise |= !is_closed || cell_tag(divisor) != TAG_INTEGER || !cell_integer_value(divisor);
            bool gives_integers = is_closed || node->function->takes == TAKES_INTEGERS ||
                                  is_among(node->function->name, rounding, COUNT_OF(rounding));
            bool picks = node->quick == LEAST || node->quick == GREATEST;
            kinds = gives_integers ? INTEGER_KINDS : picks ? kinds : NUMBER_KINDS;
        }
        stack[size++] = kinds & ~NUMBER_KINDS ? NUMBER_KINDS : kinds;
    }
    *result = stack[0];
    return may_raise && !stays_finite(branch, expression, arguments);
}

/* A function of no variables is worked out at once, so that comparing with it is a filter. */
static Cell constant_value(const Branch *branch, const Expression *expression) {
    Cell value = NO_CELL;
    Values *values = branch_values(branch);
    FunctionCall call = {1, NULL, &value, values, values->symbols, .is_exclusive = true, .needs_exclusive = true};
    return apply_expression(&expression->function, &call) == FDX_OK ? value : NO_CELL;
}

bool expression_lower(Branch *branch, Subgoal term, uint32_t count, unsigned accepted, LoweredExpression *lowered) {
    const Cell *end = count == 1 ? term_end(term.cells) : term_end(term_end(term.cells));
    uint32_t length = (uint32_t)(end - term.cells);
    if (length > MAX_NODES) return branch_refuse(branch, "has a very long expression", 0);
    Expression *expression = pool_take(branch_pool(branch), sizeof *expression + length * sizeof(ExpressionNode));
    Cell *terms = pool_zeroed(branch_pool(branch), (length + 1) * sizeof *terms);
    if (!expression || !terms) return false;
    *expression = (Expression){
        {count == 1 ? "is" : "arithmetic", count == 1, .apply = apply_expression}, accepted, true, length, false};
    Literal *literal = &lowered->literal;
    *literal = (Literal){LITERAL_FUNCTION, .function = &expression->function, .count = count == 1, .cells = terms};
    for (uint32_t i = 0; i < length; i++) {
        ExpressionNode *node = &expression->nodes[i];
        if (!take_node(branch, branch_cell(branch, term, i), node, literal, terms)) return false;
        expression->is_quick &= !node->function || node->quick != QUICK_COUNT;
    }
    literal->may_raise = find_kinds(branch, expression, terms + (count == 1), &lowered->kinds);
    expression->mixes_kinds = lowered->kinds & KIND_BIT(FDX_FLOAT) && lowered->kinds != KIND_BIT(FDX_FLOAT);
    VectorOperator top = expression->nodes->quick;
    expression->function.is_associative = count == 1 && length == 3 && literal->count == 3 && !literal->may_raise &&
                                          (top == ADD || top == LEAST || top == GREATEST);
    lowered->value = count == 2                           ? NO_CELL
                     : literal->count == 1                ? constant_value(branch, expression)
                     : length == 1 && !literal->may_raise ? terms[1]
                                                          : NO_CELL;
    return true;
}

bool expression_rises_with(const Function *function, uint32_t argument) {
    const Expression *expression = (const Expression *)function;
    enum { CONSTANT_FACTOR, INDEPENDENT, RISES, UNKNOWN } stack[MAX_NODES + 1] = {0};
    size_t size = 0;
    for (const ExpressionNode *node = expression->nodes + expression->count; node-- > expression->nodes;) {
        if (!node->function) {
            bool is_factor = cell_tag(node->leaf) == TAG_INTEGER && cell_integer_value(node->leaf) >= 0;
            stack[size++] = node->leaf == cell_variable(argument) ? RISES : is_factor ? CONSTANT_FACTOR : INDEPENDENT;
            continue;
        }
        uint32_t arity = node->function->arity;
        size -= arity;
        unsigned most = INDEPENDENT, least = UNKNOWN;
        for (uint32_t i = 0; i < arity; i++) {
            most = GREATER(most, stack[size + i]);
            least = LESSER(least, stack[size + i]);
        }
        /* max(1, 1.0) is 1.0, which sorts before max(1, 0.5). */
        bool keeps = node->quick == ADD ||
                     ((node->quick == LEAST || node->quick == GREATEST) && !expression->mixes_kinds) ||
                     (node->quick == SUBTRACT && stack[size] <= INDEPENDENT) ||
                     (node->quick == MULTIPLY && least == CONSTANT_FACTOR);
        stack[size++] = most == INDEPENDENT || keeps ? most : UNKNOWN;
    }
    return function->has_result && stack[0] <= RISES;
}
