#include "engine/sets/trie/bulk.h"

#include "engine/sets/trie/build.h"

fdx_status set_deliver(NodeStore *store, SetNode *node, SetNode **result, fdx_error *error) {
    if (store->failure) node_replace(store, &node, NULL);
    *result = node;
    return store_settle(store, error);
}

fdx_status bulk_flush(Bulk *bulk, fdx_error *error) {
    NodeStore *store = bulk->store;
    if (bulk->list.entries.count == 0) return FDX_OK;
    FDX_TRY_MEMORY(list_sort(&bulk->list, NULL, bulk->threads), error);
    SetNode *more = set_build(store, bulk->list.sorted, bulk->list.sorted_count);
    list_free(&bulk->list);
    node_replace(store, &bulk->built, set_combine(store, KEEP_ALL, bulk->built, more));
    node_release(store, more);
    return store_settle(store, error);
}

fdx_status bulk_finish(Bulk *bulk, fdx_status status, Keep keep, SetNode *left, SetNode **result, fdx_error *error) {
    *result = NULL;
    if (status == FDX_OK) status = bulk_flush(bulk, error);
    if (status == FDX_OK)
        status = set_deliver(bulk->store, set_combine(bulk->store, keep, left, bulk->built), result, error);
    list_free(&bulk->list);
    node_replace(bulk->store, &bulk->built, NULL);
    return status;
}
