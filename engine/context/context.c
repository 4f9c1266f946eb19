#include "engine/context/context.h"

bool context_init(QueryContext *context, const Database *database, Indexes *indexes, const QueryOptions *options) {
    *context = (QueryContext){.options = *options, .goal_threads = options->index.threads};
    if (options->index.budget)
        budget_share(&context->budget, options->index.budget);
    else
        budget_init(&context->budget, options->index.memory, options->index.cancellation);
    context->budget.timeout = options->timeout;
    context->options.index.budget = &context->budget;
    searcher_init(&context->searcher, database, indexes, &context->options.index);
    context->widest_window = context->searcher.most_wanted;
    context_set_limit(context, options->limit);
    context->symbols = symbols_create(database ? database_symbols(database) : NULL);
    return context->symbols != NULL;
}

void context_free(QueryContext *context) {
    searcher_free(&context->searcher);
    symbols_destroy(context->symbols);
    context->symbols = NULL;
    budget_close(&context->budget);
}

void context_set_limit(QueryContext *context, uint64_t limit) {
    context->options.limit = limit;
    context->searcher.most_wanted = (uint32_t)LESSER((uint64_t)context->widest_window, GREATER(limit, UINT64_C(1)));
}

void context_start_goal(QueryContext *context) { budget_start(&context->budget); }

fdx_status context_poll(const QueryContext *context, fdx_error *error) {
    FDX_TRY(budget_poll(context->options.index.budget, error));
    return context->searcher.database ? health_check(database_health(context->searcher.database), error) : FDX_OK;
}
