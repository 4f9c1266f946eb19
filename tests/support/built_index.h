/* One index of one segment, built and opened by calling its method directly. All zeros is none. */
#pragma once

#include "engine/index/method.h"
#include "tests/support/support.h"

typedef struct {
    const IndexMethod *method;
    Bytes section;
    Health health;
    Region region;
    void *view; /* NULL if the method has left the section empty */
} BuiltIndex;

/* The segment of a predicate that has just one. */
const Segment *only_segment(const fdx_db *db, size_t predicate);

/* Builds and opens an index, in place of any earlier one. */
fdx_status built_make(BuiltIndex *built, const IndexMethod *method, const IndexRequest *request, fdx_error *error);

/* Opens the section as it now is, and forgets earlier faults. */
fdx_status built_reopen(BuiltIndex *built, const Segment *segment, fdx_error *error);

void built_free(BuiltIndex *built);

/* Replaces `text` by the rows, numbered from `first`, as in "0 2", and returns it. */
const char *rows_as_text(const Rows *rows, uint32_t first, Bytes *text);
