/* A first pass looks through a source, on all cores, before any of it is stored. Its parser leaves what it finds in
 * the batch, in a form of its own, and `merge` takes that in input order. */
#pragma once

#include "loader/reading.h"

/* FDX_DONE when the rest of the source can change nothing. */
typedef fdx_status PassMerge(void *shared, const ClauseBatch *found, const Passage *passage, fdx_error *error);

/* Reads the source, of which nothing has been taken, from byte `start` on line `first_line`, and then rewinds it. */
fdx_status first_pass(Reading *reading, Source *source, size_t start, uint64_t first_line, const ChunkParser *parser,
                      PassMerge *merge, fdx_error *error);
