/* From a database's clauses to a set's strings. */
#pragma once

#include "engine/sets/trie/bulk.h"
#include "engine/store/database.h"

/* Adds to `bulk` the clauses that unify with no element of `excluded`, interning the database's symbols in `symbols`.
 */
fdx_status bulk_add_database(Bulk *bulk, Symbols *symbols, const Database *database, const SetNode *excluded,
                             const volatile int *cancel, fdx_error *error);
