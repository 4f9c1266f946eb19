/* Which indexes a new segment gets, so that nobody has to declare one. */
#pragma once

#include "engine/index/index.h"
#include "engine/store/transaction.h"

typedef ARRAY(NewIndex) NewIndexes;

/* Builds one index, or its fallback, writes it, and appends it to `written`. Appends nothing if the section is empty.
 */
fdx_status index_write(const IndexMethod *method, const IndexRequest *request, Transaction *transaction,
                       NewIndexes *written, fdx_error *error);

/* The same for the methods that suit the segment, within its size budget, and for those declared for its predicate.
 * `request` has the segment, the declarations, the memory and the threads. */
fdx_status indexes_write_for_segment(const IndexRequest *request, uint64_t symbol_bytes, Transaction *transaction,
                                     NewIndexes *written, fdx_error *error);
