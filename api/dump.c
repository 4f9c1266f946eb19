#include "loader/dump/dump.h"
#include "api/handles.h"

static fdx_status choose_predicates(const Database *database, const char *const *names, size_t name_count,
                                    PredicateNumbers *chosen, fdx_error *error) {
    size_t count = name_count ? name_count : database_predicate_count(database);
    FDX_TRY_MEMORY(array_reserve(chosen, count), error);
    for (size_t i = 0; i < count; i++) {
        size_t number = i;
        if (name_count) FDX_TRY(db_find_predicate(database, names[i], &number, error));
        /* Damage to the catalog is found before anything is written. */
        PREDICATE_LOAN(loan);
        FDX_TRY(database_lend_predicate(database, number, &loan, error));
        bool is_repeated = false;
        for (size_t j = 0; name_count && j < chosen->count; j++) is_repeated |= chosen->items[j] == number;
        if (!is_repeated) chosen->items[chosen->count++] = number;
    }
    return FDX_OK;
}

static fdx_status keep_rdf(const Database *database, PredicateNumbers *chosen, fdx_error *error) {
    size_t kept = 0;
    for (size_t i = 0; i < chosen->count; i++) {
        Cell functor = database_functor(database, chosen->items[i]);
        if ((cell_arity(functor) == 3 || cell_arity(functor) == 4) &&
            text_is(cell_text(database_symbols(database), functor), "rdf"))
            chosen->items[kept++] = chosen->items[i];
    }
    bool has_others = chosen->count != kept;
    chosen->count = kept;
    if (kept || !has_others) return FDX_OK;
    error_set(error, FDX_ERROR_INPUT, "there is no rdf/3 or rdf/4 to write as RDF");
    error_hint(error, "name a predicate whose facts are statements, as NAME/3");
    return FDX_ERROR_INPUT;
}

fdx_status fdx_dump(fdx_db *db, const char *const *predicates, size_t predicate_count, const char *folder,
                    const fdx_output *output, fdx_error *error) {
    fdx_output options;
    FDX_TRY(options_read(&options, sizeof options, output, error));
    if (!db || (predicate_count && !predicates) || (!folder && !options.write))
        return error_set(error, FDX_ERROR_USAGE, "fdx_dump needs a database, and a folder or a function that writes");
    options.number_goals = false;
    Budget budget;
    budget_init(&budget, options.memory ? options.memory : db->default_memory, (Cancellation){.flag = options.cancel});
    WORK_UNDER(&budget);
    DumpSource source = {db->database, db->operators, &db->inputs};
    PredicateNumbers chosen = {0};
    fdx_status status = choose_predicates(db->database, predicates, predicate_count, &chosen, error);
    if (status == FDX_OK && predicate_count == 0 && dump_writes_rdf(&options))
        status = keep_rdf(db->database, &chosen, error);
    if (status == FDX_OK)
        status = folder ? dump_folder(&source, &chosen, folder, &options, error)
                        : dump_predicates(&source, chosen.items, chosen.count, predicate_count == 0, &options, error);
    array_free(&chosen);
    return status;
}
