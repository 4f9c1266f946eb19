/* Builds a set from strings in any order, repeats included. They wait in a list, and whenever that has grown large it
 * is sorted, made a trie from the bottom up, and united with the rest. */
#pragma once

#include "engine/sets/trie/combine.h"
#include "engine/term/sorting/string_list.h"

#define BULK_DEFAULT_BYTES ((size_t)256 << 20)

/* Set the first three, and leave the rest zero. Adding to `list` needs no lock. */
typedef struct {
    NodeStore *store;
    size_t most_bytes;
    unsigned threads; /* for sorting; 0 is as 1 */
    StringList list;
    SetNode *built;
} Bulk;

static inline bool bulk_is_full(const Bulk *bulk) { return list_bytes(&bulk->list) > bulk->most_bytes; }

fdx_status bulk_flush(Bulk *bulk, fdx_error *error);

static inline fdx_status bulk_add(Bulk *bulk, CellString string, fdx_error *error) {
    FDX_TRY_MEMORY(list_add(&bulk->list, string), error);
    return bulk_is_full(bulk) ? bulk_flush(bulk, error) : FDX_OK;
}

/* Frees it. If `status` is FDX_OK, `*result` combines `left` with the strings; after any failure it is NULL. */
fdx_status bulk_finish(Bulk *bulk, fdx_status status, Keep keep, SetNode *left, SetNode **result, fdx_error *error);

/* Gives `node` as `*result` unless the store has failed. */
fdx_status set_deliver(NodeStore *store, SetNode *node, SetNode **result, fdx_error *error);
