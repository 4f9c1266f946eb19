/* Operations and relations on whole sets. */
#include "api/set.h"

#include "engine/sets/bulk.h"
#include "engine/sets/matching.h"

static const struct {
    const char *name;
    Keep keep;
} OPERATIONS[] = {[FDX_SET_UNION] = {"+", KEEP_ALL},
                  [FDX_SET_INTERSECTION] = {"*", KEEP_BOTH},
                  [FDX_SET_DIFFERENCE] = {"-", KEEP_LEFT},
                  [FDX_SET_SYMMETRIC_DIFFERENCE] = {"xor", KEEP_EITHER}};

fdx_status roots_combine(NodeStore *store, fdx_set_operation operation, SetNode *left, SetNode *right, SetNode **result,
                         fdx_error *error) {
    if ((unsigned)operation >= COUNT_OF(OPERATIONS))
        return error_set(error, FDX_ERROR_USAGE, "there is no operation numbered %u on whole sets", operation);
    return set_deliver(store, set_combine(store, OPERATIONS[operation].keep, left, right), result, error);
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

/* ---- Expressions. Read backwards, a preorder string has its operands before their operator. ---- */

typedef ARRAY(fdx_set *) Operands;

static fdx_status find_operation(const fdx_term *node, fdx_set_operation *operation, fdx_error *error) {
    bool is_binary = node->kind == FDX_COMPOUND && node->arity == 2 && node->text;
    for (*operation = 0; is_binary && *operation < COUNT_OF(OPERATIONS); ++*operation)
        if (text_is((Text){node->text, node->length}, OPERATIONS[*operation].name)) return FDX_OK;
    error_set(error, FDX_ERROR_INPUT, "a set expression has a part that is neither a set nor an operation");
    error_hint(error, "the operations are +, *, - and xor, each between two sets");
    return FDX_ERROR_INPUT;
}

static fdx_status evaluate_node(const fdx_term *node, fdx_set *const *sets, size_t count, Operands *operands,
                                fdx_error *error) {
    FDX_TRY_MEMORY(array_reserve(operands, 1), error);
    if (node->kind == FDX_VARIABLE && node->arity == 0) {
        if ((uint64_t)node->integer >= count || !sets[node->integer])
            return error_set(error, FDX_ERROR_USAGE, "there is no set numbered %lld", (long long)node->integer);
        operands->items[operands->count++] = fdx_set_retain(sets[node->integer]);
        return FDX_OK;
    }
    fdx_set_operation operation;
    FDX_TRY(find_operation(node, &operation, error));
    fdx_set *left = operands->items[--operands->count], **top = &operands->items[operands->count - 1], *right = *top;
    fdx_status status = fdx_set_combine(operation, left, right, top, error);
    fdx_set_release(left);
    fdx_set_release(right);
    return status;
}

fdx_status fdx_set_evaluate(const fdx_term *expression, fdx_set *const *sets, size_t count, fdx_set **result,
                            fdx_error *error) {
    *result = NULL;
    if (!expression) return error_set(error, FDX_ERROR_USAGE, "a term is NULL");
    Operands operands = {0};
    fdx_status status = FDX_OK;
    for (const fdx_term *node = fdx_term_end(expression); status == FDX_OK && node > expression;)
        status = evaluate_node(--node, sets, count, &operands, error);
    if (status == FDX_OK && operands.count) *result = operands.items[--operands.count];
    for (size_t i = 0; i < operands.count; i++) fdx_set_release(operands.items[i]);
    array_free(&operands);
    return status;
}
