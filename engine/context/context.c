#include "engine/context/context.h"

#include "engine/base/calls/call_tree.h"
#include "engine/context/deriver.h"
#include "engine/store/clause_numbers.h"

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
    if (database && options->index.profile && !(context->calls = call_tree_create())) return false;
    return context->symbols != NULL;
}

void context_finish_calls(const QueryContext *context, CallTree *tree) {
    const Database *database = context->searcher.database;
    const TermSyntax *syntax = &context->options.syntax;
    Profile *profile = context->options.index.profile;
    Cells clause = {0};
    for (size_t i = 0; profile && syntax->write_quoted && i < tree->subjects.count; i++) {
        CallSubject *rule = &tree->subjects.items[i];
        if (rule->kind != SUBJECT_RULE || rule->text.count ||
            !database_read_clause(database, tree->subjects.items[rule->predicate].functor, rule->number, &clause))
            continue;
        bool is_written =
            syntax->write_quoted(syntax->operators, database_symbols(database), term_at(clause.items), &rule->text);
        if (!is_written) rule->text.count = 0;
    }
    array_free(&clause);
    if (profile && (tree->places.count > 1 || call_tree_usage(tree, GOAL_PLACE)->calls))
        profile_add_calls(profile, tree);
    call_tree_destroy(tree);
}

CalleeKind context_callee_kind(const QueryContext *context, const Predicate *predicate) {
    if (predicate && context_derives(context, predicate->functor)) return CALLEE_TABLED;
    return !predicate             ? CALLEE_BUILT_IN
           : predicate->is_tabled ? CALLEE_TABLED
           : predicate->has_rules ? CALLEE_RULES
                                  : CALLEE_FACTS;
}

void context_free(QueryContext *context) {
    if (context->calls) context_finish_calls(context, context->calls);
    context->calls = NULL;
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
