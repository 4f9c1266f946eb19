#include "tests/support/support.h"

static void the_automaton_answers_as_scan_does(void **state) {
    (void)state;
    assert_method_equals_scan("automaton", 1);
}

static void the_suffix_tree_answers_as_scan_does(void **state) {
    (void)state;
    assert_method_equals_scan("suffix-tree", 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_automaton_answers_as_scan_does),
        cmocka_unit_test(the_suffix_tree_answers_as_scan_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
