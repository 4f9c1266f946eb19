/* A table is the subtrie below a prefix. Its strings are rows: `width` terms and then, for a rule, the body. A prefix
 * has no variables, so a row's variables are numbered from 0, and a table can move under any prefix as it is. */
#pragma once

#include "engine/sets/trie/node.h"

typedef struct {
    CellString prefix;
    uint32_t width;
} SetTable;

/* False unless it is a prefix term. The table points into the term. */
bool table_of_term(Term term, SetTable *table);

SetNode *table_rows(NodeStore *store, SetNode *set, SetTable table);

/* The set with `rows` in place of what the table held. */
SetNode *table_replace(NodeStore *store, SetNode *set, SetTable table, SetNode *rows);

/* Rows of one column, as a set: there, a fact that is a neck is a rule. */
fdx_status rows_as_elements(NodeStore *store, SetNode *rows, SetNode **result, fdx_error *error);

/* Rows whose column i is column picks[i] of `rows`, which has `width`. */
fdx_status rows_pick(NodeStore *store, SetNode *rows, uint32_t width, const Rows *picks, SetNode **result,
                     fdx_error *error);

/* Each row of `left`, followed by the rest of each row of `right` that has the same first `columns`. */
fdx_status rows_join(NodeStore *store, SetNode *left, uint32_t left_width, SetNode *right, uint32_t columns,
                     SetNode **result, fdx_error *error);
