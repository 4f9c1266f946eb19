/* The table of index methods. */
#pragma once

#include "engine/index/method.h"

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

/* The rows of the table in turn, then NULL. */
const IndexMethod *method_at(size_t row);

/* NULL for a kind that this version does not know. */
const IndexMethod *method_of_kind(uint32_t kind);

/* Sets `*method` to NULL for "auto" and for a NULL name. An unknown name is FDX_ERROR_USAGE. */
fdx_status method_find(const char *name, const IndexMethod **method, fdx_error *error);

/* Builds with `*method`, or with its fallback, which then replaces it. `why`, unless NULL, gets the reason for that. */
fdx_status method_build(const IndexMethod **method, const IndexRequest *request, Bytes *section, fdx_error *why,
                        fdx_error *error);
