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

static void count_hints(void *hints, fdx_severity severity, const fdx_error *report) {
    *(unsigned *)hints += severity == FDX_ERROR && report->hint[0];
}

static void only_the_first_unknown_predicates_of_a_batch_are_searched_for(void **state) {
    (void)state;
    enum { COUNT = 500 };
    fdx_db *db = load_text("parent(a).");
    const fdx_term goal[] = {fdx_compound("parnt", 1), fdx_variable(0)}, *goals[COUNT];
    for (size_t i = 0; i < COUNT; i++) goals[i] = goal;
    unsigned hints = 0;
    fdx_query_options options = {.size = sizeof options, .threads = 1, .report = count_hints, .context = &hints};
    assert_int_equal(fdx_batch(db, goals, COUNT, &options, NULL, NULL, NULL, NULL), FDX_ERROR_GOAL);
    assert_in_range(hints, 1, COUNT / 10);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(factoring_stops_at_its_budget_or_when_cancelled),
                                       cmocka_unit_test(a_wait_for_a_quiet_pipe_can_be_cancelled),
                                       cmocka_unit_test(only_the_first_unknown_predicates_of_a_batch_are_searched_for)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
