/* Finds the rows that an addition makes needless, and marks them for removal. It works on stored parts, so it serves
 * every way of adding clauses, and holds a few bytes for each row rather than the rows.
 *
 * The new rows are hashed. Old rows join them if they are few, and are otherwise reached through their indexes, so the
 * cost follows the size of the addition. */
#pragma once

#include "engine/update/removal.h"

/* With columns, a fact replaces the earlier facts that have its values there. With none, a clause is left out if an
 * earlier one is a variant of it. Old rows are never compared with each other. */
typedef struct {
    const uint32_t *columns; /* from 0, each below the arity */
    size_t count;
} RowKey;

typedef struct {
    uint64_t old_rows, new_rows;
} MarkedRows;

/* The predicate's last `new_parts` parts are the addition. Adds what it marks to `marked`. */
fdx_status repeats_mark(Removal *removal, size_t number, size_t new_parts, RowKey key,
                        const fdx_writer_options *options, MarkedRows *marked, fdx_error *error);
