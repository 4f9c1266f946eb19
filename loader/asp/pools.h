/* A pool is the terms that one piece of text stands for: 1..3 stands for three. Pools lie on a stack, with their terms
 * one after another in postfix order, so joining two pools, or applying a functor to single terms, moves nothing. */
#pragma once

#include "engine/term/symbols.h"

enum { MAX_POOL_CELLS = 1 << 25 };

/* An operation on a variable stays a term, whose name is the mark and then its sign. */
enum { OPERATION_MARK = '$', TUPLE_TAIL_SIGN = 't' };

typedef struct {
    Symbols *symbols;
    size_t max_cells;
    Cells cells;
    Rows ends;          /* of each term, in `cells` */
    Rows firsts;        /* each pool's first term, in `ends` */
    Rows choices;       /* scratch */
    bool was_undefined; /* an operation had no value, as 1/0 or a+1, and so gave no term */
    /* Whether any term so far may compare otherwise than in Prolog's standard order; whether even with an integer. */
    bool has_odd_order, has_infimum;
} Pools;

void pools_clear(Pools *pools);
void pools_free(Pools *pools);

/* Each takes its operands from the top of the stack. Failures have no detail: FDX_ERROR_LIMIT is for too many cells,
 * and FDX_ERROR_INPUT for an integer that overflows. */

/* A pool of one term. Takes NO_CELL for a failed allocation. */
fdx_status pools_push(Pools *pools, const Cell *term, size_t length);

/* The functor on every choice of arguments. */
fdx_status pools_apply(Pools *pools, Cell functor);

/* The sign is one of + - * / \ & ? ^, or p for a power, or . for an interval. */
fdx_status pools_binary(Pools *pools, char sign);

/* The sign is one of - ~, | for the absolute value, or TUPLE_TAIL_SIGN for the last item of a tuple. A tuple is a
 * chain of commas, so one that ends another stands in braces. */
fdx_status pools_unary(Pools *pools, char sign);

static inline void pools_join(Pools *pools) { pools->firsts.count--; }
void pools_drop(Pools *pools);

static inline size_t pools_term_start(const Pools *pools, size_t term) {
    return term ? pools->ends.items[term - 1] : 0;
}
