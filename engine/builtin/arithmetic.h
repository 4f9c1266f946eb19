/* Arithmetic with the results of SWI-Prolog 9 under its default flags: unbounded integers, rationals, and floats for
 * which overflow, division by zero and an undefined result are errors. */
#pragma once

#include "engine/term/big_integer.h"
#include "engine/term/symbols.h"

/* Up to this, multiplying, dividing and printing are too short to need a look at the clock. */
enum { MAX_INTEGER_BITS = 1 << 20 };

typedef enum { NUMBER_INTEGER, NUMBER_FLOAT, NUMBER_RATIO } NumberKind;

/* All zeros is the integer 0. A value that fits `integer` is never a ratio, and a ratio is in lowest terms. */
typedef struct {
    NumberKind kind;
    union {
        int64_t integer;
        double real;
        Ratio *ratio; /* owned */
    };
} Number;

typedef enum {
    ARITHMETIC_OK,
    ARITHMETIC_NO_MEMORY,
    ARITHMETIC_STOPPED, /* by the budget of an operand's ratio */
    ARITHMETIC_TOO_LARGE,
    ARITHMETIC_ZERO_DIVISOR,
    ARITHMETIC_UNDEFINED,
    ARITHMETIC_FLOAT_OVERFLOW,
    /* With these the first operand has become the one at fault. */
    ARITHMETIC_NOT_INTEGER,
    ARITHMETIC_NOT_RATIONAL,
    ARITHMETIC_NOT_POSITIVE
} ArithmeticFault;

#define ARITHMETIC_TRY(call)                       \
    do {                                           \
        ArithmeticFault try_fault = (call);        \
        if (UNLIKELY(try_fault)) return try_fault; \
    } while (0)

static inline Number number_integer(int64_t value) { return (Number){.kind = NUMBER_INTEGER, .integer = value}; }
static inline Number number_float(double value) { return (Number){.kind = NUMBER_FLOAT, .real = value}; }

void ratio_destroy(Ratio *ratio);

/* Frees what `number` holds, and gives it `value`. */
static inline void number_assign(Number *number, Number value) {
    if (UNLIKELY(number->kind == NUMBER_RATIO)) ratio_destroy(number->ratio);
    *number = value;
}
static inline void number_free(Number *number) { number_assign(number, number_integer(0)); }

/* `cell` is a number. */
ArithmeticFault number_of_cell(const Symbols *symbols, Cell cell, Number *number);

/* NO_CELL if memory runs out. */
Cell number_to_cell(Symbols *symbols, const Number *number);

/* The nearest float; infinite if there is none. */
ArithmeticFault number_to_double(const Number *number, double *value);

/* As `<` and `=:=` compare: -1, 0, 1, or NUMBERS_UNORDERED if either is not a number. */
enum { NUMBERS_UNORDERED = 2 };
ArithmeticFault number_compare(const Number *a, const Number *b, int *order);

typedef enum { TAKES_NUMBERS, TAKES_RATIONALS, TAKES_INTEGERS } OperandKinds;

typedef struct {
    const char *name;
    uint32_t arity;
    OperandKinds takes;
    /* One of these is set. */
    ArithmeticFault (*general)(Number *operands);
    double (*of_float)(double);
    double (*of_floats)(double, double);
    double constant;
} ArithmeticFunction;

/* The numbers of the first functions. Each takes two operands. */
typedef enum {
    FUNCTION_ADD,
    FUNCTION_SUBTRACT,
    FUNCTION_MULTIPLY,
    FUNCTION_QUOTIENT,
    FUNCTION_MODULO,
    FUNCTION_SHIFT_RIGHT,
    FUNCTION_SHIFT_LEFT,
    FUNCTION_AND,
    FUNCTION_OR,
    FUNCTION_XOR,
    FUNCTION_MIN,
    FUNCTION_MAX,
    NAMED_FUNCTIONS
} NamedFunction;

const ArithmeticFunction *arithmetic_functions(size_t *count);

/* NULL if there is none. */
const ArithmeticFunction *arithmetic_find(Text name, uint32_t arity);

/* Leaves the result in operands[0], which is 0 beforehand for a constant. The caller frees all the operands. */
ArithmeticFault arithmetic_apply(const ArithmeticFunction *function, Number *operands);
