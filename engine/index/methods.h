/* The table of index methods. */
#pragma once

#include "engine/index/index.h"

/* The numbers are stored. */
enum {
    INDEX_SCAN,
    INDEX_KEYS,
    INDEX_CODEWORDS,
    INDEX_SELECTOR,
    INDEX_SELECTOR_COUNTS,
    INDEX_PATHS,
    INDEX_COORDINATES,
    INDEX_NET,
    INDEX_FIRST_ARGUMENT,
    INDEX_AUTOMATON,
    INDEX_SUFFIX_TREE,
    INDEX_FACTORING,
    INDEX_KINDS
};

/* NULL for a kind that this version does not know. */
const IndexMethod *method_of_kind(uint32_t kind);

/* Sets `*method` to NULL for "auto" and for a NULL name. An unknown name is FDX_ERROR_USAGE. */
fdx_status method_find(const char *name, const IndexMethod **method, fdx_error *error);
