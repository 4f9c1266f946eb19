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

/* Marks a predicate's clauses whose head unifies with `head`, and adds to `*count` those that were not yet marked.
 * With the `names` of its variables, one that looks like a mistake is FDX_ERROR_INPUT, and the removal must be given
 * up. */
fdx_status removal_mark(Removal *removal, size_t number, Term head, const Text *names, uint64_t *count,
                        fdx_error *error);

/* For other choices of rows. A search visits, in order, the rows that may unify with `head`, until FDX_DONE. */
typedef fdx_status RowVisitor(void *context, const Part *part, uint32_t row, fdx_error *error);
fdx_status removal_search(Removal *removal, const Predicate *predicate, Term head, RowVisitor *visit, void *context,
                          fdx_error *error);
fdx_status removal_mark_row(Removal *removal, const Predicate *predicate, const Part *part, uint32_t row,
                            uint64_t *count, fdx_error *error);

/* Records the marks in the transaction. The removal can then only be destroyed. */
fdx_status removal_finish(Removal *removal, fdx_error *error);
