/* Groups of additions, which may replace what a database has, and dropping predicates. */
#include "api/handles.h"

static fdx_status read_group_options(ClauseAddition *addition, const fdx_group_options *options, fdx_error *error) {
    fdx_group_options ours;
    FDX_TRY(options_read(&ours, sizeof ours, options, error));
    if (ours.key && ours.distinct) {
        error_set(error, FDX_ERROR_USAGE, "--key and --distinct cannot go together");
        error_hint(error, "of equal clauses, --key keeps the last and --distinct the first");
        return FDX_ERROR_USAGE;
    }
    if (ours.key && !ours.key[0]) return error_set(error, FDX_ERROR_USAGE, "--key needs a column");
    addition->replaces = ours.replace;
    addition->is_distinct = ours.distinct;
    return !ours.key || bytes_append(&addition->key, ours.key, strlen(ours.key) + 1) ? FDX_OK : error_memory(error);
}

static fdx_status begin_group(fdx_writer *writer, const fdx_group_options *options, fdx_error *error) {
    ClauseAddition *addition = reading_addition(writer->reading);
    FDX_TRY(writer_settle(writer, false, error));
    FDX_TRY(read_group_options(addition, options, error));
    writer->is_in_group = true;
    return addition->replaces ? addition_hide_declarations(addition, writer->transaction, error) : FDX_OK;
}

fdx_status fdx_begin_group(fdx_writer *writer, const fdx_group_options *options, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    return writer_note(writer, begin_group(writer, options, error));
}

fdx_status fdx_end_group(fdx_writer *writer, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    const ClauseAddition *addition = reading_addition(writer->reading);
    writer->is_in_group = false;
    FDX_TRY(writer_note(writer, reading_finish(writer->reading, error)));
    /* Plain additions stay with the builder, whose last flush is the cheapest. */
    if (!addition->replaces && !addition_compares(addition)) return FDX_OK;
    return writer_note(writer, writer_settle(writer, false, error));
}

/* A snapshot would write the whole catalog for each predicate that is dropped, so it is taken only for its advice. */
static fdx_status find_in_draft(Transaction *transaction, const char *indicator, size_t *number, fdx_error *error) {
    Bytes name = {0};
    uint32_t arity;
    Symbol symbol = NO_SYMBOL;
    if (prolog_read_indicator(indicator, &name, &arity, NULL) == FDX_OK)
        symbol = symbols_find(transaction_symbols(transaction), (Text){name.items ? name.items : "", name.count});
    array_free(&name);
    *number =
        symbol == NO_SYMBOL ? NO_PREDICATE : draft_find(transaction_draft(transaction), cell_functor(symbol, arity));
    if (*number != NO_PREDICATE) return FDX_OK;
    Database *snapshot;
    FDX_TRY(transaction_snapshot(transaction, &snapshot, error));
    return db_find_predicate(snapshot, indicator, number, error);
}

static fdx_status drop(fdx_writer *writer, const char *indicator, fdx_error *error) {
    Draft *draft = transaction_draft(writer->transaction);
    size_t number;
    DraftPredicate *predicate;
    PageRecord total = {0};
    FDX_TRY(writer_settle(writer, false, error));
    FDX_TRY(find_in_draft(writer->transaction, indicator, &number, error));
    FDX_TRY(draft_edit(draft, number, &predicate, error));
    entries_total(predicate->entries.items, predicate->entries.count, &total);
    writer->marked.old_rows += total.clause_count;
    return draft_drop(draft, number, error);
}

fdx_status fdx_drop(fdx_writer *writer, const char *predicate, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    return writer_note(writer, drop(writer, predicate, error));
}
