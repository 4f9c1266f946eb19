#include "engine/sets/intake.h"

#include "engine/sets/matching.h"

static void prepare(void *context, ClauseBatch *batch) {
    symbols_find_names(((SetIntake *)context)->symbols, batch->names.items, batch->names.count);
}

static fdx_status admit(void *context, ClauseBatch *batch, fdx_error *error) {
    SetIntake *intake = context;
    pthread_mutex_lock(intake->family_lock);
    bool is_done = symbols_intern_names(intake->symbols, batch->names.items, batch->names.count) &&
                   budget_hold(intake->bulk.store->budget, intake->symbol_bytes, symbols_new_bytes(intake->symbols)) &&
                   (!intake->notes || notes_take_batch(intake->notes, intake->symbols, batch));
    pthread_mutex_unlock(intake->family_lock);
    return is_done ? FDX_OK : error_memory(error);
}

static fdx_status drop_excluded(const SetNode *excluded, ClauseBatch *batch, fdx_error *error) {
    SetMatcher matcher = {0};
    fdx_status status = FDX_OK;
    size_t kept = 0;
    for (size_t i = 0; status == FDX_OK && i < batch->entries.count; i++) {
        bool is_excluded = false;
        status = set_unifies(&matcher, excluded, clause_of_term(batch_term(batch, i)), &is_excluded, error);
        if (!is_excluded) batch->entries.items[kept++] = batch->entries.items[i];
    }
    batch->entries.count = kept;
    set_matcher_free(&matcher);
    return status;
}

static fdx_status append(SetIntake *intake, const ClauseBatch *batch, fdx_error *error) {
    for (size_t i = 0; i < batch->entries.count; i++)
        FDX_TRY_MEMORY(list_add(&intake->bulk.list, string_of_term(batch_term(batch, i))), error);
    if (!bulk_is_full(&intake->bulk)) return FDX_OK;
    pthread_mutex_lock(intake->family_lock);
    fdx_status status = bulk_flush(&intake->bulk, error);
    pthread_mutex_unlock(intake->family_lock);
    return status;
}

static fdx_status finish(void *context, ClauseBatch *batch, fdx_error *error) {
    SetIntake *intake = context;
    batch_apply_symbols(batch);
    if (intake->excluded) FDX_TRY(drop_excluded(intake->excluded, batch, error));
    pthread_mutex_lock(&intake->list_lock);
    fdx_status status = append(intake, batch, error);
    pthread_mutex_unlock(&intake->list_lock);
    return status;
}

BatchTaker set_intake_interface(SetIntake *intake) { return (BatchTaker){intake, prepare, admit, finish}; }
