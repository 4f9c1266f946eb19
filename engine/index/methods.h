/* The table of index methods. */
#pragma once

#include "engine/index/method.h"

/* A row for each method: the name of its kind, the kind's number, which is stored, and its IndexMethod. A new segment's
 * indexes are built in this order, each with what is left of the size budget. */
#define INDEX_METHODS(ROW)                                \
    ROW(INDEX_SCAN, 0, scan_method)                       \
    ROW(INDEX_KEYS, 1, keys_method)                       \
    ROW(INDEX_FIRST_ARGUMENT, 8, first_argument_method)   \
    ROW(INDEX_NET, 7, net_method)                         \
    ROW(INDEX_CODEWORDS, 2, codewords_method)             \
    ROW(INDEX_SELECTOR, 3, selector_method)               \
    ROW(INDEX_SELECTOR_COUNTS, 4, selector_counts_method) \
    ROW(INDEX_PATHS, 5, paths_method)                     \
    ROW(INDEX_COORDINATES, 6, coordinates_method)         \
    ROW(INDEX_AUTOMATON, 9, automaton_method)             \
    ROW(INDEX_SUFFIX_TREE, 10, suffix_tree_method)        \
    ROW(INDEX_FACTORING, 11, factoring_method)

#define METHOD_KIND(kind, number, method) kind = (number),
#define METHOD_PLACE(kind, number, method) kind##_PLACE,
enum { INDEX_METHODS(METHOD_KIND) };
/* The kinds run from 0 without a gap. */
enum { INDEX_METHODS(METHOD_PLACE) INDEX_KINDS };

/* These serve the tests of an access. They are never stored or forced, so they are not in the table. */
enum { INDEX_RANGE = 30, INDEX_TEXT = 31 };

/* The rows of the table in turn, then NULL. */
const IndexMethod *method_at(size_t row);

/* NULL for a kind that this version does not know. */
const IndexMethod *method_of_kind(uint32_t kind);

/* Sets `*method` to NULL for "auto" and for a NULL name. An unknown name is FDX_ERROR_USAGE. */
fdx_status method_find(const char *name, const IndexMethod **method, fdx_error *error);

static inline bool method_needs_copy(const IndexMethod *method, const Segment *segment) {
    return method->build && !method->uses_paths && !segment_is_plain(segment);
}

/* Builds with `*method`, or with its fallback, which then replaces it. `why`, unless NULL, gets the reason for that. */
fdx_status method_build(const IndexMethod **method, const IndexRequest *request, Bytes *section, fdx_error *why,
                        fdx_error *error);
