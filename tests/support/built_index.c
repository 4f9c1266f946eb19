#include "tests/support/built_index.h"

#include "api/handles.h"
#include "engine/index/methods.h"

const Segment *only_segment(const fdx_db *db, size_t predicate) {
    const Predicate *found;
    fdx_error error;
    assert_ok(database_predicate(db->database, predicate, &found, &error), &error);
    assert_int_equal(found->part_count, 1);
    return &found->parts[0].segment;
}

static void close_view(BuiltIndex *built) {
    if (built->view) built->method->close(built->view);
    built->view = NULL;
}

fdx_status built_make(BuiltIndex *built, const IndexMethod *method, const IndexRequest *request, fdx_error *error) {
    built_free(built);
    built->method = method;
    FDX_TRY(method_needs_copy(method, request->segment) ? method_build(&method, request, &built->section, NULL, error)
                                                        : method->build(request, &built->section, error));
    return built->section.count ? built_reopen(built, request->segment, error) : FDX_OK;
}

fdx_status built_reopen(BuiltIndex *built, const Segment *segment, fdx_error *error) {
    close_view(built);
    atomic_store(&built->health.fault, NULL);
    built->region = region_of_memory(built->section.items, built->section.count, &built->health);
    return built->method->open(segment, &built->region, &built->view, error);
}

void built_free(BuiltIndex *built) {
    close_view(built);
    array_free(&built->section);
}

const char *rows_as_text(const Rows *rows, uint32_t first, Bytes *text) {
    text->count = 0;
    for (size_t i = 0; i < rows->count; i++) assert_true(bytes_format(text, i ? " %u" : "%u", first + rows->items[i]));
    assert_true(array_push(text, '\0'));
    return text->items;
}
