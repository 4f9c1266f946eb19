#include "loader/factor/factor.h"
#include "api/handles.h"

static fdx_status check_call(FactorRequest *request, fdx_error *error) {
    const fdx_factor_options *options = &request->options;
    if (!request->database || !request->output.write || (options->predicate_count && !options->predicates) ||
        (options->mode_count && !options->modes))
        return error_set(error, FDX_ERROR_USAGE,
                         "fdx_factor needs a database, a function that writes, and an array for each count");
    const char *format = request->output.format ? request->output.format : "prolog";
    request->draws = strcmp(format, "dot") == 0;
    if (request->draws || strcmp(format, "prolog") == 0) return FDX_OK;
    error_set(error, FDX_ERROR_USAGE, "a factored program cannot be written as '%.200s'", format);
    error_hint(error, "its formats are prolog and dot");
    return FDX_ERROR_USAGE;
}

static fdx_status find_named(FactorRequest *request, fdx_error *error) {
    for (size_t i = 0, number; i < request->options.predicate_count; i++) {
        FDX_TRY(db_find_predicate(request->database, request->options.predicates[i], &number, error));
        FDX_TRY_MEMORY(word_map_put(&request->named, database_functor(request->database, number), 0), error);
    }
    return FDX_OK;
}

fdx_status fdx_factor(fdx_db *db, const fdx_factor_options *options, const fdx_output *output, fdx_error *error) {
    FactorRequest request = {.database = db ? db->database : NULL, .operators = db ? db->operators : NULL};
    FDX_TRY(options_read(&request.options, sizeof request.options, options, error));
    FDX_TRY(options_read(&request.output, sizeof request.output, output, error));
    FDX_TRY(check_call(&request, error));
    Budget budget;
    budget_init(&budget, request.options.memory ? request.options.memory : db->default_memory,
                (Cancellation){.flag = request.options.cancel});
    WORK_UNDER(request.budget = &budget);
    fdx_status status = find_named(&request, error);
    if (status == FDX_OK) status = factor_write(&request, error);
    word_map_free(&request.named);
    return budget_explain(&budget, status, error);
}
