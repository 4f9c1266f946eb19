#include "loader/souffle/operators.h"

enum { SYMBOLS = 1 << DL_SYMBOL };
#define SAME DL_AS_OPERANDS

const DlOperatorInfo dl_operators[DL_OPERATOR_COUNT] = {
    [DL_OR] = {";", DL_INFIX, 1, 2, 2, 0, SAME},
    [DL_AND] = {",", DL_INFIX, 2, 2, 2, 0, SAME},
    [DL_NOT] = {"!", DL_PREFIX, 3, 1, 1, 0, SAME},
    [DL_EQUAL] = {"=", DL_INFIX, 4, 2, 2, DL_ALL_KINDS, SAME},
    [DL_UNEQUAL] = {"!=", DL_INFIX, 4, 2, 2, DL_ALL_KINDS, SAME},
    [DL_LESS] = {"<", DL_INFIX, 4, 2, 2, DL_PRIMITIVES, SAME},
    [DL_AT_MOST] = {"<=", DL_INFIX, 4, 2, 2, DL_PRIMITIVES, SAME},
    [DL_GREATER] = {">", DL_INFIX, 4, 2, 2, DL_PRIMITIVES, SAME},
    [DL_AT_LEAST] = {">=", DL_INFIX, 4, 2, 2, DL_PRIMITIVES, SAME},
    [DL_EQUAL_FLOATS] = {"=", DL_UNWRITTEN, 0, 2, 2, 1 << DL_FLOAT, SAME},
    [DL_MATCH] = {"match", DL_CALLED, 0, 2, 2, SYMBOLS, SAME},
    [DL_CONTAINS] = {"contains", DL_CALLED, 0, 2, 2, SYMBOLS, SAME},
    [DL_LOR] = {"lor", DL_INFIX, 5, 2, 2, DL_INTEGERS, SAME},
    [DL_LXOR] = {"lxor", DL_INFIX, 6, 2, 2, DL_INTEGERS, SAME},
    [DL_LAND] = {"land", DL_INFIX, 7, 2, 2, DL_INTEGERS, SAME},
    [DL_BOR] = {"bor", DL_INFIX, 8, 2, 2, DL_INTEGERS, SAME},
    [DL_BXOR] = {"bxor", DL_INFIX, 9, 2, 2, DL_INTEGERS, SAME},
    [DL_BAND] = {"band", DL_INFIX, 10, 2, 2, DL_INTEGERS, SAME},
    [DL_BSHL] = {"bshl", DL_INFIX, 11, 2, 2, DL_INTEGERS, SAME},
    [DL_BSHR] = {"bshr", DL_INFIX, 11, 2, 2, DL_INTEGERS, SAME},
    [DL_BSHRU] = {"bshru", DL_INFIX, 11, 2, 2, DL_INTEGERS, SAME},
    [DL_ADD] = {"+", DL_INFIX, 12, 2, 2, DL_PRIMITIVES, SAME},
    [DL_SUBTRACT] = {"-", DL_INFIX, 12, 2, 2, DL_NUMBERS, SAME},
    [DL_MULTIPLY] = {"*", DL_INFIX, 13, 2, 2, DL_NUMBERS, SAME},
    [DL_DIVIDE] = {"/", DL_INFIX, 13, 2, 2, DL_NUMBERS, SAME},
    [DL_MODULO] = {"%", DL_INFIX, 13, 2, 2, DL_INTEGERS, SAME},
    [DL_NEGATE] = {"-", DL_PREFIX, 14, 1, 1, 1 << DL_SIGNED | 1 << DL_FLOAT, SAME},
    [DL_BNOT] = {"bnot", DL_PREFIX, 14, 1, 1, DL_INTEGERS, SAME},
    [DL_LNOT] = {"lnot", DL_PREFIX, 14, 1, 1, DL_INTEGERS, SAME},
    [DL_POWER] = {"^", DL_INFIX, 15, 2, 2, DL_NUMBERS, SAME},
    [DL_MIN] = {"min", DL_AGGREGATING, 0, 2, UINT32_MAX, DL_PRIMITIVES, SAME},
    [DL_MAX] = {"max", DL_AGGREGATING, 0, 2, UINT32_MAX, DL_PRIMITIVES, SAME},
    [DL_RANGE] = {"range", DL_CALLED, 0, 2, 3, DL_NUMBERS, SAME},
    [DL_CAT] = {"cat", DL_CALLED, 0, 1, UINT32_MAX, SYMBOLS, SAME},
    [DL_STRLEN] = {"strlen", DL_CALLED, 0, 1, 1, SYMBOLS, DL_SIGNED},
    [DL_SUBSTR] = {"substr", DL_CALLED, 0, 3, 3, SYMBOLS, DL_SYMBOL},
    [DL_ORD] = {"ord", DL_CALLED, 0, 1, 1, DL_ALL_KINDS, DL_SIGNED},
    [DL_TO_NUMBER] = {"to_number", DL_CALLED, 0, 1, 1, DL_PRIMITIVES, DL_SIGNED},
    [DL_TO_UNSIGNED] = {"to_unsigned", DL_CALLED, 0, 1, 1, DL_PRIMITIVES, DL_UNSIGNED},
    [DL_TO_FLOAT] = {"to_float", DL_CALLED, 0, 1, 1, DL_PRIMITIVES, DL_FLOAT},
    [DL_TO_STRING] = {"to_string", DL_CALLED, 0, 1, 1, DL_PRIMITIVES, DL_SYMBOL},
    [DL_AUTOINC] = {"autoinc", DL_CALLED, 0, 0, 0, 0, DL_SIGNED},
    [DL_CAST] = {"as", DL_CALLED, 0, 1, 1, DL_ALL_KINDS, SAME},
    [DL_COUNT] = {"count", DL_AGGREGATING, 0, 0, 0, 0, DL_SIGNED},
    [DL_SUM] = {"sum", DL_AGGREGATING, 0, 0, 0, DL_NUMBERS, SAME},
    [DL_MEAN] = {"mean", DL_AGGREGATING, 0, 0, 0, 1 << DL_FLOAT, DL_FLOAT},
    [DL_RANGE_LAST] = {"range", DL_UNWRITTEN, 0, 2, 3, DL_NUMBERS, DL_SIGNED},
    [DL_RANGE_AT] = {"range", DL_UNWRITTEN, 0, 3, 4, DL_NUMBERS, SAME},
};

DlOperator dl_operator_spelled(Text spelling) {
    for (DlOperator op = DL_OR; op < DL_OPERATOR_COUNT; op++)
        if (dl_operators[op].spelling[0] == spelling.bytes[0] && text_is(spelling, dl_operators[op].spelling))
            return op;
    return DL_NO_OPERATOR;
}

const char *dl_kind_phrase(DlKind kind) {
    static const char *const phrases[] = {"a number", "an unsigned number", "a float",
                                          "a symbol", "a record",           "a value of an algebraic type"};
    return phrases[kind];
}
