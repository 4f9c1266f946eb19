/* Operations and relations on whole sets. */
#include "api/sets/set.h"

#include "engine/sets/matching.h"
#include "engine/sets/trie/bulk.h"

static const Keep KEEPS[] = {[FDX_SET_UNION] = KEEP_ALL,
                             [FDX_SET_INTERSECTION] = KEEP_BOTH,
                             [FDX_SET_DIFFERENCE] = KEEP_LEFT,
                             [FDX_SET_SYMMETRIC_DIFFERENCE] = KEEP_EITHER};

fdx_status roots_combine(NodeStore *store, fdx_set_operation operation, SetNode *left, SetNode *right, SetNode **result,
                         fdx_error *error) {
    if ((unsigned)operation >= COUNT_OF(KEEPS))
        return error_set(error, FDX_ERROR_USAGE, "there is no operation numbered %u on whole sets", operation);
    return set_deliver(store, set_combine(store, KEEPS[operation], left, right), result, error);
}

fdx_status roots_compare(NodeStore *store, fdx_set_relation relation, SetNode *left, SetNode *right, bool *holds,
                         fdx_error *error) {
    switch (relation) {
    case FDX_SET_EQUAL: *holds = left == right; return FDX_OK;
    case FDX_SET_SUBSET:
    case FDX_SET_DISJOINT:
        *holds = set_combines_to_nothing(store, relation == FDX_SET_SUBSET ? KEEP_LEFT : KEEP_BOTH, left, right);
        return store_settle(store, error);
    case FDX_SET_SUBSUMED: return set_is_subsumed(store, left, right, holds, error);
    }
    return error_set(error, FDX_ERROR_USAGE, "there is no relation numbered %u", relation);
}

fdx_status fdx_set_combine(fdx_set_operation operation, fdx_set *left, fdx_set *right, fdx_set **result,
                           fdx_error *error) {
    *result = NULL;
    FDX_TRY(sets_check(left, right, error));
    Family *family = family_lock(left);
    SetNode *root = NULL;
    fdx_status status = roots_combine(&family->store, operation, left->root, right->root, &root, error);
    return family_finish(family, status, root, result, error);
}

fdx_status fdx_set_compare(fdx_set_relation relation, fdx_set *left, fdx_set *right, bool *holds, fdx_error *error) {
    *holds = false;
    FDX_TRY(sets_check(left, right, error));
    Family *family = family_lock(left);
    fdx_status status = roots_compare(&family->store, relation, left->root, right->root, holds, error);
    family_unlock(family);
    return status;
}
