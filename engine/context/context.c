#include "engine/context/context.h"

#include "engine/base/threads.h"

bool context_init(QueryContext *context, const Database *database, Indexes *indexes, const QueryOptions *options) {
    *context = (QueryContext){.options = *options, .goal_threads = options->index.threads};
    searcher_init(&context->searcher, database, indexes, &options->index);
    context->searcher.most_wanted = (uint32_t)LESSER((uint64_t)context->searcher.most_wanted, options->limit);
    context->symbols = symbols_create(database ? database_symbols(database) : NULL);
    return context->symbols != NULL;
}

void context_free(QueryContext *context) {
    searcher_free(&context->searcher);
    symbols_destroy(context->symbols);
    context->symbols = NULL;
}

void context_start_goal(QueryContext *context) {
    context->deadline = context->options.timeout > 0 ? clock_seconds() + context->options.timeout : 0;
}

fdx_status context_poll(const QueryContext *context, fdx_error *error) {
    FDX_TRY(cancellation_check(&context->options.index.cancellation, error));
    if (context->deadline > 0 && clock_seconds() > context->deadline) {
        error_set(error, FDX_ERROR_LIMIT, "the goal did not finish in %g seconds", context->options.timeout);
        error_hint(error, "raise --timeout, or bind more arguments");
        return FDX_ERROR_LIMIT;
    }
    return context->searcher.database ? health_check(database_health(context->searcher.database), error) : FDX_OK;
}
