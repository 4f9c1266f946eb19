#include "api/dump.h"

static fdx_status choose_predicates(const Database *database, const char *const *names, size_t name_count,
                                    Predicates *chosen, fdx_error *error) {
    size_t count = name_count ? name_count : database_predicate_count(database);
    FDX_TRY_MEMORY(array_reserve(chosen, count), error);
    for (size_t i = 0; i < count; i++) {
        size_t number = i;
        if (name_count) FDX_TRY(db_find_predicate(database, names[i], &number, error));
        const Predicate *predicate;
        FDX_TRY(database_stored_predicate(database, number, &predicate, error));
        bool is_repeated = false;
        for (size_t j = 0; name_count && j < chosen->count; j++) is_repeated |= chosen->items[j] == predicate;
        if (!is_repeated) chosen->items[chosen->count++] = predicate;
    }
    return FDX_OK;
}

fdx_status fdx_dump(fdx_db *db, const char *const *predicates, size_t predicate_count, const char *folder,
                    const fdx_output *output, fdx_error *error) {
    fdx_output options;
    FDX_TRY(options_read(&options, sizeof options, output, error));
    if (!db || (predicate_count && !predicates) || (!folder && !options.write))
        return error_set(error, FDX_ERROR_USAGE, "fdx_dump needs a database, and a folder or a function that writes");
    options.number_goals = false;
    Predicates chosen = {0};
    fdx_status status = choose_predicates(db->database, predicates, predicate_count, &chosen, error);
    if (status == FDX_OK)
        status = folder ? dump_folder(db, &chosen, folder, &options, error)
                        : dump_predicates(db, chosen.items, chosen.count, predicate_count == 0, &options, error);
    array_free(&chosen);
    return status;
}
