#include "database.h"

#include <SWI-Stream.h>

Database *database_retain(Database *database) {
    atomic_fetch_add(&database->references, 1);
    return database;
}

void database_release(Database *database) {
    if (!database || atomic_fetch_sub(&database->references, 1) > 1) return;
    for (size_t i = 0; i < database->symbol_count; i++)
        if (database->atoms[i]) PL_unregister_atom(database->atoms[i]);
    free((void *)database->atoms);
    fdx_close(database->db);
    free(database);
}

atom_t new_atom(const fdx_term *node) {
    atom_t atom;
    PL_STRINGS_MARK();
    atom = PL_new_atom_mbchars(REP_UTF8, node->length, node->text);
    PL_STRINGS_RELEASE();
    return atom;
}

atom_t database_add_atom(Database *database, const fdx_term *node) {
    if (node->symbol >= database->symbol_count) return (atom_t)PL_representation_error("factdex_symbol");
    atom_t atom = new_atom(node);
    /* A thread that was here at the same time has registered the same atom. */
    if (atom && atomic_exchange(&database->atoms[node->symbol], atom)) PL_unregister_atom(atom);
    return atom;
}

static Database *database_of(atom_t blob) {
    Database *database;
    memcpy(&database, PL_blob_data(blob, NULL, NULL), sizeof database);
    return database;
}

static void acquire_blob(atom_t blob) { database_retain(database_of(blob)); }

static int release_blob(atom_t blob) {
    database_release(database_of(blob));
    return TRUE;
}

static int write_blob(IOSTREAM *stream, atom_t blob, int flags) {
    (void)flags;
    return Sfprintf(stream, "<factdex>(%p)", (void *)database_of(blob)) >= 0;
}

static PL_blob_t database_type = {.magic = PL_BLOB_MAGIC,
                                  .flags = PL_BLOB_UNIQUE,
                                  .name = "factdex",
                                  .acquire = acquire_blob,
                                  .release = release_blob,
                                  .write = write_blob};

bool unify_database(term_t term, fdx_db *db) {
    Database *database = malloc(sizeof *database);
    if (!database) {
        fdx_close(db);
        return out_of_memory();
    }
    *database = (Database){.db = db, .references = 1};
    fdx_info info = FDX_INIT(info);
    fdx_error error;
    bool is_made = succeeded(fdx_get_info(db, &info, &error), &error) &&
                   ((database->atoms = calloc(info.symbols + 1, sizeof(atom_t))) || out_of_memory());
    if (is_made) database->symbol_count = info.symbols;
    bool unifies = is_made && PL_unify_blob(term, &database, sizeof database, &database_type);
    database_release(database);
    return unifies;
}

bool get_database(term_t term, Database **database) {
    PL_blob_t *type;
    void *data;
    if (!PL_get_blob(term, &data, NULL, &type) || type != &database_type) return PL_type_error("factdex", term);
    memcpy(database, data, sizeof *database);
    return true;
}

static foreign_t is_database_file(term_t file) {
    char *path;
    return PL_get_file_name(file, &path, 0) && fdx_is_database(path);
}

static foreign_t open_file(term_t file, term_t handle) {
    char *path;
    fdx_db *db;
    fdx_error error;
    return PL_get_file_name(file, &path, 0) && succeeded(fdx_open(path, &db, &error), &error) &&
           unify_database(handle, db);
}

/* Each fails for a number past the last. */
static foreign_t nth_predicate(term_t handle, term_t position, term_t description) {
    Database *database;
    size_t number;
    fdx_predicate info = FDX_INIT(info);
    fdx_error error;
    if (!get_database(handle, &database) || !PL_get_size_ex(position, &number)) return FALSE;
    fdx_status status = fdx_get_predicate(database->db, number, &info, &error);
    return status != FDX_DONE && succeeded(status, &error) &&
           PL_unify_term(description, PL_FUNCTOR_CHARS, "predicate", 5, PL_NUTF8_CHARS, info.name_length, info.name,
                         PL_INT64, (int64_t)info.arity, PL_BOOL, (int)info.has_rules, PL_BOOL, (int)info.is_dynamic,
                         PL_BOOL, (int)info.is_tabled);
}

static foreign_t nth_operator(term_t handle, term_t position, term_t description) {
    Database *database;
    size_t number;
    fdx_operator info = FDX_INIT(info);
    fdx_error error;
    if (!get_database(handle, &database) || !PL_get_size_ex(position, &number)) return FALSE;
    fdx_status status = fdx_get_operator(database->db, number, &info, &error);
    return status != FDX_DONE && succeeded(status, &error) &&
           PL_unify_term(description, PL_FUNCTOR_CHARS, "op", 3, PL_INT64, (int64_t)info.priority, PL_CHARS, info.type,
                         PL_NUTF8_CHARS, info.name_length, info.name);
}

void install_database(void) {
    PL_register_foreign_in_module("factdex_foreign", "is_database_file", 1, is_database_file, 0);
    PL_register_foreign_in_module("factdex_foreign", "open_file", 2, open_file, 0);
    PL_register_foreign_in_module("factdex_foreign", "nth_predicate", 3, nth_predicate, 0);
    PL_register_foreign_in_module("factdex_foreign", "nth_operator", 3, nth_operator, 0);
}
