#include "engine/update/indexing.h"

#include "engine/base/budget.h"
#include "engine/index/methods.h"
#include "engine/index/request.h"

typedef struct {
    Transaction *transaction;
    const Database *snapshot;
    const IndexMethod *method;
    const fdx_writer_options *options;
    IndexRequest request;
    Cells modes;
    Bytes bytes;
} Indexing;

/* A declaration holds the arguments as a small integer, whose sign stands for all from the 61st on. */
static int64_t arguments_as_integer(uint64_t arguments) {
    uint64_t low = arguments & (uint64_t)SMALL_INTEGER_MAX;
    return low == arguments ? (int64_t)low : (int64_t)low + SMALL_INTEGER_MIN;
}

static bool put_index(DraftPredicate *predicate, size_t part, const NewIndex *index) {
    Entry entry = index_entry(index);
    size_t end = draft_part_start(predicate, part + 1);
    for (size_t at = draft_part_start(predicate, part); at < end; at++) {
        const Entry *old = &predicate->entries.items[at];
        if (old->role == ENTRY_INDEX && old->kind == entry.kind && old->arguments == entry.arguments)
            return draft_splice(predicate, at, at + 1, &entry, 1);
    }
    return draft_splice(predicate, end, end, &entry, 1);
}

static fdx_status build_index(Indexing *indexing, NewIndex *index, fdx_error *error) {
    const fdx_writer_options *options = indexing->options;
    FDX_TRY(budget_poll(budget_of_thread, error));
    const DeclarationTable *declarations = database_declared(indexing->snapshot);
    const Symbols *symbols = database_symbols(indexing->snapshot);
    FDX_TRY_MEMORY(index_request_declare(&indexing->request, symbols, declarations, &indexing->modes), error);
    indexing->request.symbols = symbols;
    const IndexMethod *method = indexing->method;
    fdx_error note;
    FDX_TRY(method_build(&method, &indexing->request, &indexing->bytes, &note, error));
    if (method != indexing->method && options->report) options->report(options->context, FDX_NOTE, &note);
    *index = (NewIndex){method->kind, method->version, indexing->request.arguments, {0, 0}};
    return transaction_write(indexing->transaction, &indexing->bytes, &index->section, error);
}

static fdx_status index_parts(Indexing *indexing, const Predicate *predicate, fdx_error *error) {
    DraftPredicate *draft;
    FDX_TRY(draft_edit(transaction_draft(indexing->transaction), predicate->number, &draft, error));
    for (size_t part = 0; part < predicate->part_count; part++) {
        NewIndex index;
        indexing->request.segment = &predicate->parts[part].segment;
        FDX_TRY(build_index(indexing, &index, error));
        transaction_release(indexing->transaction, &indexing->bytes);
        if (index.section.size) FDX_TRY_MEMORY(put_index(draft, part, &index), error);
    }
    return FDX_OK;
}

fdx_status index_predicate(Transaction *transaction, const Database *snapshot, size_t number, const IndexMethod *method,
                           uint64_t arguments, const fdx_writer_options *options, fdx_error *error) {
    const Predicate *predicate;
    FDX_TRY(database_stored_predicate(snapshot, number, &predicate, error));
    Cell detail[] = {cell_integer(method->kind), cell_integer(arguments_as_integer(arguments))};
    Declaration declaration = {DECLARE_INDEX, predicate->functor, detail, COUNT_OF(detail)};
    FDX_TRY(transaction_declare(transaction, &declaration, error));
    Indexing indexing = {.transaction = transaction, .snapshot = snapshot, .method = method, .options = options};
    indexing.request = (IndexRequest){.arguments = (uint64_t)cell_integer_value(detail[1]),
                                      .size_budget = UINT64_MAX,
                                      .memory = options->memory,
                                      .threads = options->threads};
    fdx_status status = index_parts(&indexing, predicate, error);
    transaction_release(transaction, &indexing.bytes);
    array_free(&indexing.modes);
    return status;
}
