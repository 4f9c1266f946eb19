/* Which indexes a new segment gets, so that nobody has to declare one. */
#pragma once

#include "engine/index/method.h"
#include "engine/store/file/transaction.h"

typedef ARRAY(NewIndex) NewIndexes;

/* Where a segment's indexes go. */
typedef struct {
    Transaction *transaction;
    NewIndexes *written;
    fdx_profile *profile; /* or NULL */
    Text predicate_name;  /* for the profile */
} IndexSite;

/* Whether `request->plain` would be used. */
bool indexes_need_plain_copy(const IndexRequest *request);

/* Builds and writes the indexes that are declared for the segment's predicate, and those that suit the segment, within
 * its size budget. `request` has the segment, the declarations, the memory and the threads. */
fdx_status indexes_write_for_segment(const IndexRequest *request, uint64_t symbol_bytes, const IndexSite *site,
                                     fdx_error *error);
