/* From an index's candidates to a view's rows. Threads may do this for one finder at once. */
#pragma once

#include "engine/datalog/plan/finder.h"

/* Some candidates of one part, and what is known of them. */
typedef struct {
    const RowFinder *finder;
    const Part *part;
    Term goal; /* the view's, or an instance */
    Rows *rows;
    bool is_exact, is_tested;
    IndexScratch *scratch;
    Cells *clause;
} RowSieve;

/* Keeps those that are rows of the view. */
bool sieve_rows(RowSieve *sieve);

/* A column of few codes can be made a set by a mark for each. NULL for any other. */
const Packed *sieve_column_of_set(const RowFinder *finder, const Part *part);

/* These are for a part that has such a column. The first drops the codes that have been seen. The second replaces
 * rows by their codes, and does the same once they are many. */
bool sieve_repeats(const RowFinder *finder, const Part *part, SeenCodes *seen, Rows *codes);
bool sieve_to_codes(const RowFinder *finder, const Part *part, SeenCodes *seen, Rows *rows);
