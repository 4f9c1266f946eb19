/* Calls other than goals keep to their memory, and notice a cancellation. */
#include "engine/base/threads.h"
#include "tests/support/support.h"

#include <stdio.h>
#include <unistd.h>

static void factoring_stops_at_its_budget_or_when_cancelled(void **state) {
    (void)state;
    Bytes facts = {0}, out = {0};
    for (unsigned i = 0; i < 20000; i++) assert_true(bytes_format(&facts, "c(f(a%u,X),[%u,X]).\n", i % 97, i));
    fdx_db *db = load_text(facts.items);
    volatile int cancel = 0;
    fdx_error error;
    fdx_factor_options options = {.size = sizeof options, .all = true, .memory = 4 << 20, .cancel = &cancel};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &out};
    assert_int_equal(fdx_factor(db, &options, &output, &error), FDX_ERROR_MEMORY);
    assert_non_null(strstr(error.message, "memory limit"));
    options.memory = 64 << 20;
    assert_ok(fdx_factor(db, &options, &output, &error), &error);
    cancel = 1;
    assert_int_equal(fdx_factor(db, &options, &output, &error), FDX_ERROR_CANCELLED);
    array_free(&facts);
    array_free(&out);
    fdx_close(db);
}

static fdx_status load_within(const Bytes *text, uint64_t memory, fdx_db **db, fdx_error *error) {
    fdx_writer *writer;
    fdx_writer_options options = {.size = sizeof options, .memory = memory, .threads = 2};
    assert_ok(fdx_create(NULL, &options, &writer, error), error);
    fdx_input input = {sizeof input, .text = text->items, .text_size = text->count};
    fdx_status status = fdx_add(writer, &input, error);
    if (status == FDX_OK) return fdx_commit(writer, db, error);
    fdx_abort(writer);
    return status;
}

static void a_database_in_memory_may_be_larger_than_the_budget(void **state) {
    (void)state;
    enum { COUNT = 1000, ATOM_BYTES = 40000 };
    Bytes facts = {0};
    for (unsigned i = 0; i < COUNT; i++) assert_true(bytes_format(&facts, "p(%u,a%0*u).\n", i, ATOM_BYTES - 1, i));
    fdx_error error;
    fdx_db *db;
    fdx_query *query;
    uint64_t count;
    assert_ok(load_within(&facts, 4 << 20, &db, &error), &error);
    assert_ok(
        fdx_prepare(db, "p(N,A), atom_length(A,40000), sub_atom(A,_,3,0,E), atom_number(E,N)", NULL, &query, &error),
        &error);
    assert_ok(fdx_count(query, &count, &error), &error);
    assert_int_equal(count, COUNT);
    assert_ok(fdx_check(db, NULL, NULL, &error), &error);
    fdx_query_free(query);
    fdx_close(db);
    array_free(&facts);
}

static void one_clause_that_passes_the_budget_is_refused(void **state) {
    (void)state;
    Bytes list = {0};
    assert_true(bytes_append_text(&list, "p([0"));
    for (unsigned i = 0; i < 1000000; i++) assert_true(bytes_append_text(&list, ",1"));
    assert_true(bytes_append_text(&list, "])."));
    fdx_error error;
    fdx_db *db;
    assert_int_equal(load_within(&list, 1 << 20, &db, &error), FDX_ERROR_MEMORY);
    assert_non_null(strstr(error.message, "memory limit"));
    array_free(&list);
}

typedef struct {
    char path[32];
    volatile int cancel;
    fdx_status status;
} QuietLoad;

static void load_or_cancel(void *context, unsigned worker) {
    QuietLoad *load = context;
    if (worker) {
        usleep(20000);
        __atomic_store_n(&load->cancel, 1, __ATOMIC_RELAXED);
        return;
    }
    fdx_writer *writer;
    fdx_writer_options options = {.size = sizeof options, .cancel = &load->cancel};
    load->status = fdx_create(NULL, &options, &writer, NULL);
    if (load->status == FDX_OK)
        load->status = fdx_add(writer, &(fdx_input){sizeof(fdx_input), .path = load->path}, NULL);
    fdx_abort(writer);
}

static void a_wait_for_a_quiet_pipe_can_be_cancelled(void **state) {
    (void)state;
    int ends[2];
    QuietLoad load = {.status = FDX_OK};
    assert_int_equal(pipe(ends), 0);
    snprintf(load.path, sizeof load.path, "/dev/fd/%d", ends[0]);
    threads_run(2, load_or_cancel, &load);
    assert_int_equal(load.status, FDX_ERROR_CANCELLED);
    close(ends[0]);
    close(ends[1]);
}

static bool count_down(void *polls_left) { return --*(unsigned *)polls_left > 0; }

/* With its index at hand, the goal would end before the last poll. */
static void building_any_index_for_a_goal_can_be_cancelled(void **state) {
    (void)state;
    Bytes facts = {0};
    for (unsigned i = 0; i < 40000; i++) assert_true(bytes_format(&facts, "c(a%u,f(X,[%u,X])).\n", i, i % 997));
    for (size_t i = 0; fdx_index_method(i); i++) {
        fdx_db *db = load_text(facts.items);
        unsigned polls_left = 4;
        fdx_query *query;
        uint64_t count;
        fdx_query_options options = {.size = sizeof options,
                                     .index = fdx_index_method(i),
                                     .threads = 1,
                                     .poll = count_down,
                                     .context = &polls_left};
        bool was_stored = strcmp(options.index, "keys") == 0 || strcmp(options.index, "codewords") == 0;
        assert_ok(fdx_prepare(db, "c(a7,f(_,[7|_]))", &options, &query, NULL), NULL);
        if (fdx_count(query, &count, NULL) != FDX_ERROR_CANCELLED && !was_stored) fail_msg("%s", options.index);
        fdx_query_free(query);
        fdx_close(db);
    }
    array_free(&facts);
}

static bool count_bytes(void *total, const char *bytes, size_t size) {
    (void)bytes;
    return *(size_t *)total += size;
}

static fdx_status dump_within(const Bytes *text, uint64_t memory, int cancel) {
    fdx_db *db = load_text(text->items);
    size_t total = 0;
    fdx_output output = {sizeof output, .write = count_bytes, .context = &total,
                         .threads = 4,  .memory = memory,     .cancel = &cancel};
    fdx_status status = fdx_dump(db, NULL, 0, NULL, &output, NULL);
    if (status == FDX_OK) assert_int_equal(total, text->count);
    fdx_close(db);
    return status;
}

static void a_dump_streams_many_predicates_and_long_rows(void **state) {
    (void)state;
    Bytes many = {0}, wide = {0};
    for (unsigned i = 0; i < 30000; i++) assert_true(bytes_format(&many, "p%u(a,b).\n", i));
    for (unsigned i = 0; i < 17000; i++) assert_true(bytes_format(&wide, "p(a%01500u).\n", i % 2));
    assert_int_equal(dump_within(&many, 1 << 20, false), FDX_OK);
    assert_int_equal(dump_within(&wide, 1 << 20, false), FDX_OK);
    assert_int_equal(dump_within(&wide, 0, true), FDX_ERROR_CANCELLED);
    array_free(&many);
    array_free(&wide);
}

static void printing_one_long_answer_can_be_cancelled(void **state) {
    (void)state;
    Bytes fact = {0};
    for (unsigned i = 0; i < 100; i++) assert_true(bytes_format(&fact, "%sa%020000u", i ? "," : "p([", i));
    assert_true(bytes_format(&fact, "]).\n"));
    fdx_db *db = load_text(fact.items);
    unsigned polls_left = 20;
    size_t total = 0;
    fdx_query *query;
    fdx_query_options options = {.size = sizeof options, .threads = 1, .poll = count_down, .context = &polls_left};
    assert_ok(fdx_prepare(db, "p(L)", &options, &query, NULL), NULL);
    fdx_output output = {sizeof output, .write = count_bytes, .context = &total};
    assert_int_equal(fdx_print(query, &output, NULL), FDX_ERROR_CANCELLED);
    assert_int_equal(total, 0);
    fdx_query_free(query);
    fdx_close(db);
    array_free(&fact);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(printing_one_long_answer_can_be_cancelled),
                                       cmocka_unit_test(a_dump_streams_many_predicates_and_long_rows),
                                       cmocka_unit_test(building_any_index_for_a_goal_can_be_cancelled),
                                       cmocka_unit_test(factoring_stops_at_its_budget_or_when_cancelled),
                                       cmocka_unit_test(a_database_in_memory_may_be_larger_than_the_budget),
                                       cmocka_unit_test(one_clause_that_passes_the_budget_is_refused),
                                       cmocka_unit_test(a_wait_for_a_quiet_pipe_can_be_cancelled)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
