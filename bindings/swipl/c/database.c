#include "database.h"

#include "decoded.h"

#include <SWI-Stream.h>
#include <pthread.h>

enum { PAGE_ATOMS = 512 };

SwiDatabase *database_retain(SwiDatabase *database) {
    atomic_fetch_add(&database->references, 1);
    return database;
}

void database_release(SwiDatabase *database) {
    if (!database || atomic_fetch_sub(&database->references, 1) > 1) return;
    for (size_t first = 0; first < database->symbol_count; first += PAGE_ATOMS)
        for (size_t i = first; database->used_pages[first / PAGE_ATOMS] && i < first + PAGE_ATOMS; i++)
            if (database->atoms[i]) PL_unregister_atom(database->atoms[i]);
    for (size_t i = 0; i < database->predicate_count; i++) {
        SwiPredicate *predicate = &database->predicates[i];
        if (predicate->rules) terms_free(predicate->rules);
        free(predicate->rules);
        decoded_free(predicate->decoded);
    }
    free(database->predicates);
    free((void *)database->used_pages);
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

atom_t database_add_atom(SwiDatabase *database, const fdx_term *node) {
    if (node->symbol >= database->symbol_count) return (atom_t)PL_representation_error("factdex_symbol");
    fdx_term named = *node;
    fdx_error error;
    if (!succeeded(fdx_get_texts(database->db, &named, 1, &error), &error)) return 0;
    atom_t atom = new_atom(&named);
    atomic_store_explicit(&database->used_pages[node->symbol / PAGE_ATOMS], true, memory_order_relaxed);
    /* A thread that was here at the same time has registered the same atom. */
    if (atom && atomic_exchange(&database->atoms[node->symbol], atom)) PL_unregister_atom(atom);
    return atom;
}

typedef struct {
    SwiTerms terms;
    size_t most;
    bool are_too_many;
} RuleGathering;

static bool gather_rule(void *context, size_t number, const fdx_term *rule) {
    RuleGathering *gathering = context;
    gathering->are_too_many = number >= gathering->most;
    return !gathering->are_too_many && terms_add(&gathering->terms, rule);
}

bool database_rules(SwiDatabase *database, size_t predicate, size_t most, const SwiTerms **rules) {
    if (predicate >= database->predicate_count) return PL_representation_error("factdex_predicate");
    if ((*rules = database->predicates[predicate].rules)) return true;
    RuleGathering gathering = {.most = most};
    fdx_error error;
    fdx_status status = fdx_list_rules(database->db, predicate, gather_rule, &gathering, &error);
    SwiTerms *kept = status == FDX_OK ? malloc(sizeof *kept) : NULL;
    if (kept) {
        *kept = gathering.terms;
        *rules = database->predicates[predicate].rules = kept;
        return true;
    }
    terms_free(&gathering.terms);
    if (gathering.are_too_many) return true;
    return status == FDX_OK || status == FDX_ERROR_CANCELLED ? out_of_memory() : succeeded(status, &error);
}

typedef struct {
    SwiDatabase *database; /* NULL once closed */
} Handle;

static pthread_mutex_t handles_lock = PTHREAD_MUTEX_INITIALIZER;

static SwiDatabase *exchange_database(Handle *handle, SwiDatabase *database) {
    pthread_mutex_lock(&handles_lock);
    SwiDatabase *old = handle->database;
    handle->database = database;
    pthread_mutex_unlock(&handles_lock);
    return old;
}

static int release_blob(atom_t blob) {
    Handle *handle = PL_blob_data(blob, NULL, NULL);
    database_release(handle->database);
    free(handle);
    return TRUE;
}

/* The default would compare contents, which change. */
static int compare_blobs(atom_t a, atom_t b) { return (a > b) - (a < b); }

static int write_blob(IOSTREAM *stream, atom_t blob, int flags) {
    (void)flags;
    return Sfprintf(stream, "<factdex>(%p)", PL_blob_data(blob, NULL, NULL)) >= 0;
}

static PL_blob_t handle_type = {.magic = PL_BLOB_MAGIC,
                                .flags = PL_BLOB_NOCOPY,
                                .name = "factdex",
                                .release = release_blob,
                                .compare = compare_blobs,
                                .write = write_blob,
                                .save = refuse_to_save,
                                .load = load_placeholder};

static bool make_tables(SwiDatabase *database) {
    fdx_info info = FDX_INIT(info);
    fdx_error error;
    if (!succeeded(fdx_get_info(database->db, &info, &error), &error)) return false;
    size_t page_count = info.symbols / PAGE_ATOMS + 1;
    database->atoms = calloc(page_count * PAGE_ATOMS, sizeof(atom_t));
    database->used_pages = calloc(page_count, sizeof(atomic_bool));
    database->predicates = calloc(info.predicates + 1, sizeof(SwiPredicate));
    if (!database->atoms || !database->used_pages || !database->predicates) return out_of_memory();
    database->predicate_count = info.predicates;
    database->symbol_count = info.symbols;
    return true;
}

bool unify_database(term_t term, fdx_db *db) {
    SwiDatabase *database = malloc(sizeof *database);
    if (!database) {
        fdx_close(db);
        return out_of_memory();
    }
    *database = (SwiDatabase){.db = db, .references = 1};
    Handle *handle = NULL;
    if (!make_tables(database) || !((handle = malloc(sizeof *handle)) || out_of_memory())) {
        database_release(database);
        return false;
    }
    handle->database = database;
    return PL_unify_blob(term, handle, sizeof *handle, &handle_type);
}

static bool get_handle(term_t term, Handle **handle) {
    PL_blob_t *type;
    return (PL_get_blob(term, (void **)handle, NULL, &type) && type == &handle_type) || PL_type_error("factdex", term);
}

bool get_database(term_t term, SwiDatabase **database) {
    Handle *handle;
    if (!get_handle(term, &handle)) return false;
    pthread_mutex_lock(&handles_lock);
    *database = handle->database ? database_retain(handle->database) : NULL;
    pthread_mutex_unlock(&handles_lock);
    return *database || PL_existence_error("factdex", term);
}

static foreign_t close_handle(term_t term) {
    Handle *handle;
    if (!get_handle(term, &handle)) return FALSE;
    database_release(exchange_database(handle, NULL));
    return TRUE;
}

/* The first handle is closed, and its database replaces that of the second. */
static foreign_t move_handle(term_t source, term_t target) {
    Handle *from, *to;
    if (!get_handle(source, &from) || !get_handle(target, &to)) return FALSE;
    database_release(exchange_database(to, exchange_database(from, NULL)));
    return TRUE;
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

static bool unify_mode(term_t pair, const fdx_table_mode *mode) {
    int64_t position = (int64_t)mode->argument + 1;
    if (!mode->join) return PL_unify_term(pair, PL_FUNCTOR_CHARS, "-", 2, PL_INT64, position, PL_CHARS, mode->name);
    return PL_unify_term(pair, PL_FUNCTOR_CHARS, "-", 2, PL_INT64, position, PL_FUNCTOR_CHARS, mode->name, 1,
                         PL_NUTF8_CHARS, mode->join_length, mode->join);
}

/* false, true, or a list of Position-Mode. */
static bool unify_tabling(term_t tabling, fdx_db *db, size_t number, const fdx_predicate *info) {
    if (!info->table_mode) return PL_unify_bool(tabling, info->is_tabled);
    term_t rest = PL_copy_term_ref(tabling), pair = PL_new_term_ref();
    fdx_table_mode mode = FDX_INIT(mode);
    for (size_t i = 0; rest && pair && fdx_get_table_mode(db, number, i, &mode, NULL) == FDX_OK; i++)
        if (!PL_unify_list(rest, pair, rest) || !unify_mode(pair, &mode)) return false;
    return rest && pair && PL_unify_nil(rest);
}

/* Each fails for a number past the last. */
static bool unify_predicate(fdx_db *db, size_t number, term_t description) {
    fdx_predicate info = FDX_INIT(info);
    fdx_error error;
    fdx_status status = fdx_get_predicate(db, number, &info, &error);
    term_t tabling = PL_new_term_ref();
    return tabling && status != FDX_DONE && succeeded(status, &error) && unify_tabling(tabling, db, number, &info) &&
           PL_unify_term(description, PL_FUNCTOR_CHARS, "predicate", 6, PL_NUTF8_CHARS, info.name_length, info.name,
                         PL_INT64, (int64_t)info.arity, PL_INT64, (int64_t)info.clauses, PL_BOOL, (int)info.has_rules,
                         PL_BOOL, (int)info.is_dynamic, PL_TERM, tabling);
}

static bool unify_operator(fdx_db *db, size_t number, term_t description) {
    fdx_operator info = FDX_INIT(info);
    fdx_error error;
    fdx_status status = fdx_get_operator(db, number, &info, &error);
    return status != FDX_DONE && succeeded(status, &error) &&
           PL_unify_term(description, PL_FUNCTOR_CHARS, "op", 3, PL_INT64, (int64_t)info.priority, PL_CHARS, info.type,
                         PL_NUTF8_CHARS, info.name_length, info.name);
}

static bool describe(term_t handle, term_t position, term_t description, bool (*unify)(fdx_db *, size_t, term_t)) {
    SwiDatabase *database;
    size_t number;
    if (!PL_get_size_ex(position, &number) || !get_database(handle, &database)) return false;
    bool unifies = unify(database->db, number, description);
    database_release(database);
    return unifies;
}

static foreign_t nth_predicate(term_t handle, term_t position, term_t description) {
    return describe(handle, position, description, unify_predicate);
}

static foreign_t nth_operator(term_t handle, term_t position, term_t description) {
    return describe(handle, position, description, unify_operator);
}

void install_database(void) {
    PL_register_blob_type(&handle_type);
    PL_register_foreign_in_module("factdex_foreign", "is_database_file", 1, is_database_file, 0);
    PL_register_foreign_in_module("factdex_foreign", "open_file", 2, open_file, 0);
    PL_register_foreign_in_module("factdex_foreign", "close_handle", 1, close_handle, 0);
    PL_register_foreign_in_module("factdex_foreign", "move_handle", 2, move_handle, 0);
    PL_register_foreign_in_module("factdex_foreign", "nth_predicate", 3, nth_predicate, 0);
    PL_register_foreign_in_module("factdex_foreign", "nth_operator", 3, nth_operator, 0);
}
