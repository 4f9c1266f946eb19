#include "engine/base/budget.h"
#include "tests/support/support.h"

enum { LIMIT = 1 << 20 };

static void an_adopted_array_is_charged_whoever_grows_it(void **state) {
    (void)state;
    Budget budget;
    budget_init(&budget, LIMIT, (Cancellation){0});
    Bytes text = {0};
    assert_true(budget_adopt(&budget, &text));
    while (bytes_append_text(&text, "sixteen letters.")) assert_int_equal(budget.bytes, text.capacity);
    assert_in_range(text.count, LIMIT / 8 * 7, LIMIT);
    fdx_error error;
    assert_int_equal(budget_explain(&budget, error_memory(&error), &error), FDX_ERROR_MEMORY);
    assert_non_null(strstr(error.message, "1048576"));
    array_free(&text);
    assert_int_equal(budget.bytes, 0);
}

static void shares_draw_on_one_limit(void **state) {
    (void)state;
    Budget call, first, second;
    budget_init(&call, LIMIT, (Cancellation){0});
    budget_share(&first, &call);
    budget_share(&second, &call);
    void *block = budget_allocate(&first, LIMIT / 4, 3);
    assert_non_null(block);
    assert_null(budget_allocate(&second, LIMIT / 2, 1));
    assert_int_equal(budget_room(&second), LIMIT / 4);
    assert_true(memory_charge_to(block, NULL));
    assert_true(budget_charge(&second, LIMIT));
    budget_close(&second);
    assert_int_equal(call.bytes, 0);
    memory_free(block);
}

static void churn(void *context, unsigned worker) {
    Random random = {worker + 1};
    size_t held = 0;
    for (int i = 0; i < 20000; i++) budget_hold(context, &held, random_word(&random) % (LIMIT / 2));
    budget_hold(context, &held, 0);
}

static void threads_leave_no_charge_behind(void **state) {
    (void)state;
    Budget call, share;
    budget_init(&call, LIMIT, (Cancellation){0});
    budget_share(&share, &call);
    threads_run(4, churn, &share);
    assert_int_equal(share.bytes, 0);
    assert_int_equal(call.bytes, 0);
}

static bool refuse_once(void *calls) { return ++*(int *)calls != 2; }

static void a_stop_reaches_every_share_and_stays(void **state) {
    (void)state;
    int calls = 0;
    Budget call, first, second;
    budget_init(&call, 0, (Cancellation){.poll = refuse_once, .context = &calls});
    budget_share(&first, &call);
    budget_share(&second, &first);
    assert_int_equal(budget_poll(&first, NULL), FDX_OK);
    assert_int_equal(budget_poll(&first, NULL), FDX_ERROR_CANCELLED);
    assert_int_equal(budget_poll(&second, NULL), FDX_ERROR_CANCELLED);
    budget_start(&call);
    first.deadline = clock_seconds() - 1;
    assert_int_equal(budget_poll(&second, NULL), FDX_ERROR_LIMIT);
    assert_int_equal(budget_poll(&call, NULL), FDX_OK);
}

static fdx_status hoard(void *blocks, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    FDX_TRY_MEMORY(((void **)blocks)[job] = memory_allocate(1, 100000), error);
    return FDX_OK;
}

static void what_names_no_budget_stops_at_the_ceiling_on_any_thread(void **state) {
    (void)state;
    enum { JOBS = 1000, LIMIT = 8 << 20 };
    Budget budget;
    budget_init(&budget, LIMIT, (Cancellation){0});
    void *older = memory_allocate(1, 16);
    WORK_UNDER(&budget);
    for (unsigned threads = 1; threads <= 4; threads++) {
        void *blocks[JOBS] = {0};
        fdx_error error;
        size_t bytes = 0;
        assert_int_equal(threads_each(threads, JOBS, hoard, blocks, &error), FDX_ERROR_MEMORY);
        assert_non_null(strstr(error.message, "memory limit"));
        assert_null(memory_resize(older, 1, LIMIT));
        assert_int_equal(budget_thread_room(), 0);
        for (size_t i = 0; i < JOBS; i++) bytes += blocks[i] ? 100000 : 0;
        for (size_t i = 0; i < JOBS; i++) memory_free(blocks[i]);
        assert_in_range(bytes, LIMIT, LIMIT + LIMIT / 4 + (16 << 20));
        assert_int_equal(budget_thread_room(), LIMIT);
    }
    memory_free(older);
}

static fdx_status cancel_at_the_third(void *flag, size_t job, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    assert_in_range(job, 0, 2);
    *(int *)flag = job == 2;
    return FDX_OK;
}

static void jobs_stop_when_their_call_is_cancelled(void **state) {
    (void)state;
    int flag = 0;
    Budget budget;
    budget_init(&budget, 0, (Cancellation){.flag = &flag});
    WORK_UNDER(&budget);
    assert_int_equal(threads_each(1, 10, cancel_at_the_third, &flag, NULL), FDX_ERROR_CANCELLED);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(what_names_no_budget_stops_at_the_ceiling_on_any_thread),
                                       cmocka_unit_test(jobs_stop_when_their_call_is_cancelled),
                                       cmocka_unit_test(an_adopted_array_is_charged_whoever_grows_it),
                                       cmocka_unit_test(shares_draw_on_one_limit),
                                       cmocka_unit_test(threads_leave_no_charge_behind),
                                       cmocka_unit_test(a_stop_reaches_every_share_and_stays)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
