/* The kinds of values, and the table of what a rule may do with them. */
#pragma once

#include "engine/base/array.h"

/* Every type is of one kind. The first three have 32 bits. */
typedef enum { DL_SIGNED, DL_UNSIGNED, DL_FLOAT, DL_SYMBOL, DL_RECORD, DL_ALGEBRAIC, DL_KIND_COUNT } DlKind;

enum {
    DL_INTEGERS = 1 << DL_SIGNED | 1 << DL_UNSIGNED,
    DL_NUMBERS = DL_INTEGERS | 1 << DL_FLOAT,
    DL_PRIMITIVES = DL_NUMBERS | 1 << DL_SYMBOL,
    DL_ALL_KINDS = (1 << DL_KIND_COUNT) - 1
};

typedef enum {
    DL_NO_OPERATOR,
    /* On formulas: */
    DL_OR,
    DL_AND,
    DL_NOT,
    /* Tests: */
    DL_EQUAL,
    DL_UNEQUAL,
    DL_LESS,
    DL_AT_MOST,
    DL_GREATER,
    DL_AT_LEAST,
    DL_EQUAL_FLOATS, /* a test by value, which 0.0 and -0.0 pass; it grounds nothing */
    DL_MATCH,
    DL_CONTAINS,
    /* Functors: */
    DL_LOR,
    DL_LXOR,
    DL_LAND,
    DL_BOR,
    DL_BXOR,
    DL_BAND,
    DL_BSHL,
    DL_BSHR,
    DL_BSHRU,
    DL_ADD,
    DL_SUBTRACT,
    DL_MULTIPLY,
    DL_DIVIDE,
    DL_MODULO,
    DL_NEGATE,
    DL_BNOT,
    DL_LNOT,
    DL_POWER,
    DL_MIN, /* these two are aggregates too */
    DL_MAX,
    DL_RANGE,
    DL_CAT,
    DL_STRLEN,
    DL_SUBSTR,
    DL_ORD,
    DL_TO_NUMBER,
    DL_TO_UNSIGNED,
    DL_TO_FLOAT,
    DL_TO_STRING,
    DL_AUTOINC,
    DL_CAST,
    /* Aggregates: */
    DL_COUNT,
    DL_SUM,
    DL_MEAN,
    /* The parts of a range, which no program can name: its last index, and its value at an index. */
    DL_RANGE_LAST,
    DL_RANGE_AT,
    DL_OPERATOR_COUNT
} DlOperator;

typedef enum { DL_UNWRITTEN, DL_INFIX, DL_PREFIX, DL_CALLED, DL_AGGREGATING } DlNotation;

#define DL_AS_OPERANDS DL_KIND_COUNT

typedef struct {
    const char *spelling;
    DlNotation notation;
    unsigned precedence;
    uint32_t fewest, most; /* operands */
    unsigned operands;     /* a bit for each kind that they may have */
    DlKind result;         /* or DL_AS_OPERANDS */
} DlOperatorInfo;

extern const DlOperatorInfo dl_operators[DL_OPERATOR_COUNT];

/* DL_NO_OPERATOR if none is spelled so. A minus is DL_SUBTRACT. */
DlOperator dl_operator_spelled(Text spelling);

static inline bool dl_is_connective(DlOperator op) { return op >= DL_OR && op <= DL_NOT; }
static inline bool dl_is_test(DlOperator op) { return op >= DL_EQUAL && op <= DL_CONTAINS; }

/* As in "a number". */
const char *dl_kind_phrase(DlKind kind);
