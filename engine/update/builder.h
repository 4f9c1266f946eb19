/* The builder turns batches of clauses into segments and indexes in a transaction. It holds packed pieces until its
 * memory budget is reached, and then writes them, so input may exceed memory.
 *
 * A batch passes three steps, so that only the short middle one is serial. */
#pragma once

#include "engine/store/file/transaction.h"
#include "engine/term/clause_batch.h"

typedef struct Builder Builder;

/* NULL if memory runs out. */
Builder *builder_create(Transaction *transaction, unsigned threads, uint64_t memory);
void builder_destroy(Builder *builder);

/* Has it add what its steps cost to a profile, which may be NULL. */
void builder_use_profile(Builder *builder, fdx_profile *profile);

/* Has it pass every batch on, and store none. The taker must outlive it. */
void builder_divert(Builder *builder, const BatchTaker *taker);

/* 1. On any thread: looks up the names that are already known. The batch may still be thrown away. */
void builder_prepare(Builder *builder, ClauseBatch *batch);

/* 2. In input order: interns the other names and gives the batch its place. A batch that has a place must be packed. */
typedef struct PackedPieces PackedPieces;
fdx_status builder_admit(Builder *builder, ClauseBatch *batch, PackedPieces **place, fdx_error *error);

/* 3. On any thread. Every entry is a clause with a callable head. `text_bytes` is the size of the batch's text. */
fdx_status builder_pack(Builder *builder, ClauseBatch *batch, PackedPieces *place, uint64_t text_bytes,
                        fdx_error *error);

/* All three steps, and builder_flush if it is due. */
fdx_status builder_add(Builder *builder, ClauseBatch *batch, uint64_t text_bytes, fdx_error *error);

/* Adds one clause whose symbols are already the transaction's. */
fdx_status builder_add_clause(Builder *builder, Clause clause, uint64_t text_bytes, fdx_error *error);

/* Gives the predicates of the batches so far their places in load order, ahead of one that is about to be declared. No
 * other step may be running. */
fdx_status builder_place_predicates(Builder *builder, fdx_error *error);

/* Whether the budget calls for a flush. */
bool builder_is_full(const Builder *builder);

/* Writes what it holds. No other step may be running. With `last`, nothing more will be added before the commit. */
fdx_status builder_flush(Builder *builder, bool last, fdx_error *error);

uint64_t builder_clause_count(const Builder *builder);
