/* A text index covers the distinct values of one path. Each has a signature, in which every three bytes of its text in
 * lower case set one bit, and the signatures are stored by bit, as slices. So it is the codeword method over again: the
 * values that may hold a text are the AND of the few slices that its trigrams pick. It lives only in memory. */
#pragma once

#include "engine/index/access/path_tests.h"

extern const IndexMethod text_method;

/* Nanoseconds to build it. */
double trigrams_price(const Segment *segment);

/* Appends, in any order, the rows whose value the test does not fail, and clears `*all_hold` if it leaves one
 * undecided. FDX_DONE, with the rows as they were, where that would take longer than reading `most` rows. */
fdx_status trigrams_find(const void *view, const Symbols *symbols, const AccessTest *test, uint32_t most, Rows *rows,
                         bool *all_hold, IndexScratch *scratch, fdx_error *error);
