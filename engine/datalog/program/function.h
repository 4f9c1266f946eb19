/* A function is arithmetic, or a test, that a front end supplies. It works on a vector of bindings at a time. */
#pragma once

#include "engine/relation/values.h"

typedef struct {
    size_t count;
    const Cell *const *arguments; /* `count` values for each: constants, or records as in values.h */
    Cell *results;                /* NO_CELL drops the binding; a test keeps it with any other */
    const Values *values;
    /* Threads share the symbols, and may add to them only in an exclusive call. A function that has to add one sets
     * `needs_exclusive` and returns FDX_OK, and is called again. */
    Symbols *symbols;
    bool is_exclusive, needs_exclusive;
    bool may_raise; /* as in the literal */
    fdx_error *error;
} FunctionCall;

/* A front end makes this the first field of a struct that holds the rest, such as a compiled expression. */
typedef struct Function Function;
struct Function {
    const char *name; /* for `explain` */
    bool has_result;
    /* A failure ends the evaluation. */
    fdx_status (*apply)(const Function *function, FunctionCall *call);
    bool is_associative; /* and commutative, on its two arguments */
};
