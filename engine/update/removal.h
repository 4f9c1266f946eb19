/* A removal finds clauses through the indexes of a transaction's snapshot, and marks them. Any number of heads share
 * the snapshot, and their marks are written together, as one list of rows for each part. */
#pragma once

#include "engine/store/file/transaction.h"

typedef struct Removal Removal;

/* Until the removal ends, the transaction may gain parts, but must not lose any or be asked for another snapshot. The
 * options have their defaults filled in. */
fdx_status removal_start(Transaction *transaction, const fdx_writer_options *options, Removal **removal,
                         fdx_error *error);
void removal_destroy(Removal *removal);

/* The table for heads, which keeps their new symbols out of the database. */
Symbols *removal_symbols(Removal *removal);

const Database *removal_database(const Removal *removal);

/* Marks a predicate's clauses whose head unifies with `head`, and adds to `*count` those that were not yet marked. */
fdx_status removal_mark(Removal *removal, size_t number, Term head, uint64_t *count, fdx_error *error);

/* Records the marks in the transaction. The removal can then only be destroyed. */
fdx_status removal_finish(Removal *removal, fdx_error *error);
