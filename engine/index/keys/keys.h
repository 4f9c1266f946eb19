/* `keys` is first-argument indexing on every path that deserves it, and on paths that are selective only together: a
 * bucket for each value lists its rows.
 *
 * An entry of a bucket is one word: the row in the low bits, and above it the codes of other columns, whole where they
 * fit and hashed where not. So a goal with several constants costs two cache misses and one masked comparison over the
 * bucket, and never visits the columns. A column whose codes ascend needs no entries: its buckets are runs of rows. */
#pragma once

#include "engine/index/constraints.h"

extern const IndexMethod keys_method;

/* Has an open view also use the keys of another, which outlives it. No thread may have seen `view` yet. */
void keys_inherit(void *view, const void *older);

/* Whether an open view has a key of that path alone. */
bool keys_cover_path(const void *view, uint32_t path);

typedef struct {
    Rows rows;
    Rows owners;        /* for each row, the number of its constant */
    uint32_t unchecked; /* a bit for each constraint that they may still fail */
} RowsOfKeys;

/* For such a path: appends the regular rows that have each of these constants there, constant by constant, less some
 * that fail the constraints. FDX_DONE if there may be more than `most`; no error is described. */
fdx_status keys_find_each(const void *view, uint32_t path, const Cell *constants, size_t count,
                          const Constraints *constraints, uint64_t most, RowsOfKeys *found);

/* The key that would serve a search best, and in `*cost` the nanoseconds that it would then take. It has no paths if
 * the search binds none, or if `view`, which may be NULL, has it already. */
KeyPaths keys_propose(const Segment *segment, const void *view, const Search *search, double *cost);
