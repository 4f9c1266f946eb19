/* From databases and inputs to sets. */
#include "api/set.h"

#include "engine/base/threads.h"
#include "engine/sets/bulk.h"
#include "engine/sets/matching.h"

enum { NAMES_AT_ONCE = 256, ROWS_AT_ONCE = 1 << 12 };

typedef struct {
    Family *family;
    const Database *database;
    const SetNode *excluded;
    const volatile int *cancel;
    Symbol *symbols; /* the family's, for each of the database's */
    uint32_t symbol_count;
    Cells row;
    SetMatcher matcher;
    Bulk bulk;
} Loading;

static fdx_status check_going(const Loading *loading, fdx_error *error) {
    if (is_cancelled(loading->cancel)) return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    return health_check(database_health(loading->database), error);
}

static fdx_status import_symbols(Loading *loading, fdx_error *error) {
    const Symbols *theirs = database_symbols(loading->database);
    uint32_t total = loading->symbol_count = symbols_count(theirs);
    FDX_TRY_MEMORY(loading->symbols = memory_allocate(total, sizeof(Symbol)), error);
    for (Symbol known = 0; known < KNOWN_SYMBOLS; known++) loading->symbols[known] = known;
    for (size_t first = KNOWN_SYMBOLS; first < total; first += NAMES_AT_ONCE) {
        Name names[NAMES_AT_ONCE];
        size_t count = LESSER(total - first, (size_t)NAMES_AT_ONCE);
        for (size_t i = 0; i < count; i++) {
            Text text = symbols_text(theirs, (Symbol)(first + i));
            names[i] = (Name){text.bytes, (uint32_t)text.size, NO_SYMBOL, symbol_hash_padded(text)};
        }
        FDX_TRY(check_going(loading, error));
        FDX_TRY_MEMORY(symbols_intern_names(loading->family->symbols, names, count), error);
        for (size_t i = 0; i < count; i++) loading->symbols[first + i] = names[i].symbol;
    }
    return FDX_OK;
}

static fdx_status load_row(Loading *loading, const Segment *segment, uint32_t row, fdx_error *error) {
    Clause clause;
    FDX_TRY_MEMORY(segment_read(segment, row, &loading->row, &clause), error);
    for (Cell *cell = loading->row.items; cell < loading->row.items + clause.length; cell++) {
        if (!cell_has_symbol(*cell)) continue;
        if (cell_symbol(*cell) >= loading->symbol_count)
            return region_damaged(&segment->region, "a clause uses a symbol that does not exist", error);
        *cell = cell_with_symbol(*cell, loading->symbols[cell_symbol(*cell)]);
    }
    bool is_excluded = false;
    if (loading->excluded) FDX_TRY(set_unifies(&loading->matcher, loading->excluded, clause, &is_excluded, error));
    return is_excluded ? FDX_OK : bulk_add(&loading->bulk, (CellString){clause.cells, clause.length}, error);
}

static fdx_status load_part(Loading *loading, const Part *part, fdx_error *error) {
    for (uint32_t row = 0; row < part->segment.row_count; row++) {
        if (row % ROWS_AT_ONCE == 0) FDX_TRY(check_going(loading, error));
        if (!part_is_deleted(part, row)) FDX_TRY(load_row(loading, &part->segment, row, error));
    }
    return FDX_OK;
}

static fdx_status load_database(Loading *loading, fdx_error *error) {
    FDX_TRY(import_symbols(loading, error));
    for (size_t number = 0; number < database_predicate_count(loading->database); number++) {
        const Predicate *predicate;
        FDX_TRY(database_predicate(loading->database, number, &predicate, error));
        for (size_t i = 0; i < predicate->part_count; i++) FDX_TRY(load_part(loading, &predicate->parts[i], error));
    }
    return check_going(loading, error);
}

fdx_status fdx_set_load_db(fdx_set *set, fdx_db *db, fdx_set *excluded, const fdx_writer_options *options,
                           fdx_set **result, fdx_error *error) {
    fdx_writer_options ours;
    *result = NULL;
    FDX_TRY(sets_check(set, excluded ? excluded : set, error));
    FDX_TRY(writer_options_read(&ours, options, error));
    Family *family = family_lock(set);
    Loading loading = {.family = family,
                       .database = db->database,
                       .excluded = excluded ? excluded->root : NULL,
                       .cancel = ours.cancel,
                       .bulk = {.store = &family->store, .most_bytes = ours.memory / 4}};
    SetNode *root;
    fdx_status status = bulk_finish(&loading.bulk, load_database(&loading, error), KEEP_ALL, set->root, &root, error);
    memory_free(loading.symbols);
    array_free(&loading.row);
    set_matcher_free(&loading.matcher);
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
