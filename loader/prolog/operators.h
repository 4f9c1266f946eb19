/* The operator table: a hash table from a name to what it means before, between and after its operands. */
#pragma once

#include "loader/prolog/prolog.h"

enum { MAX_PRIORITY = 1200, ARGUMENT_PRIORITY = 999 };

typedef enum { PREFIX, INFIX, POSTFIX, FIXITIES } Fixity;

/* A priority of 0 means no operator. `left` and `right` are the most that each operand may have. */
typedef struct {
    uint16_t priority, left, right;
} Operator;

typedef struct {
    Operator as[FIXITIES];
    bool is_declared; /* a declaration has changed it, perhaps back again */
} OperatorName;

typedef struct {
    uint32_t start, size; /* in `names` */
    bool is_used;
    OperatorName meaning;
} OperatorSlot;

struct Operators {
    OperatorSlot *slots;
    size_t count, capacity;
    Bytes names;
    uint32_t sizes_by_ends[256]; /* a bit for each, modulo 32: most names need no search */
};

static inline uint8_t ends_of(Text name) {
    return name.size ? (uint8_t)(name.bytes[0] * 11 + name.bytes[name.size - 1]) : 0;
}

const OperatorName *operators_search(const Operators *operators, Text name);

/* NULL if the name has never been an operator. */
static inline const OperatorName *operators_find(const Operators *operators, Text name) {
    bool may_be = operators->sizes_by_ends[ends_of(name)] >> name.size % 32 & 1;
    return UNLIKELY(may_be) ? operators_search(operators, name) : NULL;
}

/* Reads a type such as xfy. False if it is none. */
bool operator_of_type(Text type, unsigned priority, Fixity *fixity, Operator *result);

/* Changes a table that no other thread is using. An unknown type changes nothing. False if memory runs out. */
bool operators_declare(Operators *operators, Text name, unsigned priority, Text type);
