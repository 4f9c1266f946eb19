/* Fails each allocation in turn while a goal is proved, and while it is explained under a profile. */
#include "engine/base/error.h"
#include "tests/allocation/countdown.h"
#include "tests/support/support.h"

/* Each goal has only one proof. */
static const char PROGRAM[] = ":- table path/2, kept/1.\n"
                              "e(1, 2). e(2, 3). e(3, 4).\n"
                              "path(X, Y) :- e(X, Y).\n"
                              "path(X, Z) :- path(X, Y), e(Y, Z).\n"
                              "kept(1).\n"
                              "kept(Y) :- kept(X), e(X, Y), is_list([]).\n"
                              "both(X) :- path(1, X), X > 3, kept(X), !.\n";

static bool count_bytes(void *total, const char *bytes, size_t size) {
    (void)bytes;
    *(size_t *)total += size;
    return true;
}

typedef fdx_status Reporter(fdx_query *query, const fdx_output *output);
static fdx_status prove(fdx_query *query, const fdx_output *output) { return fdx_why(query, output, NULL); }
static fdx_status explain(fdx_query *query, const fdx_output *output) {
    return fdx_print_plan(query, true, output, NULL);
}

static fdx_status report(fdx_db *db, Reporter *reporter, const char *goal, size_t *bytes) {
    fdx_query_options options = {.size = sizeof options, .threads = 1};
    fdx_output output = {.size = sizeof output, .format = "json", .write = count_bytes, .context = bytes};
    fdx_query *query;
    FDX_TRY(fdx_profile_create(&options.profile, NULL));
    fdx_status status = fdx_prepare(db, goal, &options, &query, NULL);
    if (status == FDX_OK) status = reporter(query, &output);
    fdx_query_free(query);
    fdx_measure measure = FDX_INIT(measure);
    for (size_t i = 0; fdx_get_measure(options.profile, i, &measure, NULL) == FDX_OK;) i++;
    fdx_profile_free(options.profile);
    return status;
}

static void fail_each_allocation(fdx_db *db, Reporter *reporter, const char *goal, fdx_status expected) {
    size_t wanted = 0;
    assert_int_equal(report(db, reporter, goal, &wanted), expected);
    for (long spared = 0, left = -1; left < 0; spared++) {
        size_t bytes = 0;
        allocations_left = spared;
        fdx_status status = report(db, reporter, goal, &bytes);
        left = atomic_exchange(&allocations_left, -1);
        if (status != expected) assert_int_equal(status, FDX_ERROR_MEMORY);
        if (status == expected && reporter == prove) assert_int_equal(bytes, wanted);
    }
}

static void proofs_and_plans_survive_every_failed_allocation(void **state) {
    (void)state;
    fdx_db *db = load_text(PROGRAM);
    fail_each_allocation(db, prove, "both(X)", FDX_OK);
    fail_each_allocation(db, prove, "path(2, 1)", FDX_DONE);
    fail_each_allocation(db, explain, "both(X)", FDX_OK);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(proofs_and_plans_survive_every_failed_allocation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
