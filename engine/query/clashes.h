/* A table's column is all numbers or all text, so 7 in one never meets '7' in another. A join of two such columns would
 * find nothing, and its negation everything, though the files hold the same cells. */
#pragma once

#include "engine/store/database.h"

/* Remembers the last column that it had to look through. All zeros is ready for use. */
typedef struct {
    Cell functor;
    uint32_t argument;
    bool has_numerals;
} ClashMemo;

/* FDX_ERROR_GOAL if a variable of the goal or the rule's body joins a numeric column of a table with one of text that
 * holds numerals. */
fdx_status clashes_check(const Database *database, const Symbols *symbols, Term term, ClashMemo *memo,
                         fdx_error *error);
