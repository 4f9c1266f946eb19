/* Writers: starting one, adding clauses, and ending it. */
#include "api/handles.h"

#include "engine/base/threads.h"
#include "engine/builtin/builtin.h"
#include "engine/update/compaction.h"
#include "loader/rdf/predicates.h"

static bool protect_outputs(Reading *reading, const char *path, const char *const *others) {
    for (; others && *others; others++)
        if (!reading_protect(reading, *others)) return false;
    return reading_protect(reading, path);
}

/* Takes over `transaction`, even when it fails. `*writer` starts as NULL. `path` and `base` may be NULL. */
static fdx_status writer_wrap(Transaction *transaction, const char *path, const fdx_db *base,
                              const fdx_writer_options *options, fdx_writer **writer, fdx_error *error) {
    fdx_writer *made = memory_allocate(1, sizeof *made);
    if (!made) {
        transaction_abort(transaction);
        return error_memory(error);
    }
    *made = (fdx_writer){.options = *options, .transaction = transaction};
    made->deriver = base ? deriver_retain(base->deriver) : NULL;
    writer_budget_init(&made->budget, options);
    transaction_configure(transaction, options);
    made->builder = builder_create(transaction, options->threads, options->memory);
    if (made->builder) builder_use_profile(made->builder, options->profile);
    made->reading = made->builder ? reading_create(transaction, made->builder, options) : NULL;
    if (made->reading && protect_outputs(made->reading, path, options->outputs) &&
        (!base || file_set_add_all(&made->base_inputs, &base->inputs)))
        *writer = made;
    else
        fdx_abort(made);
    return *writer ? FDX_OK : error_memory(error);
}

fdx_status fdx_create(const char *path, const fdx_writer_options *options, fdx_writer **writer, fdx_error *error) {
    fdx_writer_options ours;
    Transaction *transaction;
    *writer = NULL;
    FDX_TRY(writer_options_read(&ours, options, error));
    FDX_TRY(transaction_create(path, ours.replace, &transaction, error));
    return writer_wrap(transaction, path, NULL, &ours, writer, error);
}

fdx_status fdx_update(const char *path, const fdx_writer_options *options, fdx_writer **writer, fdx_error *error) {
    fdx_writer_options ours;
    Transaction *transaction;
    *writer = NULL;
    FDX_TRY(writer_options_read(&ours, options, error));
    FDX_TRY(transaction_update(path, &ours, &transaction, error));
    return writer_wrap(transaction, path, NULL, &ours, writer, error);
}

fdx_status fdx_extend(fdx_db *db, const fdx_writer_options *options, fdx_writer **writer, fdx_error *error) {
    fdx_writer_options ours;
    Transaction *transaction;
    *writer = NULL;
    FDX_TRY(writer_options_read(&ours, options, error));
    FDX_TRY(transaction_extend(db->database, &transaction, error));
    return writer_wrap(transaction, NULL, db, &ours, writer, error);
}

fdx_status writer_check(const fdx_writer *writer, fdx_error *error) {
    if (!writer) return error_set(error, FDX_ERROR_USAGE, "the writer is NULL");
    return writer->has_failed
               ? error_set(error, FDX_ERROR_USAGE, "an earlier change failed, so the writer can only be aborted")
               : FDX_OK;
}

fdx_status writer_note(fdx_writer *writer, fdx_status status) {
    writer->has_failed |= status != FDX_OK;
    return status;
}

fdx_status fdx_add(fdx_writer *writer, const fdx_input *input, fdx_error *error) {
    fdx_input ours;
    WRITER_BEGIN(writer, error);
    FDX_TRY(writer_note(writer, options_read(&ours, sizeof ours, input, error)));
    return writer_note(writer, reading_input(writer->reading, &ours, error));
}

/* About what the clause would take as text, which sets the budget for its indexes. */
static uint64_t text_size(const fdx_term *nodes, size_t count) {
    uint64_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += 2 + (nodes[i].kind >= FDX_BIG_INTEGER && nodes[i].kind != FDX_NIL ? nodes[i].length : 6);
    return size;
}

static fdx_status check_head(const Symbols *symbols, Cell head, fdx_error *error) {
    if (!cell_is_callable(head))
        return error_set(error, FDX_ERROR_INPUT, "a clause's head must be an atom or a compound");
    Text name = cell_text(symbols, head);
    if (cell_symbol(head) == SYMBOL_NECK || builtin_is_reserved(name, cell_arity(head)))
        return error_set(error, FDX_ERROR_INPUT, "%.*s/%u cannot be redefined", TEXT_ARGUMENTS(name), cell_arity(head));
    return FDX_OK;
}

fdx_status writer_add_term(fdx_writer *writer, Term term, uint64_t text_bytes, fdx_error *error) {
    Clause clause = clause_of_term(term);
    if (!writer->checked_head || clause.cells[0] != writer->checked_head)
        FDX_TRY(check_head(transaction_symbols(writer->transaction), clause.cells[0], error));
    writer->checked_head = clause.cells[0];
    return builder_add_clause(writer->builder, clause, text_bytes, error);
}

static fdx_status add_clauses(fdx_writer *writer, const fdx_term *nodes, size_t count, fdx_error *error) {
    enum { GROUP = 256 };
    for (size_t first = 0; first < count; first += GROUP) {
        Term terms[GROUP];
        size_t group = LESSER(count - first, (size_t)GROUP);
        writer->cells.count = 0;
        FDX_TRY(terms_import(transaction_symbols(writer->transaction), nodes, group, &writer->cells, terms, error));
        for (size_t i = 0; i < group; nodes += terms[i++].length)
            FDX_TRY(writer_add_term(writer, terms[i], text_size(nodes, terms[i].length), error));
    }
    return FDX_OK;
}

fdx_status fdx_add_clauses(fdx_writer *writer, const fdx_term *clauses, size_t count, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    return writer_note(writer, add_clauses(writer, clauses, count, error));
}

fdx_status fdx_add_clause(fdx_writer *writer, const fdx_term *clause, fdx_error *error) {
    return fdx_add_clauses(writer, clause, 1, error);
}

static fdx_status offer_fact(void *context, size_t predicate, const ClauseBatch *batch, Term fact, bool *is_taken,
                             fdx_error *error) {
    fdx_writer *writer = context;
    FDX_TRY_MEMORY(term_export_unresolved(batch, fact, &writer->offered), error);
    *is_taken = writer->take(writer->take_context, predicate, writer->offered.items);
    return FDX_OK;
}

fdx_status fdx_offer_facts(fdx_writer *writer, fdx_take_fn *take, void *context, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    writer->take = take;
    writer->take_context = context;
    reading_hand_over(writer->reading, take ? offer_fact : NULL, writer);
    return FDX_OK;
}

fdx_status fdx_get_changes(const fdx_writer *writer, fdx_changes *changes, fdx_error *error) {
    FDX_TRY(options_check(changes, error));
    fdx_changes ours = {.removed = writer->marked.old_rows, .repeated = writer->marked.new_rows};
    reading_changes(writer->reading, &ours);
    ours.added -= ours.repeated;
    ours.skipped += writer->skipped_heads;
    options_write(changes, &ours, sizeof ours);
    return FDX_OK;
}

static fdx_status store_addition(fdx_writer *writer, bool last, fdx_error *error) {
    FDX_TRY(builder_flush(writer->builder, last, error));
    rdf_note_growth(writer->reading);
    return addition_finish(reading_addition(writer->reading), writer->transaction, &writer->options, &writer->marked,
                           error);
}

fdx_status writer_settle(fdx_writer *writer, bool last, fdx_error *error) {
    if (writer->is_in_group) return error_set(error, FDX_ERROR_USAGE, "this change must wait for fdx_end_group");
    FDX_TRY(reading_finish(writer->reading, error));
    if (writer->removal) FDX_TRY(removal_finish(writer->removal, error));
    removal_destroy(writer->removal);
    writer->removal = NULL;
    bool has_rdf = rdf_needs_settling(writer->reading), has_added = false;
    last = last && !reading_may_refuse(writer->reading);
    FDX_TRY(store_addition(writer, last && !has_rdf, error));
    if (has_rdf) FDX_TRY(rdf_settle(writer->reading, &has_added, error));
    if (has_added) FDX_TRY(store_addition(writer, last, error));
    return reading_check_rules(writer->reading, error);
}

/* The commit stands whether or not this succeeds. */
static void reclaim_space(fdx_writer *writer) {
    const fdx_writer_options *options = &writer->options;
    fdx_error failure, warning;
    if (!transaction_is_wasteful(writer->transaction) || compact(writer->transaction, options, &failure) == FDX_OK)
        return;
    error_set(&warning, FDX_OK, "the change is committed, but dead space was not freed: %s", failure.message);
    if (options->report) options->report(options->context, FDX_WARNING, &warning);
}

static fdx_status commit(fdx_writer *writer, fdx_db **db, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    writer->is_in_group = false;
    FDX_TRY(writer_settle(writer, true, error));
    /* The result is opened first, so that no failure can follow the publishing. */
    if (db) {
        Database *snapshot;
        FDX_TRY(transaction_snapshot(writer->transaction, &snapshot, error));
        FDX_TRY(db_wrap(database_retain(snapshot), db, error));
        (*db)->deriver = deriver_retain(writer->deriver);
        FDX_TRY_MEMORY(file_set_add_all(&(*db)->inputs, &writer->base_inputs) &&
                           file_set_add_all(&(*db)->inputs, reading_files(writer->reading)),
                       error);
    }
    if (is_cancelled(writer->options.cancel)) return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    double start = profile_now(writer->options.profile);
    FDX_TRY(transaction_publish(writer->transaction, error));
    profile_phase(writer->options.profile, "commit", start, 0);
    reclaim_space(writer);
    return FDX_OK;
}

fdx_status fdx_commit(fdx_writer *writer, fdx_db **db, fdx_error *error) {
    fdx_db *result = NULL;
    fdx_status status = commit(writer, db ? &result : NULL, error);
    if (status != FDX_OK) fdx_close(result);
    if (db) *db = status == FDX_OK ? result : NULL;
    fdx_abort(writer);
    return status;
}

void fdx_abort(fdx_writer *writer) {
    if (!writer) return;
    removal_destroy(writer->removal);
    reading_destroy(writer->reading);
    builder_destroy(writer->builder);
    transaction_abort(writer->transaction);
    array_free(&writer->cells);
    array_free(&writer->offered);
    deriver_release(writer->deriver);
    file_set_free(&writer->base_inputs);
    memory_free(writer);
}
