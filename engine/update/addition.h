/* An addition is the clauses that a transaction gains between two points. They are first stored like any others, and at
 * its end they are reconciled with what was there before. */
#pragma once

#include "engine/update/repeats.h"

/* All zeros simply appends. */
typedef struct {
    bool replaces, is_distinct;
    Bytes key;           /* columns as in fdx_group_options, with a NUL; or empty */
    WordMap sets;        /* the functors that are distinct in any case */
    Declarations hidden; /* what a predicate loses if it is replaced */
} ClauseAddition;

static inline bool addition_compares(const ClauseAddition *addition) {
    return addition->is_distinct || addition->key.count || addition->sets.count;
}

void addition_free(ClauseAddition *addition);

/* For one that replaces: has new tables typed as if no table had come before. */
fdx_status addition_hide_declarations(ClauseAddition *addition, Transaction *transaction, fdx_error *error);

/* Reconciles the parts that have been appended since the last call, merges what is due, and leaves the addition all
 * zeros. Adds to `marked` the rows that it removes. */
fdx_status addition_finish(ClauseAddition *addition, Transaction *transaction, const fdx_writer_options *options,
                           MarkedRows *marked, fdx_error *error);
