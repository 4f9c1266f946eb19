/* Families, and the handles of their sets. */
#include "api/sets/set.h"

enum { KEPT_CELLS = 1 << 12 };

static void family_destroy(Family *family) {
    store_free(&family->store);
    if (family->notes) notes_free(family->notes);
    memory_free(family->notes);
    symbols_destroy(family->symbols);
    fdx_close(family->blank);
    array_free(&family->cells);
    memory_free(family->spare);
    pthread_mutex_destroy(&family->lock);
    memory_free(family);
}

void family_unlock(Family *family) {
    if (family->cells.capacity > KEPT_CELLS) array_free(&family->cells);
    family->cells.count = 0;
    pthread_mutex_unlock(&family->lock);
}

static void link_handle(Family *family, SetNode *root, fdx_set *set) {
    if (root)
        root->handle = set;
    else
        family->empty = set;
}

static fdx_status give_handle(Family *family, SetNode *root, fdx_set **result, fdx_error *error) {
    *result = fdx_set_retain(root ? root->handle : family->empty);
    if (*result) return FDX_OK;
    FDX_TRY_MEMORY(*result = family->spare ? family->spare : memory_allocate(1, sizeof **result), error);
    **result = (fdx_set){1, family, node_retain(root)};
    family->spare = NULL;
    family->set_count++;
    link_handle(family, root, *result);
    return FDX_OK;
}

fdx_status family_finish(Family *family, fdx_status status, SetNode *root, fdx_set **result, fdx_error *error) {
    fdx_status stored = store_settle(&family->store, status == FDX_OK ? error : NULL);
    *result = NULL;
    if (status == FDX_OK) status = stored == FDX_OK ? give_handle(family, root, result, error) : stored;
    node_release(&family->store, root);
    family_unlock(family);
    return family->notes ? budget_explain(&family->budget, status, error) : status;
}

fdx_status fdx_set_create(fdx_set **empty, fdx_error *error) {
    *empty = NULL;
    Family *family = memory_allocate(1, sizeof *family);
    FDX_TRY_MEMORY(family, error);
    *family = (Family){.lock = PTHREAD_MUTEX_INITIALIZER, .symbols = symbols_create(NULL)};
    fdx_status status = family->symbols ? give_handle(family, NULL, empty, error) : error_memory(error);
    if (status != FDX_OK) family_destroy(family);
    return status;
}

fdx_status fdx_set_create_for_sources(const fdx_writer_options *options, fdx_set **empty, fdx_error *error) {
    fdx_writer_options ours;
    *empty = NULL;
    FDX_TRY(writer_options_read(&ours, options, error));
    FDX_TRY(fdx_set_create(empty, error));
    Family *family = (*empty)->family;
    budget_init(&family->budget, ours.memory, (Cancellation){0});
    family->store.budget = &family->budget;
    family->notes = memory_zeroed(1, sizeof *family->notes);
    if (family->notes) return FDX_OK;
    fdx_set_release(*empty);
    *empty = NULL;
    return error_memory(error);
}

fdx_set *fdx_set_retain(fdx_set *set) {
    if (set) atomic_fetch_add_explicit(&set->handles, 1, memory_order_relaxed);
    return set;
}

/* The count reaches zero only under the lock, since until then a call may find the set again through its root. */
void fdx_set_release(fdx_set *set) {
    if (!set) return;
    for (size_t handles = atomic_load_explicit(&set->handles, memory_order_relaxed); handles > 1;)
        if (atomic_compare_exchange_weak(&set->handles, &handles, handles - 1)) return;
    Family *family = family_lock(set);
    if (atomic_fetch_sub(&set->handles, 1) == 1) {
        link_handle(family, set->root, NULL);
        node_release(&family->store, set->root);
        memory_free(family->spare);
        family->spare = set;
        family->set_count--;
    }
    bool is_last = family->set_count == 0;
    family_unlock(family);
    if (is_last) family_destroy(family);
}

uint64_t fdx_set_size(const fdx_set *set) { return node_count(set->root); }

fdx_status sets_check(const fdx_set *set, const fdx_set *other, fdx_error *error) {
    if (!set || !other) return error_set(error, FDX_ERROR_USAGE, "a set is NULL");
    if (set->family == other->family) return FDX_OK;
    error_set(error, FDX_ERROR_USAGE, "the sets are of different families");
    error_hint(error, "call fdx_set_create once, and make every set from that one");
    return FDX_ERROR_USAGE;
}

fdx_status family_blank(Family *family, fdx_db **blank, fdx_error *error) {
    fdx_writer *writer;
    fdx_status status = FDX_OK;
    pthread_mutex_lock(&family->lock);
    if (!family->blank && (status = fdx_create(NULL, NULL, &writer, error)) == FDX_OK)
        status = fdx_commit(writer, &family->blank, error);
    *blank = family->blank;
    family_unlock(family);
    return status;
}
