/* From databases and inputs to sets. */
#include "api/sets/set.h"

#include "engine/base/threads.h"
#include "engine/sets/intake.h"
#include "engine/sets/loading.h"

static Bulk bulk_for(Family *family, const fdx_writer_options *options) {
    return (Bulk){.store = &family->store, .most_bytes = options->memory / 4, .threads = options->threads};
}

static fdx_status note_database(Family *family, const Database *database, fdx_error *error) {
    size_t count;
    const Declaration *declarations = database_declarations(database, &count);
    FDX_TRY(notes_take_database(family->notes, family->symbols, database, error));
    FDX_TRY_MEMORY(notes_end_source(family->notes, family->symbols, database_symbols(database), declarations, count) &&
                       budget_hold(&family->budget, &family->symbol_bytes, symbols_new_bytes(family->symbols)),
                   error);
    return notes_check_tables(family->notes, family->symbols, error);
}

fdx_status fdx_set_load_db(fdx_set *set, fdx_db *db, fdx_set *excluded, const fdx_writer_options *options,
                           fdx_set **result, fdx_error *error) {
    fdx_writer_options ours;
    *result = NULL;
    FDX_TRY(sets_check(set, excluded ? excluded : set, error));
    FDX_TRY(writer_options_read(&ours, options, error));
    Family *family = family_lock(set);
    Budget budget;
    writer_budget_init(&budget, &ours);
    WORK_UNDER(family_count_in(family, &budget));
    Bulk bulk = bulk_for(family, &ours);
    SetNode *root;
    fdx_status status =
        bulk_add_database(&bulk, family->symbols, db->database, excluded ? excluded->root : NULL, ours.cancel, error);
    if (status == FDX_OK && family->notes) status = note_database(family, db->database, error);
    status = bulk_finish(&bulk, status, KEEP_ALL, set->root, &root, error);
    return family_finish(family, budget_explain(&budget, status, error), root, result, error);
}

/* No writer is left to ask. */
static void report_skipped(const fdx_writer *writer) {
    fdx_changes changes = FDX_INIT(changes);
    fdx_error warning;
    fdx_get_changes(writer, &changes, NULL);
    if (!changes.skipped || !writer->options.report) return;
    error_set(&warning, FDX_OK, "left out %llu bad clause%s", (unsigned long long)changes.skipped,
              changes.skipped == 1 ? "" : "s");
    writer->options.report(writer->options.context, FDX_WARNING, &warning);
}

static fdx_status note_declarations(SetIntake *intake, Reading *reading, fdx_error *error) {
    size_t count;
    const Declaration *declarations = reading_declarations(reading, &count);
    pthread_mutex_lock(intake->family_lock);
    bool is_noted = notes_end_source(intake->notes, intake->symbols, reading_symbols(reading), declarations, count);
    fdx_status status = is_noted ? notes_check_tables(intake->notes, intake->symbols, error) : error_memory(error);
    pthread_mutex_unlock(intake->family_lock);
    return status;
}

/* The writer keeps only the declarations, which the rest of the input is read by. */
static fdx_status read_input(const Family *family, SetIntake *intake, const fdx_input *input,
                             const fdx_writer_options *options, fdx_error *error) {
    fdx_writer *writer;
    BatchTaker taker = set_intake_interface(intake);
    FDX_TRY(fdx_create(NULL, options, &writer, error));
    family_count_in(family, &writer->budget);
    builder_divert(writer->builder, &taker);
    fdx_status status = fdx_add(writer, input, error);
    if (status == FDX_OK) status = reading_finish(writer->reading, error);
    if (status == FDX_OK && is_cancelled(options->cancel))
        status = error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    if (status == FDX_OK && intake->notes) status = note_declarations(intake, writer->reading, error);
    if (status == FDX_OK) report_skipped(writer);
    fdx_abort(writer);
    return status;
}

fdx_status fdx_set_load(fdx_set *set, const fdx_input *input, fdx_set *excluded, const fdx_writer_options *options,
                        fdx_set **result, fdx_error *error) {
    fdx_writer_options ours;
    *result = NULL;
    FDX_TRY(sets_check(set, excluded ? excluded : set, error));
    FDX_TRY(writer_options_read(&ours, options, error));
    Family *family = set->family;
    SetIntake intake = {family->symbols,           &family->lock,           excluded ? excluded->root : NULL,
                        PTHREAD_MUTEX_INITIALIZER, bulk_for(family, &ours), family->notes,
                        &family->symbol_bytes};
    fdx_status status = read_input(family, &intake, input, &ours, error);
    SetNode *root;
    family_lock(set);
    Budget budget;
    writer_budget_init(&budget, &ours);
    WORK_UNDER(family_count_in(family, &budget));
    status = bulk_finish(&intake.bulk, status, KEEP_ALL, set->root, &root, error);
    return family_finish(family, budget_explain(&budget, status, error), root, result, error);
}
