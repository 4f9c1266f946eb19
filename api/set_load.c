/* From databases and inputs to sets. */
#include "api/set.h"

#include "engine/sets/loading.h"

fdx_status fdx_set_load_db(fdx_set *set, fdx_db *db, fdx_set *excluded, const fdx_writer_options *options,
                           fdx_set **result, fdx_error *error) {
    fdx_writer_options ours;
    *result = NULL;
    FDX_TRY(sets_check(set, excluded ? excluded : set, error));
    FDX_TRY(writer_options_read(&ours, options, error));
    Family *family = family_lock(set);
    Bulk bulk = {.store = &family->store, .most_bytes = ours.memory / 4, .threads = ours.threads};
    SetNode *root;
    fdx_status status = bulk_add_database(&bulk, family->symbols, db->database, excluded ? excluded->root : NULL, ours.cancel, error);
    status = bulk_finish(&bulk, status, KEEP_ALL, set->root, &root, error);
    return family_finish(family, status, root, result, error);
}

static fdx_status read_input(const fdx_input *input, const fdx_writer_options *options, fdx_db **db, fdx_error *error) {
    fdx_writer *writer;
    FDX_TRY(fdx_create(NULL, options, &writer, error));
    fdx_status status = fdx_add(writer, input, error);
    if (status == FDX_OK) return fdx_commit(writer, db, error);
    fdx_abort(writer);
    return status;
}

fdx_status fdx_set_load(fdx_set *set, const fdx_input *input, fdx_set *excluded, const fdx_writer_options *options,
                        fdx_set **result, fdx_error *error) {
    fdx_db *db = NULL;
    *result = NULL;
    FDX_TRY(sets_check(set, excluded ? excluded : set, error));
    FDX_TRY(read_input(input, options, &db, error));
    fdx_status status = fdx_set_load_db(set, db, excluded, options, result, error);
    fdx_close(db);
    return status;
}
