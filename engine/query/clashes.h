/* Each column of a table has its own type, so 7 in one never meets '7' or 7.0 in another. A join of two such columns
 * would find nothing, and its negation everything, though the files hold the same values. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/store/database.h"

/* The column of stored facts from which a variable gets its values. */
typedef struct {
    const Predicate *predicate; /* NULL if there is none */
    uint32_t argument;
    unsigned kinds;
} SourceColumn;

/* What earlier goals have shown. All zeros is ready for use. */
typedef struct {
    WordMap respelled; /* whether a column holds numbers in another form, by its functor and argument */
    WordMap heads;     /* for a predicate whose rules are checked, where its arguments start in `sources` */
    ARRAY(SourceColumn) sources;
} ClashMemo;

/* FDX_ERROR_GOAL if a variable joins a numeric column of a table with one of text that holds numerals, or integers with
 * whole floats, in the goal, or the body of a rule, or in the rules that it calls. */
fdx_status clashes_check(const Database *database, const Symbols *symbols, Term goal, ClashMemo *memo,
                         fdx_error *error);

void clash_memo_free(ClashMemo *memo);
