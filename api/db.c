/* Opening and closing databases. */
#include "api/handles.h"

#include "engine/base/threads.h"
#include "engine/prolog/hints/unknown_predicate.h"
#include "simd/dispatch.h"

const char *fdx_version(void) { return FDX_VERSION; }
const char *fdx_simd(void) { return simd_name(); }

fdx_status db_wrap(Database *database, fdx_db **db, fdx_error *error) {
    fdx_db *made = memory_allocate(1, sizeof *made);
    if (!made) {
        database_release(database);
        return error_memory(error);
    }
    size_t count;
    const Declaration *declarations = database_declarations(database, &count);
    *made = (fdx_db){.references = 1,
                     .database = database,
                     .indexes = indexes_create(database),
                     .operators = operators_create(database_symbols(database), declarations, count),
                     .default_threads = threads_resolve(0),
                     .default_memory = memory_default_budget()};
    fdx_status status =
        made->indexes && made->operators ? health_check(database_health(database), error) : error_memory(error);
    if (status == FDX_OK)
        *db = made;
    else
        fdx_close(made);
    return status;
}

fdx_db *db_retain(fdx_db *db) {
    atomic_fetch_add(&db->references, 1);
    return db;
}

fdx_status fdx_open(const char *path, fdx_db **db, fdx_error *error) {
    Database *database;
    *db = NULL;
    FDX_TRY(database_open(path, &database, error));
    FDX_TRY(db_wrap(database, db, error));
    if (file_set_add_path(&(*db)->inputs, path)) return FDX_OK;
    fdx_close(*db);
    *db = NULL;
    return error_memory(error);
}

void fdx_close(fdx_db *db) {
    if (!db || atomic_fetch_sub(&db->references, 1) > 1) return;
    if (db->operators) operators_destroy(db->operators);
    deriver_release(db->deriver);
    indexes_destroy(db->indexes);
    database_release(db->database);
    file_set_free(&db->inputs);
    memory_free(db);
}

bool fdx_is_database(const char *path) { return database_is_file(path); }
bool fdx_was_read(const fdx_db *db, const char *path) { return file_set_has_path(&db->inputs, path); }

static fdx_status find_named(const Database *database, Text name, uint32_t arity, size_t *number, fdx_error *error) {
    Symbol symbol = symbols_find(database_symbols(database), name);
    FDX_TRY(health_check(database_health(database), error));
    *number = symbol == NO_SYMBOL ? NO_PREDICATE : database_find(database, cell_functor(symbol, arity));
    return *number == NO_PREDICATE ? advise_on_unknown(database, name, arity, false, error) : FDX_OK;
}

fdx_status db_find_predicate(const Database *database, const char *indicator, size_t *number, fdx_error *error) {
    Bytes name = {0};
    uint32_t arity;
    fdx_status status = prolog_read_indicator(indicator, &name, &arity, error);
    if (status == FDX_OK)
        status = find_named(database, (Text){name.items ? name.items : "", name.count}, arity, number, error);
    array_free(&name);
    return status;
}
