#include "tests/support/support.h"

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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_automaton_answers_as_scan_does),
        cmocka_unit_test(the_suffix_tree_answers_as_scan_does),
        cmocka_unit_test(a_suffix_tree_is_built_once_matching_has_cost_as_much),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
