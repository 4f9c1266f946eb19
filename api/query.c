#include "api/query.h"

#include "engine/query/prefixes.h"

static fdx_status query_create(fdx_db *db, const fdx_query_options *options, fdx_query **query, fdx_error *error) {
    QueryOptions ours;
    *query = NULL;
    FDX_TRY(db_query_options(db, &ours, options, error));
    FDX_TRY_MEMORY(*query = memory_zeroed(1, sizeof **query), error);
    (*query)->db = db_retain(db);
    FDX_TRY_MEMORY(cursor_init(&(*query)->cursor, db->database, db->indexes, &ours), error);
    return FDX_OK;
}

static void free_variables(fdx_query *query) {
    for (size_t i = 0; i < query->variable_room; i++) array_free(&query->parameters[i]);
    memory_free(query->parameters);
    memory_free(query->names);
    memory_free(query->values);
}

/* Replaces the variables by `count` free ones, with `name_bytes` after their names. A failure changes nothing. */
static bool renew_variables(fdx_query *query, size_t count, size_t name_bytes) {
    fdx_query fresh = {.names = memory_zeroed(count * sizeof(Text) + name_bytes, 1),
                       .parameters = memory_zeroed(count, sizeof(Cells)),
                       .values = memory_allocate(count, sizeof(const Cell *))};
    bool is_made = fresh.names && fresh.parameters && fresh.values;
    free_variables(is_made ? query : &fresh);
    if (!is_made) return false;
    query->names = fresh.names;
    query->parameters = fresh.parameters;
    query->values = fresh.values;
    query->variable_room = count;
    return true;
}

static bool expand_prefixes(fdx_query *query, Cells *cells) {
    uint32_t length = (uint32_t)cells->count;
    if (!query->cursor.has_rdf) return true;
    bool is_done = prefixes_expand(query->db->database, query->cursor.context.symbols, cells->items, &length);
    cells->count = length;
    return is_done;
}

/* `names` may be NULL. */
static fdx_status adopt_pattern(fdx_query *query, const Text *names, fdx_error *error) {
    FDX_TRY_MEMORY(expand_prefixes(query, &query->pattern_cells), error);
    query->pattern = term_at(query->pattern_cells.items);
    size_t count = query->pattern.variable_count, name_bytes = 0;
    for (size_t i = 0; names && i < count; i++) name_bytes += names[i].size + 1;
    FDX_TRY_MEMORY(renew_variables(query, count, name_bytes), error);

    char *copy = (char *)(query->names + count);
    for (size_t i = 0; names && i < count; copy += names[i++].size + 1)
        if (names[i].size) query->names[i] = (Text){memcpy(copy, names[i].bytes, names[i].size), names[i].size};
    return FDX_OK;
}

static fdx_status read_pattern(fdx_query *query, const char *goal, ClauseBatch *batch, fdx_error *error) {
    if (!goal) return error_set(error, FDX_ERROR_USAGE, "the goal is NULL");
    FDX_TRY_MEMORY(batch_init(batch), error);
    batch->keeps_variable_names = true;
    FDX_TRY(prolog_read_goal(query->db->operators, "goal", text_of(goal), batch, error));
    FDX_TRY_MEMORY(batch_resolve(batch, query->cursor.context.symbols), error);
    Term term = batch_term(batch, 0);
    FDX_TRY_MEMORY(array_append(&query->pattern_cells, term.cells, term.length), error);
    return adopt_pattern(query, batch->variable_names.items, error);
}

static fdx_status keep_if_ok(fdx_query **query, fdx_status status) {
    if (status == FDX_OK) return FDX_OK;
    fdx_query_free(*query);
    *query = NULL;
    return status;
}

fdx_status fdx_prepare(fdx_db *db, const char *goal, const fdx_query_options *options, fdx_query **query,
                       fdx_error *error) {
    ClauseBatch batch = {0};
    fdx_status status = query_create(db, options, query, error);
    if (status == FDX_OK) status = read_pattern(*query, goal, &batch, error);
    batch_free(&batch);
    return keep_if_ok(query, status);
}

fdx_status fdx_prepare_term(fdx_db *db, const fdx_term *goal, const fdx_query_options *options, fdx_query **query,
                            fdx_error *error) {
    Term term;
    fdx_status status = query_create(db, options, query, error);
    if (status == FDX_OK)
        status = term_import((*query)->cursor.context.symbols, goal, &(*query)->pattern_cells, &term, error);
    if (status == FDX_OK) status = adopt_pattern(*query, NULL, error);
    return keep_if_ok(query, status);
}

void fdx_query_free(fdx_query *query) {
    if (!query) return;
    cursor_free(&query->cursor);
    free_variables(query);
    array_free(&query->pattern_cells);
    array_free(&query->goal_cells);
    array_free(&query->nodes);
    fdx_close(query->db);
    memory_free(query);
}

size_t fdx_variable_count(const fdx_query *query) { return query->pattern.variable_count; }

const char *fdx_variable_name(const fdx_query *query, size_t variable) {
    return variable < query->pattern.variable_count ? query->names[variable].bytes : NULL;
}

fdx_status fdx_get_goal(fdx_query *query, const fdx_term **goal, fdx_error *error) {
    fdx_rewind(query);
    *goal = NULL;
    Term pattern = query->pattern;
    FDX_TRY_MEMORY(term_export(query->cursor.context.symbols, 0, pattern.cells, pattern.length, &query->nodes), error);
    if (query->db) FDX_TRY(health_check(database_health(query->db->database), error));
    *goal = query->nodes.items;
    return FDX_OK;
}

void fdx_rewind(fdx_query *query) {
    query->is_running = query->is_over = false;
    query->answer.cells = NULL;
}

/* Interns the query's cells in another table, and with `rewrites` makes them use it. */
static bool move_cells(fdx_query *query, Symbols *to, const Symbols *from, bool rewrites) {
    for (size_t i = 0; i <= query->pattern.variable_count; i++) {
        Cells *cells = i < query->pattern.variable_count ? &query->parameters[i] : &query->pattern_cells;
        for (size_t at = 0; at < cells->count; at++) {
            Cell moved =
                rewrites ? symbols_translate(to, from, cells->items[at]) : symbols_import(to, from, cells->items[at]);
            if (moved == NO_CELL) return false;
            if (rewrites) cells->items[at] = moved;
        }
    }
    return true;
}

/* A query that is bound to ever new atoms must not grow without end. If this fails, the old table stays. */
static void shed_symbols(fdx_query *query) {
    Symbols **symbols = &query->cursor.context.symbols, *fresh = symbols_create(database_symbols(query->db->database));
    if (fresh && move_cells(query, fresh, *symbols, false) && move_cells(query, fresh, *symbols, true)) {
        cursor_forget_symbols(&query->cursor);
        Symbols *old = *symbols;
        *symbols = fresh;
        fresh = old;
        query->goal.cells = NULL;
    }
    symbols_destroy(fresh);
}

fdx_status fdx_bind(fdx_query *query, size_t variable, const fdx_term *value, fdx_error *error) {
    if (variable >= query->pattern.variable_count)
        return error_set(error, FDX_ERROR_USAGE, "the goal has no variable numbered %zu", variable);
    fdx_rewind(query);
    query->goal.cells = NULL;
    query->parameters[variable].count = 0;
    Term term;
    return value ? term_import(query->cursor.context.symbols, value, &query->parameters[variable], &term, error)
                 : FDX_OK;
}

fdx_status fdx_replace_goal(fdx_query *query, const fdx_term *goal, fdx_error *error) {
    fdx_rewind(query);
    query->goal.cells = NULL;
    query->goal_cells.count = 0;
    Term term;
    FDX_TRY(term_import(query->cursor.context.symbols, goal, &query->goal_cells, &term, error));
    FDX_TRY_MEMORY(expand_prefixes(query, &query->goal_cells), error);
    term.length = (uint32_t)query->goal_cells.count;
    if (term.variable_count > query->variable_room)
        FDX_TRY_MEMORY(renew_variables(query, term.variable_count, 0), error);
    for (size_t i = 0; i < term.variable_count; i++) {
        query->names[i] = (Text){0};
        query->parameters[i].count = 0;
    }
    Cells spare = query->pattern_cells;
    query->pattern_cells = query->goal_cells;
    query->goal_cells = spare;
    query->goal = query->pattern = term;
    return FDX_OK;
}

static fdx_status place_parameters(fdx_query *query, fdx_error *error) {
    Cells *cells = &query->goal_cells;
    cells->count = 0;
    for (const Cell *at = query->pattern.cells; at < query->pattern.cells + query->pattern.length; at++) {
        const Cells *value = cell_is_variable(*at) ? &query->parameters[*at] : NULL;
        if (!value || value->count == 0) FDX_TRY_MEMORY(array_push(cells, *at), error);
        /* Each parameter's variables are its own: mark them with its number until all are renumbered. */
        for (size_t i = 0; value && i < value->count; i++)
            FDX_TRY_MEMORY(
                array_push(cells, value->items[i] | (cell_is_variable(value->items[i]) ? (*at + 1) << 32 : 0)), error);
        if (cells->count > MAX_TERM_CELLS)
            return error_set(error, FDX_ERROR_LIMIT, "a goal has over %d symbols", MAX_TERM_CELLS);
    }
    uint32_t variable_count;
    FDX_TRY_MEMORY(expand_prefixes(query, cells) && term_renumber(cells->items, cells->count, &variable_count), error);
    query->goal = (Term){cells->items, (uint32_t)cells->count, variable_count};
    return FDX_OK;
}

fdx_status query_restart(fdx_query *query, fdx_error *error) {
    fdx_rewind(query);
    if (cursor_has_many_symbols(&query->cursor)) shed_symbols(query);
    return query->goal.cells ? FDX_OK : place_parameters(query, error);
}

static fdx_status start_if_rewound(fdx_query *query, fdx_error *error) {
    if (query->is_over) return FDX_DONE;
    if (query->is_running) return FDX_OK;
    FDX_TRY(query_restart(query, error));
    FDX_TRY(cursor_start(&query->cursor, query->goal, error));
    query->is_running = true;
    return FDX_OK;
}

static uint32_t shared_symbols(const fdx_query *query) {
    return query->cursor.answerer ? 0 : symbols_count(database_symbols(query->db->database));
}

static fdx_status step(fdx_query *query, fdx_error *error) {
    WORK_UNDER(&query->cursor.context.budget);
    FDX_TRY(start_if_rewound(query, error));
    query->cursor.context.drops_answers = true;
    fdx_status status = cursor_next(&query->cursor, &query->answer, error);
    query->cursor.context.drops_answers = false;
    FDX_TRY(status);
    FDX_TRY_MEMORY(term_export(query->cursor.context.symbols, shared_symbols(query), query->answer.cells,
                               query->answer.length, &query->nodes),
                   error);
    return FDX_OK;
}

static fdx_status end_step(fdx_query *query, fdx_status status, const fdx_term **answer, fdx_error *error) {
    if (health_check(database_health(query->db->database), error) != FDX_OK) status = FDX_ERROR_DAMAGED;
    query->is_over = status != FDX_OK;
    query->has_values = false;
    if (query->is_over) query->answer.cells = NULL;
    if (answer) *answer = query->is_over ? NULL : query->nodes.items;
    return status;
}

fdx_status fdx_next(fdx_query *query, const fdx_term **answer, fdx_error *error) {
    return end_step(query, step(query, error), answer, error);
}

static fdx_status step_by_block(fdx_query *query, Answers *block, fdx_error *error) {
    WORK_UNDER(&query->cursor.context.budget);
    QueryContext *context = &query->cursor.context;
    query->answer.cells = NULL;
    FDX_TRY(start_if_rewound(query, error));
    context->defers_texts = context->drops_answers = true;
    fdx_status status = cursor_next_answers(&query->cursor, block, error);
    context->defers_texts = context->drops_answers = false;
    FDX_TRY(status);
    FDX_TRY_MEMORY(
        term_export_deferred(context->symbols, shared_symbols(query), block->first, block->count, &query->nodes),
        error);
    return FDX_OK;
}

fdx_status fdx_next_block(fdx_query *query, fdx_term **answers, size_t *count, fdx_error *error) {
    Answers block = {0};
    fdx_status status = end_step(query, step_by_block(query, &block, error), NULL, error);
    *answers = status == FDX_OK ? query->nodes.items : NULL;
    *count = status == FDX_OK ? block.count : 0;
    return status;
}

const fdx_term *fdx_value(fdx_query *query, size_t variable) {
    fdx_match match = query->cursor.context.options.match;
    const Cell *answer = query->answer.cells;
    if (!answer || variable >= query->pattern.variable_count || match == FDX_GENERALIZATIONS || match == FDX_CLAUSES)
        return NULL;
    if (!query->has_values)
        term_find_values(query->pattern, answer + (match != FDX_UNIFIABLE && *answer == CELL_NECK), query->values);
    query->has_values = true;
    return query->values[variable] ? query->nodes.items + (query->values[variable] - answer) : NULL;
}

fdx_status fdx_count(fdx_query *query, uint64_t *count, fdx_error *error) {
    WORK_UNDER(&query->cursor.context.budget);
    FDX_TRY(query_restart(query, error));
    return cursor_count(&query->cursor, query->goal, count, error);
}
