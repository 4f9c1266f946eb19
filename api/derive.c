/* Derived relations, from a database to a writer. */
#include "api/handles.h"
#include "engine/query/sorted_answers.h"

typedef struct {
    fdx_writer *writer;
    Cursor cursor;
    SortedAnswers answers;
    bool *is_imported; /* by argument */
    Cells fact;
} Deriving;

/* An argument gets the writer's symbols when it is first used, so that the writer can store them as they come. */
static bool append_argument(Deriving *deriving, uint32_t number) {
    Cell *cells = deriving->answers.cells.items + deriving->answers.starts.items[number];
    size_t length = (size_t)(term_end(cells) - cells);
    Symbols *symbols = transaction_symbols(deriving->writer->transaction);
    for (size_t i = 0; i < length && !deriving->is_imported[number]; i++)
        if ((cells[i] = symbols_import(symbols, deriving->cursor.context.symbols, cells[i])) == NO_CELL) return false;
    deriving->is_imported[number] = true;
    return array_append(&deriving->fact, cells, length);
}

/* Beyond the first column, a row's arguments lie anywhere. */
static void prefetch_arguments(const Deriving *deriving, size_t row) {
    enum { AHEAD_ROWS = 8 };
    const SortedAnswers *answers = &deriving->answers;
    if (row + 2 * (size_t)AHEAD_ROWS >= answers->count) return;
    const uint32_t *near = answers->rows.items + (row + AHEAD_ROWS) * answers->width;
    const uint32_t *far = near + AHEAD_ROWS * answers->width;
    for (size_t column = 0; column < answers->width; column++) {
        prefetch(&answers->starts.items[far[column]]);
        prefetch(sorted_answers_argument(answers, near[column]));
    }
}

static fdx_status add_answers(Deriving *deriving, fdx_error *error) {
    enum { ROWS_BETWEEN_POLLS = 1 << 14, TEXT_BYTES_OF_CELL = 8 };
    const SortedAnswers *answers = &deriving->answers;
    Cells *fact = &deriving->fact;
    QueryContext *context = &deriving->cursor.context;
    Cell functor =
        symbols_import(transaction_symbols(deriving->writer->transaction), context->symbols, answers->functor);
    deriving->is_imported = budget_zeroed(&context->budget, answers->starts.count, sizeof(bool));
    FDX_TRY_MEMORY(functor != NO_CELL && deriving->is_imported, error);
    for (size_t row = 0; row < answers->count; row++) {
        if (row % ROWS_BETWEEN_POLLS == 0) FDX_TRY(context_poll(context, error));
        prefetch_arguments(deriving, row);
        fact->count = 0;
        FDX_TRY_MEMORY(array_push(fact, functor), error);
        for (size_t column = 0; column < answers->width; column++)
            FDX_TRY_MEMORY(append_argument(deriving, answers->rows.items[row * answers->width + column]), error);
        Clause clause = clause_of_term(term_at(fact->items));
        FDX_TRY(builder_add_clause(deriving->writer->builder, clause, TEXT_BYTES_OF_CELL * fact->count, error));
    }
    /* A relation with no rows still exists. */
    Declaration exists = {.kind = DECLARE_DYNAMIC, .subject = functor};
    return answers->count ? FDX_OK : reading_declare(deriving->writer->reading, &exists, error);
}

static fdx_status find_answers(Deriving *deriving, Cell functor, fdx_error *error) {
    WORK_UNDER(&deriving->cursor.context.budget);
    return sorted_answers_find(&deriving->answers, &deriving->cursor, functor, error);
}

static fdx_status derive_each(Deriving *deriving, const Cells *functors, fdx_error *error) {
    Profile *profile = deriving->cursor.context.options.index.profile;
    for (size_t i = 0; i < functors->count; i++) {
        double start = profile_now(profile);
        fdx_status status = find_answers(deriving, functors->items[i], error);
        start = profile_phase(profile, "derive", start, 0);
        if (status == FDX_OK) status = add_answers(deriving, error);
        profile_phase(profile, "store", start, 0);
        sorted_answers_free(&deriving->answers);
        memory_free(deriving->is_imported);
        deriving->is_imported = NULL;
        FDX_TRY(budget_explain(&deriving->cursor.context.budget, status, error));
    }
    return FDX_OK;
}

static fdx_status find_functors(const Database *database, const char *const *names, size_t count, Cells *functors,
                                fdx_error *error) {
    for (size_t i = 0, number; i < count; i++) {
        FDX_TRY(db_find_predicate(database, names[i], &number, error));
        size_t same = 0;
        while (same < functors->count && functors->items[same] != database_functor(database, number)) same++;
        if (same == functors->count) FDX_TRY_MEMORY(array_push(functors, database_functor(database, number)), error);
    }
    return FDX_OK;
}

fdx_status fdx_derive(fdx_db *db, const char *const *predicates, size_t predicate_count,
                      const fdx_query_options *options, fdx_writer *writer, fdx_error *error) {
    QueryOptions ours;
    WRITER_BEGIN(writer, error);
    FDX_TRY(writer_note(writer, db_query_options(db, &ours, options, error)));
    if (!db || !predicates || ours.match != FDX_UNIFIABLE || ours.limit != UINT64_MAX)
        return writer_note(writer,
                           error_set(error, FDX_ERROR_USAGE,
                                     "fdx_derive needs a database and predicates, and takes no match or limit"));
    /* So that writing the result cannot replace what it came from. */
    if (!file_set_add_all(&writer->base_inputs, &db->inputs)) return writer_note(writer, error_memory(error));
    ours.index.any_order = true;
    Deriving deriving = {.writer = writer};
    Cells functors = {0};
    fdx_status status = cursor_init(&deriving.cursor, db->database, db->indexes, &ours)
                            ? find_functors(db->database, predicates, predicate_count, &functors, error)
                            : error_memory(error);
    if (status == FDX_OK) status = derive_each(&deriving, &functors, error);
    array_free(&functors);
    array_free(&deriving.fact);
    cursor_free(&deriving.cursor);
    return writer_note(writer, status);
}
