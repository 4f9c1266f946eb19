#include "engine/store/database.h"

#include "engine/store/file/declarations.h"
#include "engine/store/predicate.h"
#include "engine/term/indicator.h"

#include <fcntl.h>

struct Database {
    atomic_size_t references;
    Health health;
    Catalog catalog;
    _Atomic(Predicate *) *predicates; /* NULL until opened */
    Region *symbol_runs;
    Symbols *symbols;
    DeclarationTable declarations;
    Cell rdf[2]; /* the functors that take prefixes, by arity; 0 for none */
    uint32_t format;
    bool has_damaged_header;
    char path[];
};

static fdx_status open_symbols(Database *database, fdx_error *error) {
    const Catalog *catalog = &database->catalog;
    database->symbols = symbols_create(NULL);
    database->symbol_runs = memory_zeroed(catalog->root.run_count, sizeof(Region));
    FDX_TRY_MEMORY(database->symbols && database->symbol_runs, error);
    for (size_t i = 0; i < catalog->root.run_count; i++) {
        RunRecord run = catalog->runs[i];
        FDX_TRY(space_open(catalog->space, run.section, &database->health, &database->symbol_runs[i], error));
        FDX_TRY(symbols_attach(database->symbols, database->symbol_runs[i], error));
        if (symbols_count(database->symbols) != run.first + run.count)
            return catalog_damaged(catalog, "a symbol run and the catalog disagree on its symbols", error);
    }
    return FDX_OK;
}

static fdx_status open_declarations(Database *database, fdx_error *error) {
    FDX_TRY(declarations_read(&database->catalog, &database->declarations, error));
    for (size_t i = 0; i < database->declarations.list.count; i++) {
        const Declaration *declaration = &database->declarations.list.items[i];
        if (declaration->kind == DECLARE_RDF && declaration->detail[0] == cell_integer(true))
            database->rdf[cell_arity(declaration->subject) % 2] = declaration->subject;
    }
    return FDX_OK;
}

static fdx_status open_contents(Database *database, Space *space, Section root, fdx_error *error) {
    FDX_TRY(catalog_open(&database->catalog, space, root, &database->health, error));
    database->predicates = memory_zeroed(database_predicate_count(database), sizeof *database->predicates);
    FDX_TRY_MEMORY(database->predicates, error);
    FDX_TRY(open_symbols(database, error));
    FDX_TRY(open_declarations(database, error));
    return health_check(&database->health, error);
}

fdx_status database_open_space(Space *space, Section root, const char *path, Database **database, fdx_error *error) {
    size_t path_size = path ? strlen(path) + 1 : 0;
    Database *made = memory_zeroed(sizeof *made + path_size, 1);
    FDX_TRY_MEMORY(made, error);
    atomic_init(&made->references, 1);
    made->format = FORMAT_VERSION;
    if (path) made->health.path = memcpy(made->path, path, path_size);
    fdx_status status = open_contents(made, space, root, error);
    if (status == FDX_OK)
        *database = made;
    else
        database_release(made);
    return status;
}

fdx_status database_open_file(const File *file, const Headers *headers, Database **database, fdx_error *error) {
    Space *space;
    FDX_TRY(space_map(NULL, file, headers->current.end, &space, error));
    fdx_status status = database_open_space(space, headers->current.root, file->path, database, error);
    space_release(space);
    FDX_TRY(status);
    (*database)->format = headers->current.version;
    (*database)->has_damaged_header = headers->one_is_damaged;
    return FDX_OK;
}

fdx_status database_open(const char *path, Database **database, fdx_error *error) {
    File file;
    /* Opening a pipe must not wait for a writer. */
    FDX_TRY(file_open(&file, path, O_RDONLY | O_NONBLOCK, error));
    Headers headers;
    fdx_status status = headers_read(&file, &headers, error);
    if (status == FDX_OK) status = database_open_file(&file, &headers, database, error);
    file_close(&file);
    return status;
}

bool database_is_file(const char *path) {
    struct stat status;
    File file;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || file_open(&file, path, O_RDONLY, NULL) != FDX_OK)
        return false;
    bool is_database = header_is_present(&file);
    file_close(&file);
    return is_database;
}

Database *database_retain(Database *database) {
    atomic_fetch_add_explicit(&database->references, 1, memory_order_relaxed);
    return database;
}

void database_release(Database *database) {
    if (!database || atomic_fetch_sub_explicit(&database->references, 1, memory_order_acq_rel) != 1) return;
    for (size_t i = 0; database->predicates && i < database_predicate_count(database); i++)
        predicate_close(atomic_load_explicit(&database->predicates[i], memory_order_relaxed));
    memory_free((void *)database->predicates);
    symbols_destroy(database->symbols);
    for (size_t i = 0; database->symbol_runs && i < database->catalog.root.run_count; i++)
        space_close(&database->symbol_runs[i]);
    memory_free(database->symbol_runs);
    declarations_free(&database->declarations);
    catalog_close(&database->catalog);
    memory_free(database);
}

const Symbols *database_symbols(const Database *database) { return database->symbols; }
Health *database_health(const Database *database) { return database->catalog.health; }
const Catalog *database_catalog(const Database *database) { return &database->catalog; }
const Region *database_symbol_runs(const Database *database) { return database->symbol_runs; }
uint32_t database_format(const Database *database) { return database->format; }
bool database_has_damaged_header(const Database *database) { return database->has_damaged_header; }

size_t database_predicate_count(const Database *database) { return database->catalog.root.predicate_count; }
Cell database_functor(const Database *database, size_t number) { return catalog_functor(&database->catalog, number); }
size_t database_find(const Database *database, Cell functor) { return catalog_find(&database->catalog, functor); }

bool database_has_tables(const Database *database) {
    return declarations_have(&database->declarations, DECLARE_COLUMNS);
}
bool database_has_tabling(const Database *database) {
    return declarations_have(&database->declarations, DECLARE_TABLE);
}
bool database_has_rdf(const Database *database) { return database->rdf[0] || database->rdf[1]; }
bool database_is_rdf(const Database *database, Cell functor) {
    return database->rdf[cell_arity(functor) % 2] == functor;
}

bool database_has_empty_relation(const Database *database, Cell functor) {
    bool is_declared = database_declaration(database, DECLARE_EMPTY, cell_atom(cell_symbol(functor)));
    for (size_t i = 0; is_declared && i < database_predicate_count(database); i++)
        if (cell_symbol(database_functor(database, i)) == cell_symbol(functor)) return false;
    return is_declared;
}

fdx_status database_stored_predicate(const Database *database, size_t number, const Predicate **predicate,
                                     fdx_error *error) {
    Predicate *open = atomic_load_explicit(&database->predicates[number], memory_order_acquire);
    if (UNLIKELY(!open)) {
        /* Threads that race each open it, and the first to finish wins. */
        Predicate *ours;
        FDX_TRY(predicate_open(&database->catalog, number, &ours, error));
        if (atomic_compare_exchange_strong(&database->predicates[number], &open, ours))
            open = ours;
        else
            predicate_close(ours);
    }
    *predicate = open;
    return FDX_OK;
}

fdx_status database_lend_predicate(const Database *database, size_t number, PredicateLoan *loan, fdx_error *error) {
    enum { FEW_PREDICATES = 4096 };
    if (database_predicate_count(database) <= FEW_PREDICATES || atomic_load(&database->predicates[number]))
        return database_stored_predicate(database, number, &loan->predicate, error);
    Predicate *opened;
    FDX_TRY(predicate_open(&database->catalog, number, &opened, error));
    *loan = (PredicateLoan){opened, opened};
    return FDX_OK;
}

void predicate_loan_end(PredicateLoan *loan) { predicate_close(loan->owned); }

fdx_status database_predicate(const Database *database, size_t number, const Predicate **predicate, fdx_error *error) {
    FDX_TRY(database_stored_predicate(database, number, predicate, error));
    Cell functor = (*predicate)->functor;
    if (LIKELY(!declarations_have(&database->declarations, DECLARE_REFUSED))) return FDX_OK;
    const Declaration *refusal = database_declaration(database, DECLARE_REFUSED, functor);
    if (!refusal) return FDX_OK;
    *predicate = NULL;
    const Cell *detail = refusal->detail;
    Text reason = cell_text(database->symbols, detail[0]), hint = cell_text(database->symbols, detail[1]);
    error_set(error, FDX_ERROR_GOAL, "%s cannot be asked: %.*s",
              indicator_make(cell_text(database->symbols, functor), cell_arity(functor)).text, (int)reason.size,
              reason.bytes);
    error_hint(error, "%.*s%sloading with --skip-errors takes its clauses as they stand", (int)hint.size, hint.bytes,
               hint.size ? "; " : "");
    return FDX_ERROR_GOAL;
}

const Declaration *database_declarations(const Database *database, size_t *count) {
    *count = database->declarations.list.count;
    return database->declarations.list.items;
}

const Declaration *database_declaration(const Database *database, DeclarationKind kind, Cell subject) {
    return declarations_find(&database->declarations, kind, subject);
}

const DeclarationTable *database_declared(const Database *database) { return &database->declarations; }
Unordered database_unordered(const Database *database) { return declarations_unordered(&database->declarations); }
