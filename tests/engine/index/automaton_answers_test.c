#include "tests/support/support.h"

#include "engine/base/bits.h"

static void the_automaton_answers_as_scan_does(void **state) {
    (void)state;
    assert_method_equals_scan("automaton", 1);
}

static void the_suffix_tree_answers_as_scan_does(void **state) {
    (void)state;
    assert_method_equals_scan("suffix-tree", 2);
}

static void add_long_term(Bytes *text, Random *random, bool has_variable) {
    assert_true(bytes_append_text(text, "p(["));
    for (unsigned i = 0; i < 200; i++) assert_true(bytes_append_text(text, "a,"));
    for (unsigned i = 0, open = has_variable ? random_below(random, 4) : 4; i < 4; i++)
        assert_true(i == open ? bytes_append_text(text, "_,") : bytes_format(text, "%u,", random_below(random, 3)));
    assert_true(bytes_append_text(text, "end]). "));
}

/* The heads differ only beyond the depth that the stored indexes reach. */
static void a_suffix_tree_is_built_once_matching_has_cost_as_much(void **state) {
    (void)state;
    Random random = {1};
    Bytes text = {0}, goal = {0};
    for (unsigned i = 0; i < 40; i++) add_long_term(&text, &random, i % 2);
    assert_true(array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    fdx_query_options scan = FDX_INIT(scan);
    scan.index = "scan";
    for (unsigned i = 0; i < 150; i++) {
        goal.count = 0;
        add_long_term(&goal, &random, true);
        assert_true(array_push(&goal, '\0'));
        char *expected = answers_of(db, goal.items, &scan);
        assert_answers(db, goal.items, expected);
        memory_free(expected);
        if (i == 0 || i == 149) assert_int_equal(explanation_has(db, goal.items, "suffix-tree"), i > 0);
    }
    fdx_close(db);
    array_free(&text);
    array_free(&goal);
}

static bool refuse_the_first_poll(void *polls) { return ++*(unsigned *)polls > 1; }

/* The goal has too few candidates to poll while matching them, so only a build does. */
static fdx_status ask_until_failure(fdx_db *db, const char *goal, const fdx_query_options *options) {
    fdx_error error;
    fdx_query *query;
    assert_ok(fdx_prepare(db, goal, options, &query, &error), &error);
    fdx_status status = FDX_OK;
    for (uint64_t i = 0, count; i < 150 && status == FDX_OK; i++) status = fdx_count(query, &count, &error);
    fdx_query_free(query);
    return status;
}

static void a_cancelled_build_ends_the_query_and_is_made_later(void **state) {
    (void)state;
    static const char *const methods[] = {"auto", "suffix-tree", "automaton"};
    Random random = {1};
    Bytes text = {0}, goal = {0};
    for (unsigned i = 0; i < 40; i++) add_long_term(&text, &random, i % 2);
    add_long_term(&goal, &random, true);
    assert_true(array_push(&text, '\0') && array_push(&goal, '\0'));
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        fdx_db *db = load_text(text.items);
        unsigned polls = 0;
        fdx_query_options options = {
            .size = sizeof options, .index = methods[i], .poll = refuse_the_first_poll, .context = &polls};
        assert_int_equal(ask_until_failure(db, goal.items, &options), FDX_ERROR_CANCELLED);
        assert_int_equal(ask_until_failure(db, goal.items, &options), FDX_OK);
        if (i == 0) assert_true(explanation_has(db, goal.items, "suffix-tree"));
        fdx_close(db);
    }
    array_free(&text);
    array_free(&goal);
}

static bool ask_from_within(void *db) {
    fdx_query_options options = {.size = sizeof options, .index = "paths"};
    assert_int_equal(ask_until_failure(db, "p(X)", &options), FDX_OK);
    options.index = "suffix-tree";
    return ask_until_failure(db, "p(X)", &options) != FDX_ERROR_USAGE;
}

static void a_build_blocks_only_the_goals_that_need_its_index(void **state) {
    (void)state;
    Random random = {1};
    Bytes text = {0};
    for (unsigned i = 0; i < 40; i++) add_long_term(&text, &random, false);
    assert_true(array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    fdx_query_options options = {
        .size = sizeof options, .index = "suffix-tree", .poll = ask_from_within, .context = db};
    assert_int_equal(ask_until_failure(db, "p([a|_])", &options), FDX_ERROR_CANCELLED);
    fdx_close(db);
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_automaton_answers_as_scan_does),
        cmocka_unit_test(the_suffix_tree_answers_as_scan_does),
        cmocka_unit_test(a_suffix_tree_is_built_once_matching_has_cost_as_much),
        cmocka_unit_test(a_cancelled_build_ends_the_query_and_is_made_later),
        cmocka_unit_test(a_build_blocks_only_the_goals_that_need_its_index),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
