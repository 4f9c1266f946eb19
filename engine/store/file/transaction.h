/* A transaction makes the next snapshot: it appends sections, edits a copy of the catalog, and publishes all or
 * nothing. A new file is written under no name, or a temporary one, until it is committed. */
#pragma once

#include "engine/store/database.h"
#include "engine/store/file/draft.h"

typedef struct Transaction Transaction;

typedef struct {
    uint32_t kind, version;
    uint64_t arguments;
    Section section;
} NewIndex;

static inline Entry index_entry(const NewIndex *index) {
    return (Entry){index->section, ENTRY_INDEX, 0, index->kind, index->version, index->arguments};
}

/* A new database, in memory if `path` is NULL. */
fdx_status transaction_create(const char *path, bool replace, Transaction **transaction, fdx_error *error);

/* Changes to a file, under its writer's lock. */
fdx_status transaction_update(const char *path, const fdx_writer_options *options, Transaction **transaction,
                              fdx_error *error);

/* Changes in memory on top of `base`, which is retained. */
fdx_status transaction_extend(Database *base, Transaction **transaction, fdx_error *error);

/* A new database that will take the place of the file that `update` holds. It must end before `update` does. */
fdx_status transaction_rewrite(Transaction *update, Transaction **transaction, fdx_error *error);

/* Gives it options, with their defaults filled in. */
void transaction_configure(Transaction *transaction, const fdx_writer_options *options);

/* The version of the format in which it must write. */
uint32_t transaction_format(const Transaction *transaction);

/* All symbols so far. The caller interns new ones here. */
Symbols *transaction_symbols(Transaction *transaction);

/* Writes the new symbols as a stored run, which frees their memory. Commit does it for any that remain. It may run
 * beside transaction_write and transaction_add_part, but not beside any use of the symbols. With `last`, no symbol
 * will be looked up before the commit, so the run need not be mapped. */
fdx_status transaction_flush_symbols(Transaction *transaction, bool last, fdx_error *error);

/* Appends a section with its checksums, and starts the disk on it. Several threads may call it at once. `bytes` stays
 * readable, and the caller then frees it with transaction_release, since a database in memory keeps it instead. */
fdx_status transaction_write(Transaction *transaction, const Bytes *bytes, Section *section, fdx_error *error);
void transaction_release(Transaction *transaction, Bytes *bytes);

/* Gives a predicate its place in load order, if it has none. */
fdx_status transaction_add_predicate(Transaction *transaction, Cell functor, fdx_error *error);

/* Appends a part, whose segment (opened on the caller's copy) was written as `section`, to its predicate. */
fdx_status transaction_add_part(Transaction *transaction, const Segment *segment, Section section,
                                const NewIndex *indexes, size_t index_count, fdx_error *error);

/* Records a declaration, unless it would change nothing. DECLARE_COLUMNS and DECLARE_MODE replace an earlier one. */
fdx_status transaction_declare(Transaction *transaction, const Declaration *declaration, fdx_error *error);
const Declaration *transaction_declarations(const Transaction *transaction, size_t *count);

/* The predicates' lists of sections, for changes other than appending. */
Draft *transaction_draft(Transaction *transaction);

/* Whether it has only been appending to a new database, whose segments are then as large as memory allowed. */
bool transaction_is_load(const Transaction *transaction);

/* Whether rewriting a section would free it. Changes in memory leave a file's sections where they are. */
bool transaction_owns(const Transaction *transaction, Section section);

/* All changes so far, as a snapshot that lasts until the next call or the transaction's end, unless it is retained.
 * Nothing is published. No other call may be running. */
fdx_status transaction_snapshot(Transaction *transaction, Database **snapshot, fdx_error *error);

/* Publishes all changes and keeps the lock. After it, the transaction can only be rewritten or aborted. */
fdx_status transaction_publish(Transaction *transaction, fdx_error *error);

/* Whether the commit that it has published left more dead space in the file than live. */
bool transaction_is_wasteful(const Transaction *transaction);

/* Frees the transaction, and takes back whatever it has not published. */
void transaction_abort(Transaction *transaction);
