/* `keys` is first-argument indexing on every column that deserves it: a bucket for each value lists its rows.
 *
 * An entry of a bucket is one word: the row in the low bits, and above it the codes of other columns, whole where they
 * fit and hashed where not. So a goal with several constants costs two cache misses and one masked comparison over the
 * bucket, and never visits the columns. A column whose codes ascend needs no entries: its buckets are runs of rows. */
#pragma once

#include "engine/index/method.h"

extern const IndexMethod keys_method;
