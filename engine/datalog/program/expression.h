/* The arithmetic that a join may move: comparisons of any numbers, and operations on integers that cannot fail. An
 * expression is a preorder string of constants, variables and operators. */
#pragma once

#include "engine/datalog/program/rule.h"
#include "engine/term/symbols.h"

#define INTEGER_KINDS (KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_BIG_INTEGER))
#define NUMBER_KINDS (INTEGER_KINDS | KIND_BIT(FDX_FLOAT) | KIND_BIT(FDX_RATIONAL))

/* The cell of an operator; NO_CELL if there is none of that name. One that divides needs a positive constant. */
Cell operator_find(Text name, uint32_t arity, bool *divides);

/* One of the WHEN bits; 0 if either cell is not a number. False if memory runs out. */
bool cells_compare(const Symbols *symbols, Cell a, Cell b, unsigned *outcome);

/* These take the literal's cells with values in place of its variables. An operand of the wrong kind gives the outcome
 * 0, or the value NO_CELL: a goal that came earlier in the source is yet to reject it. */
bool expressions_compare(const Symbols *symbols, const Cell *cells, uint32_t count, unsigned *outcome);
bool expression_evaluate(Symbols *symbols, const Cell *cells, uint32_t count, Cell *value);
