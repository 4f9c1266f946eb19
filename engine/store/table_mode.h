/* A table may keep one value of some arguments for each value of the others, as in `:- table path(_,_,min)`. Its
 * declaration has three details for each of them, in order: the argument's number from 0, the kind, and the name of a
 * predicate or []. */
#pragma once

#include "engine/store/database.h"

/* The numbers are stored, but for the last. */
typedef enum {
    KEEP_ALL,
    KEEP_MIN,
    KEEP_MAX,
    KEEP_FIRST,
    KEEP_LATTICE,
    KEEP_LAST,
    KEEP_SUM,
    KEEP_PARTIAL_ORDER,
    KEEP_KINDS,
    KEEP_SEVERAL = KEEP_KINDS
} KeepKind;
#define KEEP_NAMES \
    { "index", "min", "max", "first", "lattice", "last", "sum", "po" }

/* Of the predicate that a kind names; 0 if it names none. */
static inline uint32_t keep_join_arity(KeepKind kind) {
    return kind == KEEP_LATTICE ? 3 : kind == KEEP_PARTIAL_ORDER ? 2 : 0;
}

enum { DETAILS_PER_MODE = 3 };

typedef struct {
    KeepKind kind;
    uint32_t argument;
    Cell join;      /* an atom */
    uint32_t count; /* of moded arguments. With more than one the kind is KEEP_SEVERAL, and table_mode_at gives each. */
    const Cell *details;
} TableMode;

/* KEEP_ALL for any other declaration. */
TableMode table_mode_of(const Declaration *declaration);
TableMode database_table_mode(const Database *database, Cell functor);

static inline TableMode table_mode_at(const TableMode *mode, uint32_t number) {
    const Cell *details = mode->details + (size_t)number * DETAILS_PER_MODE;
    return (TableMode){(KeepKind)cell_integer_value(details[1]), (uint32_t)cell_integer_value(details[0]), details[2],
                       1, details};
}
