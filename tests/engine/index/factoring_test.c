#include "engine/index/factoring/factoring.h"
#include "tests/engine/index/index_probe.h"

static void build(IndexProbe *probe, IndexRequest request) {
    fdx_error error;
    assert_ok(probe_build(probe, &factoring_method, request, &error), &error);
}

static void a_shared_step_is_made_once(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, "p(a,b,c). p(a,b,d). p(a,c,c). p(b,a,c).");
    build(&probe, (IndexRequest){0});
    probe_select(&probe, "p(X,Y,Z)", FDX_UNIFIABLE);
    assert_probe_rows(&probe, "0 1 2 3");
    assert_int_equal(probe.scratch.counters.symbols_read, 9);
    /* The paper's one match, two substitutions for X and three for Y. */
    probe_select(&probe, "p(a,X,Y)", FDX_UNIFIABLE);
    assert_probe_rows(&probe, "0 1 2");
    assert_int_equal(probe.scratch.counters.symbols_read, 6);
    assert_true(probe.search.exact);
    probe_free(&probe);
}

static void rows_ascend_whatever_the_order_of_the_leaves(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, "p(a,b). p(b,c). p(a,d).");
    build(&probe, (IndexRequest){.any_order = true});
    probe_select(&probe, "p(X,Y)", FDX_UNIFIABLE);
    assert_probe_rows(&probe, "0 1 2");
    assert_int_equal(probe.scratch.counters.symbols_read, 5);
    probe_free(&probe);
}

static void a_clash_between_equal_positions_discards_the_clauses(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, "p(X,X,a). p(Y,Y,b). p(U,V,W).");
    build(&probe, (IndexRequest){0});
    probe_select(&probe, "p(f(A,a),f(b,c),_)", FDX_UNIFIABLE);
    assert_probe_rows(&probe, "2");
    probe_free(&probe);
}

static void replies_agree_with_the_matcher_under_every_request(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 160; seed++) {
        IndexProbe probe;
        char *text = probe_random_clauses(seed / 2, 40);
        probe_load(&probe, text);
        Random random = {seed};
        Cell modes[3];
        for (size_t i = 0; i < COUNT_OF(modes); i++) modes[i] = random_below(&random, 2);
        build(&probe, (IndexRequest){.arguments = seed % 5 ? 0 : 1 + random_below(&random, 6),
                                     .modes = seed % 3 ? NULL : modes,
                                     .any_order = seed % 2});
        for (unsigned i = 0; i < 60; i++) {
            char *goal = probe_random_goal(&random);
            probe_select(&probe, goal, (fdx_match)(i % 4));
            assert_probe_is_sound(&probe);
            memory_free(goal);
        }
        probe_free(&probe);
        memory_free(text);
    }
}

static void cuts_keep_their_scope(void **state) {
    (void)state;
    fdx_db *db = load_text("p(a,b) :- !. p(a,c). p(b,d).");
    fdx_query_options options = FDX_INIT(options);
    options.index = "factoring";
    check_answers(db, "p(X,Y)", &options, "p(a,b).", __FILE__, __LINE__);
    check_answers(db, "p(X,d)", &options, "p(b,d).", __FILE__, __LINE__);
    assert_int_equal(database_predicate_count(db->database), 1);
    fdx_close(db);
}

static void a_small_budget_is_an_error_that_says_so(void **state) {
    (void)state;
    IndexProbe probe;
    fdx_error error;
    probe_load(&probe, "p(a,b). p(b,c). p(a,d).");
    assert_int_equal(probe_build(&probe, &factoring_method, (IndexRequest){.memory = 200}, &error), FDX_ERROR_LIMIT);
    assert_non_null(strstr(error.message, "memory budget"));
    probe_free(&probe);
}

static void forged_sections_are_safe(void **state) {
    (void)state;
    assert_survives_forgery(&factoring_method);
}

static void it_answers_as_scan_does(void **state) {
    (void)state;
    assert_method_equals_scan("factoring", 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_shared_step_is_made_once),
        cmocka_unit_test(rows_ascend_whatever_the_order_of_the_leaves),
        cmocka_unit_test(a_clash_between_equal_positions_discards_the_clauses),
        cmocka_unit_test(replies_agree_with_the_matcher_under_every_request),
        cmocka_unit_test(cuts_keep_their_scope),
        cmocka_unit_test(a_small_budget_is_an_error_that_says_so),
        cmocka_unit_test(forged_sections_are_safe),
        cmocka_unit_test(it_answers_as_scan_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
