/* Removing clauses by their heads, given as terms or as text. */
#include "api/handles.h"

#include "engine/prolog/hints/unknown_predicate.h"
#include "engine/query/prefixes.h"

enum { HEADS_CHUNK_BYTES = 64 << 10, REPORTED_ERRORS = 20 };

/* Removals share one snapshot until something is added. */
static fdx_status prepare_removal(fdx_writer *writer, fdx_error *error) {
    uint64_t added = builder_clause_count(writer->builder);
    if (writer->removal && writer->removal_clauses == added && !transaction_draft(writer->transaction)->has_changed)
        return FDX_OK;
    FDX_TRY(writer_settle(writer, false, error));
    writer->removal_clauses = added;
    return removal_start(writer->transaction, &writer->options, &writer->removal, error);
}

static fdx_status remove_head(fdx_writer *writer, Term head, const Text *names, fdx_error *error) {
    const Database *database = removal_database(writer->removal);
    Cell functor = head.cells[0];
    if (!cell_is_callable(functor) || functor == CELL_NECK) {
        error_set(error, FDX_ERROR_GOAL, "what to remove must be a clause's head: an atom or a compound");
        error_hint(error, "p(a, _) removes the facts and rules of p/2 whose first argument unifies with a");
        return FDX_ERROR_GOAL;
    }
    size_t number = database_find(database, functor);
    FDX_TRY(health_check(database_health(database), error));
    if (number == NO_PREDICATE)
        return advise_on_unknown(database, cell_text(removal_symbols(writer->removal), functor), cell_arity(functor),
                                 false, error);
    Symbols *symbols = removal_symbols(writer->removal);
    FDX_TRY_MEMORY(prefixes_expand(database, symbols, (Cell *)head.cells, &head.length), error);
    FDX_TRY(prefixes_check(database, symbols, head.cells, error));
    return removal_mark(writer->removal, number, head, names, &writer->marked.old_rows, error);
}

static fdx_status remove_term(fdx_writer *writer, const fdx_term *nodes, fdx_error *error) {
    FDX_TRY(prepare_removal(writer, error));
    Term head;
    writer->cells.count = 0;
    FDX_TRY(term_import(removal_symbols(writer->removal), nodes, &writer->cells, &head, error));
    return remove_head(writer, head, NULL, error);
}

fdx_status fdx_remove(fdx_writer *writer, const fdx_term *head, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    return writer_note(writer, remove_term(writer, head, error));
}

typedef struct {
    fdx_writer *writer;
    uint64_t bad_count;
    fdx_error first_problem;
} RemovedHeads;

static void reject_head(void *context, const fdx_error *problem) {
    RemovedHeads *heads = context;
    const fdx_writer_options *options = &heads->writer->options;
    if (heads->bad_count++ == 0) heads->first_problem = *problem;
    if (heads->bad_count <= REPORTED_ERRORS && options->report)
        options->report(options->context, options->skip_errors ? FDX_WARNING : FDX_ERROR, problem);
}

static fdx_status remove_batch(void *context, unsigned worker, ClauseBatch *batch, const Passage *passage, bool *alone,
                               fdx_error *error) {
    (void)worker;
    RemovedHeads *heads = context;
    *alone = false;
    FDX_TRY_MEMORY(batch_resolve(batch, removal_symbols(heads->writer->removal)), error);
    for (size_t i = 0, variable = 0; i < batch->entries.count; variable += batch->entries.items[i++].variable_count) {
        Term head = batch_term(batch, i);
        if (head.length == 0) continue;
        fdx_error problem;
        const Text *names = head.variable_count ? batch->variable_names.items + variable : NULL;
        fdx_status status = remove_head(heads->writer, head, names, &problem);
        if (status == FDX_OK) continue;
        if (status == FDX_ERROR_INPUT || (status == FDX_ERROR_GOAL && heads->bad_count < REPORTED_ERRORS))
            error_place(&problem, passage, batch->entries.items[i].offset);
        if (status != FDX_ERROR_GOAL) return error_copy(error, &problem);
        reject_head(heads, &problem);
    }
    return FDX_OK;
}

static fdx_status read_heads(fdx_writer *writer, Source *source, fdx_error *error) {
    const Database *database = removal_database(writer->removal);
    size_t count;
    const Declaration *declarations = database_declarations(database, &count);
    Operators *operators = operators_create(database_symbols(database), declarations, count);
    FDX_TRY_MEMORY(operators, error);
    RemovedHeads heads = {.writer = writer};
    GoalSyntax syntax = {operators, reject_head, &heads};
    ChunkParser parser = prolog_goal_parser(&syntax);
    ChunkSink sink = {.context = &heads, .keeps_variable_names = true, .admit = remove_batch};
    fdx_status status = chunks_read(source, 1, HEADS_CHUNK_BYTES, 1, &parser, &sink, error);
    operators_destroy(operators);
    writer->skipped_heads += heads.bad_count;
    bool is_refused = status == FDX_OK && heads.bad_count && !writer->options.skip_errors;
    return is_refused ? error_copy(error, &heads.first_problem) : status;
}

static fdx_status remove_each(fdx_writer *writer, const fdx_input *heads, fdx_error *error) {
    fdx_input input;
    Source *source;
    FDX_TRY(options_read(&input, sizeof input, heads, error));
    if (!input.text && !input.path) return error_set(error, FDX_ERROR_USAGE, "an input needs a path or a text");
    FDX_TRY(prepare_removal(writer, error));
    FDX_TRY(
        source_open(&input, writer->options.cancel, writer->options.report, writer->options.context, &source, error));
    fdx_status status = read_heads(writer, source, error);
    source_close(source);
    return status;
}

fdx_status fdx_remove_each(fdx_writer *writer, const fdx_input *heads, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    return writer_note(writer, remove_each(writer, heads, error));
}
