#include "engine/index/policy.h"

#include "engine/base/profile.h"
#include "engine/index/methods.h"

/* A database with its indexes stays within 1.5 times its text, less a margin for checksums and the catalog. */
static const double SIZE_OVER_TEXT = 1.47;

enum { LEAST_UNORDERED_ROWS = 1024 };

/* Builds one index, or its fallback, and writes it unless it is empty. */
static fdx_status index_write(const IndexMethod *method, const IndexRequest *request, const IndexSite *site,
                              fdx_error *error) {
    Transaction *transaction = site->transaction;
    double start = profile_now(site->profile);
    Bytes bytes = {0};
    fdx_status status = method_build(&method, request, &bytes, NULL, error);
    NewIndex index = {method->kind, method->version, request->arguments, {0, 0}};
    if (status == FDX_OK && bytes.count) status = transaction_write(transaction, &bytes, &index.section, error);
    if (status == FDX_OK && bytes.count && !array_push(site->written, index)) status = error_memory(error);
    profile_add(site->profile, &(fdx_measure){.kind = FDX_MEASURE_BUILD,
                                              .name = site->predicate_name.bytes,
                                              .name_length = site->predicate_name.size,
                                              .arity = request->segment->arity,
                                              .method = method->name,
                                              .seconds = profile_now(site->profile) - start,
                                              .bytes = bytes.count});
    transaction_release(transaction, &bytes);
    return status;
}

static fdx_status write_declared(IndexRequest request, const IndexSite *site, fdx_error *error) {
    const DeclarationTable *declarations = &transaction_draft(site->transaction)->declarations;
    request.size_budget = UINT64_MAX;
    for (const Declaration *index = declarations_find(declarations, DECLARE_INDEX, request.segment->functor); index;
         index = declarations_earlier(declarations, index)) {
        const IndexMethod *method = method_of_kind((uint32_t)cell_integer_value(index->detail[0]));
        request.arguments = (uint64_t)cell_integer_value(index->detail[1]);
        if (method && index->detail_count == 2) FDX_TRY(index_write(method, &request, site, error));
    }
    return FDX_OK;
}

static bool is_written(const NewIndexes *written, const IndexMethod *method) {
    for (size_t i = 0; i < written->count; i++)
        if (written->items[i].kind == method->kind && written->items[i].arguments == 0) return true;
    return false;
}

/* Where the predicate's own arguments match in any order, only a method that knows it can filter. */
static bool is_stored_unasked(const IndexMethod *method, const IndexRequest *request) {
    if (unordered_has(request->unordered, request->segment->functor))
        return method->uses_unordered && request->segment->row_count >= LEAST_UNORDERED_ROWS;
    return method->suits && method->suits(request->segment);
}

bool indexes_need_plain_copy(const IndexRequest *request) {
    const IndexMethod *method;
    for (size_t row = 0; (method = method_at(row)); row++)
        if (method_needs_copy(method, request->segment) && is_stored_unasked(method, request)) return true;
    return false;
}

fdx_status indexes_write_for_segment(const IndexRequest *request, uint64_t symbol_bytes, const IndexSite *site,
                                     fdx_error *error) {
    FDX_TRY(write_declared(*request, site, error));
    const NewIndexes *written = site->written;
    const Segment *segment = request->segment;
    uint64_t allowed = (uint64_t)(SIZE_OVER_TEXT * (double)segment->text_bytes);
    uint64_t used = segment->region.size + symbol_bytes;
    IndexRequest unasked = *request;
    const IndexMethod *method;
    for (size_t row = 0; (method = method_at(row)); row++) {
        if (!is_stored_unasked(method, request) || is_written(written, method)) continue;
        uint64_t room = allowed - LESSER(used, allowed);
        /* A key on each of many paths would leave nothing to the index that sees the rest of the heads. */
        if (method->uses_paths && indexes_need_plain_copy(request)) room /= 4;
        /* Where the clauses alone take it all, an index still gets a byte for each row. */
        unasked.size_budget = GREATER(room, (uint64_t)segment->row_count);
        size_t before = written->count;
        fdx_status status = index_write(method, &unasked, site, error);
        /* Nobody asked for this one, so the load goes on without it. */
        if (status != FDX_OK && status != FDX_ERROR_LIMIT) return status;
        if (written->count > before) used += written->items[before].section.size;
    }
    return FDX_OK;
}
