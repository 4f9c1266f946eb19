#include "engine/index/methods.h"

#include "engine/base/budget.h"
#include "engine/store/segment/shred.h"

#include <stdio.h>

#define METHOD_DECLARATION(kind, number, method) \
    extern const IndexMethod method;             \
    _Static_assert((number) < INDEX_KINDS && (number) < 32, "a kind is an index into arrays, and a bit in a word");
INDEX_METHODS(METHOD_DECLARATION)

#define METHOD_ADDRESS(kind, number, method) &(method),
static const IndexMethod *const METHODS[] = {INDEX_METHODS(METHOD_ADDRESS)};

const IndexMethod *method_at(size_t row) { return row < COUNT_OF(METHODS) ? METHODS[row] : NULL; }

const IndexMethod *method_of_kind(uint32_t kind) {
    for (size_t i = 0; i < COUNT_OF(METHODS); i++)
        if (METHODS[i]->kind == kind) return METHODS[i];
    return NULL;
}

fdx_status method_find(const char *name, const IndexMethod **method, fdx_error *error) {
    *method = NULL;
    if (!name || strcmp(name, "auto") == 0) return FDX_OK;
    char names[256] = "auto";
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        if (strcmp(name, METHODS[i]->name) == 0) *method = METHODS[i];
        size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, ", %s", METHODS[i]->name);
    }
    if (*method) return FDX_OK;
    error_set(error, FDX_ERROR_USAGE, "there is no index method named '%s'", name);
    error_hint(error, "the methods are %s", names);
    return FDX_ERROR_USAGE;
}

static fdx_status refuse_size(const IndexMethod *method, fdx_error *error) {
    return error_set(error, FDX_ERROR_LIMIT, "building %s would exceed the memory budget", method->name);
}

/* What the call's budget refuses is an index that is too large, which a caller can do without. */
static fdx_status explain_failure(const IndexMethod *method, fdx_status status, fdx_error *error) {
    if (status == FDX_OK) return FDX_OK;
    FDX_TRY(budget_poll(budget_of_thread, error));
    bool was_refused = budget_of_thread && atomic_load(&budget_of_thread->refused_at);
    return status == FDX_ERROR_MEMORY && was_refused ? refuse_size(method, error) : status;
}

static fdx_status build_or_fall_back(const IndexMethod **method, const IndexRequest *request, Bytes *section,
                                     fdx_error *why, fdx_error *error) {
    fdx_error failure;
    fdx_status status = (*method)->build ? (*method)->build(request, section, &failure) : FDX_OK;
    if (status == FDX_OK) return FDX_OK;
    array_free(section);
    FDX_TRY(budget_poll(budget_of_thread, error));
    status = explain_failure(*method, status, &failure);
    if (status != FDX_ERROR_LIMIT || !(*method)->fallback) return error_copy(error, &failure);
    *method = (*method)->fallback;
    error_set(why, FDX_OK, "%s; using %s instead", failure.message, (*method)->name);
    return build_or_fall_back(method, request, section, NULL, error);
}

static fdx_status build_from_copy(const IndexMethod **method, IndexRequest request, Bytes *section, fdx_error *why,
                                  fdx_error *error) {
    const Segment *segment = request.segment;
    if ((double)segment->row_count * segment_row_cells(segment) * sizeof(Cell) > (double)request.memory)
        return refuse_size(*method, error);
    Bytes bytes = {0};
    Segment plain = {0};
    fdx_status status = explain_failure(*method, segment_unshred(segment, request.threads, &bytes, error), error);
    Region region = region_of_memory(bytes.items, bytes.count, segment->region.health);
    if (status == FDX_OK) status = segment_open(&plain, region, segment->functor, error);
    request.segment = &plain;
    if (status == FDX_OK) status = build_or_fall_back(method, &request, section, why, error);
    segment_close(&plain);
    array_free(&bytes);
    return status;
}

fdx_status method_build(const IndexMethod **method, const IndexRequest *request, Bytes *section, fdx_error *why,
                        fdx_error *error) {
    if (!method_needs_copy(*method, request->segment)) return build_or_fall_back(method, request, section, why, error);
    if (!request->plain) return build_from_copy(method, *request, section, why, error);
    IndexRequest whole = *request;
    whole.segment = request->plain;
    return build_or_fall_back(method, &whole, section, why, error);
}
