/* Keeping a database in shape: more indexes, compaction and checking. */
#include "api/handles.h"

#include "engine/index/methods.h"
#include "engine/update/check.h"
#include "engine/update/compaction.h"
#include "engine/update/indexing.h"

const char *fdx_index_method(size_t number) {
    for (size_t row = 0; method_at(row); row++)
        if (method_at(row)->kind != INDEX_SCAN && number-- == 0) return method_at(row)->name;
    return NULL;
}

static fdx_status find_storable_method(const char *name, const IndexMethod **method, fdx_error *error) {
    FDX_TRY(method_find(name, method, error));
    if (*method && (*method)->kind != INDEX_SCAN) return FDX_OK;
    error_set(error, FDX_ERROR_USAGE, "`%s` has no index to store", name ? name : "auto");
    error_hint(error, "name a method such as keys or codewords");
    return FDX_ERROR_USAGE;
}

static fdx_status add_index(fdx_writer *writer, const char *indicator, const char *method_name, uint64_t arguments,
                            fdx_error *error) {
    const IndexMethod *method;
    Database *snapshot;
    size_t number;
    FDX_TRY(find_storable_method(method_name, &method, error));
    FDX_TRY(writer_settle(writer, false, error));
    FDX_TRY(transaction_snapshot(writer->transaction, &snapshot, error));
    FDX_TRY(db_find_predicate(snapshot, indicator, &number, error));
    if (bit_width(arguments) > cell_arity(database_functor(snapshot, number)))
        return error_set(error, FDX_ERROR_USAGE, "%s has no argument %u", indicator, bit_width(arguments));
    return index_predicate(writer->transaction, snapshot, number, method, arguments, &writer->options, error);
}

fdx_status fdx_add_index(fdx_writer *writer, const char *predicate, const char *method, uint64_t arguments,
                         fdx_error *error) {
    WRITER_BEGIN(writer, error);
    return writer_note(writer, add_index(writer, predicate, method, arguments, error));
}

fdx_status fdx_compact(const char *path, const fdx_writer_options *options, fdx_error *error) {
    fdx_writer_options ours;
    Transaction *update;
    FDX_TRY(writer_options_read(&ours, options, error));
    Budget budget;
    writer_budget_init(&budget, &ours);
    WORK_UNDER(&budget);
    FDX_TRY(transaction_update(path, &ours, &update, error));
    fdx_status status = compact(update, &ours, error);
    transaction_abort(update);
    return status;
}

fdx_status fdx_check(fdx_db *db, fdx_report_fn *report, void *context, fdx_error *error) {
    return check_database(db->database, report, context, error);
}
