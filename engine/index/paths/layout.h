/* The section of a path or coordinate index: a header, the unordered functors that it was built with, and row sets.
 *
 * Two kinds of link make the paper's tree. One takes a place and a symbol to a set. The other takes an argument's
 * number to a place, from the set of the functor above (paths) or from the place of that functor (coordinates). */
#pragma once

#include "engine/index/paths/row_sets.h"

enum { PATHS_MAX_DEPTH = 128 }; /* deeper symbols are not indexed */

#define OWNER_HEAD (UINT32_MAX - 1) /* of the places of the head's own arguments */
#define KEY_VARIABLE ((uint64_t)0)

static inline uint64_t key_of_symbol(Cell cell) { return cell_is_variable(cell) ? KEY_VARIABLE : cell; }
static inline uint64_t key_of_argument(uint32_t argument) { return UINT64_C(7) << TAG_SHIFT | argument; }

typedef struct {
    uint64_t arguments;
    uint32_t names_functors; /* 1 for paths, 0 for coordinates */
    uint32_t place_count;
    uint64_t unordered_count;
    RowSetsHeader sets;
} PathsHeader;

typedef struct {
    const Segment *segment;
    PathsHeader header;
    Unordered unordered;
    RowSets sets;
} PathIndex;

/* A compound whose arguments are being walked. */
typedef struct {
    uint32_t owner; /* of their places */
    uint32_t next, arity;
    bool is_unordered;
} OpenPathTerm;

static inline uint64_t take_argument(OpenPathTerm *term) {
    term->next++;
    return key_of_argument(term->is_unordered ? 0 : term->next - 1);
}

fdx_status paths_build(const IndexRequest *request, bool names_functors, Bytes *section, fdx_error *error);
