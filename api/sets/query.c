/* Queries on sets, and sets of a query's answers. */
#include "api/query.h"
#include "api/sets/set.h"
#include "engine/sets/search.h"
#include "engine/sets/trie/bulk.h"

typedef struct {
    Answerer answerer;
    fdx_set *set;
    SetSearch search;
} SetAnswerer;

static SetSearch *search_of(Answerer *answerer) { return &((SetAnswerer *)answerer)->search; }

static fdx_status start(Answerer *answerer, Term goal, fdx_error *error) {
    return set_search_start(search_of(answerer), goal, error);
}

static fdx_status next(Answerer *answerer, Term *answer, fdx_error *error) {
    return set_search_next(search_of(answerer), answer, error);
}

static void forget_symbols(Answerer *answerer) { set_search_clear(search_of(answerer)); }

static void destroy(Answerer *answerer) {
    set_search_clear(search_of(answerer));
    fdx_set_release(((SetAnswerer *)answerer)->set);
    memory_free(answerer);
}

static fdx_status attach(fdx_query *query, fdx_set *set, fdx_set_search kind, fdx_error *error) {
    QueryContext *context = &query->cursor.context;
    if ((unsigned)kind > FDX_SET_ELEMENTS)
        return error_set(error, FDX_ERROR_USAGE, "there is no search numbered %u", kind);
    if (kind != FDX_SET_ELEMENTS && context->options.match != FDX_UNIFIABLE)
        return error_set(error, FDX_ERROR_USAGE, "in a set, only a search for elements takes a match");
    if (context->options.match == FDX_CLAUSES) context->options.match = FDX_UNIFIABLE;
    SetAnswerer *made = memory_allocate(1, sizeof *made);
    FDX_TRY_MEMORY(made, error);
    SetSource source = {.root = set->root, .translator = {.family = set->family->symbols, .lock = &set->family->lock}};
    *made = (SetAnswerer){{start, next, forget_symbols, destroy},
                          fdx_set_retain(set),
                          {.kind = kind, .match = context->options.match, .context = context, .source = source}};
    /* To the rest of the query, this is the match whose answers are stored clauses that bind nothing. */
    if (kind == FDX_SET_ELEMENTS) context->options.match = FDX_GENERALIZATIONS;
    query->cursor.answerer = &made->answerer;
    return FDX_OK;
}

static fdx_status prepare(fdx_set *set, fdx_set_search search, const char *text, const fdx_term *term,
                          const fdx_query_options *options, fdx_query **query, fdx_error *error) {
    fdx_db *blank;
    *query = NULL;
    FDX_TRY(sets_check(set, set, error));
    FDX_TRY(family_blank(set->family, &blank, error));
    FDX_TRY(term ? fdx_prepare_term(blank, term, options, query, error)
                 : fdx_prepare(blank, text, options, query, error));
    fdx_status status = attach(*query, set, search, error);
    if (status == FDX_OK) return FDX_OK;
    fdx_query_free(*query);
    *query = NULL;
    return status;
}

fdx_status fdx_set_prepare(fdx_set *set, fdx_set_search search, const char *goal, const fdx_query_options *options,
                           fdx_query **query, fdx_error *error) {
    return prepare(set, search, goal, NULL, options, query, error);
}

fdx_status fdx_set_prepare_term(fdx_set *set, fdx_set_search search, const fdx_term *goal,
                                const fdx_query_options *options, fdx_query **query, fdx_error *error) {
    return prepare(set, search, NULL, goal, options, query, error);
}

/* ---- Collecting. The query runs without the lock. ---- */

typedef struct {
    Family *family;
    fdx_query *query;
    const fdx_term *nodes; /* of the pattern; or NULL */
    Cells pattern, instance;
    SymbolTranslator translator;
    Bulk bulk;
} SetCollection;

static fdx_status import_pattern(SetCollection *job, fdx_error *error) {
    Term term;
    pthread_mutex_lock(&job->family->lock);
    fdx_status status = family_import(job->family, job->nodes, true, &term, error);
    if (status == FDX_OK && !array_append(&job->pattern, term.cells, term.length)) status = error_memory(error);
    family_unlock(job->family);
    return status;
}

static fdx_status append_value(SetCollection *job, const fdx_term *value, fdx_error *error) {
    if (!value) return error_set(error, FDX_ERROR_USAGE, "the query gives no value for a variable of the pattern");
    const Cell *cells = job->query->answer.cells + (value - job->query->nodes.items);
    CellString string = {cells, (size_t)(term_end(cells) - cells)};
    FDX_TRY_MEMORY(translator_append(&job->translator, TO_FAMILY, string, &job->instance), error);
    if (job->instance.count <= MAX_TERM_CELLS) return FDX_OK;
    return error_set(error, FDX_ERROR_LIMIT, "an element has over %d symbols", MAX_TERM_CELLS);
}

static fdx_status make_instance(SetCollection *job, const fdx_term *answer, fdx_error *error) {
    job->instance.count = 0;
    if (!job->nodes) return append_value(job, answer, error);
    for (size_t i = 0; i < job->pattern.count; i++) {
        Cell cell = job->pattern.items[i];
        if (!cell_is_variable(cell))
            FDX_TRY_MEMORY(array_push(&job->instance, cell), error);
        else if ((uint64_t)job->nodes[i].integer < fdx_variable_count(job->query))
            FDX_TRY(append_value(job, fdx_value(job->query, (size_t)job->nodes[i].integer), error));
        else
            FDX_TRY_MEMORY(array_push(&job->instance, cell + job->query->answer.variable_count), error);
    }
    return FDX_OK;
}

static fdx_status collect_answer(SetCollection *job, const fdx_term *answer, fdx_error *error) {
    FDX_TRY(make_instance(job, answer, error));
    Term term = {job->instance.items, (uint32_t)job->instance.count, 0};
    FDX_TRY_MEMORY(term_renumber(job->instance.items, term.length, &term.variable_count) &&
                       list_add(&job->bulk.list, string_of_term(term)),
                   error);
    if (!bulk_is_full(&job->bulk)) return FDX_OK;
    pthread_mutex_lock(&job->family->lock);
    fdx_status status = bulk_flush(&job->bulk, error);
    family_unlock(job->family);
    return status;
}

static fdx_status collect(SetCollection *job, fdx_error *error) {
    const fdx_term *answer;
    fdx_status status;
    if (job->nodes) FDX_TRY(import_pattern(job, error));
    fdx_rewind(job->query);
    while ((status = fdx_next(job->query, &answer, error)) == FDX_OK) {
        /* A query may change its table as it starts. */
        job->translator.own = job->query->cursor.context.symbols;
        FDX_TRY(collect_answer(job, answer, error));
    }
    return status == FDX_DONE ? FDX_OK : status;
}

fdx_status fdx_set_collect(fdx_set *set, fdx_query *query, const fdx_term *pattern, fdx_set **result,
                           fdx_error *error) {
    *result = NULL;
    FDX_TRY(sets_check(set, set, error));
    Family *family = set->family;
    size_t most_bytes = LESSER(query->cursor.context.options.index.memory / 4, (uint64_t)BULK_DEFAULT_BYTES);
    SetCollection job = {.family = family,
                         .query = query,
                         .nodes = pattern,
                         .translator = {.family = family->symbols, .lock = &family->lock},
                         .bulk = {.store = &family->store, .most_bytes = most_bytes}};
    fdx_status status = collect(&job, error);
    if (health_check(database_health(query->db->database), error) != FDX_OK) status = FDX_ERROR_DAMAGED;
    fdx_rewind(query);
    array_free(&job.pattern);
    array_free(&job.instance);
    translator_free(&job.translator);
    SetNode *root;
    family_lock(set);
    status = bulk_finish(&job.bulk, status, KEEP_ALL, set->root, &root, error);
    return family_finish(family, status, root, result, error);
}
