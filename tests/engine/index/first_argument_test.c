#include "engine/index/first_argument/first_argument.h"
#include "tests/engine/index/rig.h"

static void it_equals_scan(void **state) {
    (void)state;
    assert_method_equals_scan("first-argument", 1);
}

static void each_match_takes_its_own_runs(void **state) {
    (void)state;
    Rig *rig = rig_load(&first_argument_method, "f(_,1). f(a,2). f(b,3). f(_,4). f(_,5). f(a,6). f(_,7). "
                                                "q(a,_). q(_,1).");
    rig_build(rig);
    assert_string_equal(rig_listing(rig, 0, FDX_GENERALIZATIONS), "1 2 4 5 6 7");
    assert_string_equal(rig_listing(rig, 0, FDX_INSTANCES), "2 6");
    assert_true(rig->search.exact);
    assert_string_equal(rig_listing(rig, 1, FDX_VARIANTS), "1 4 5 7");
    assert_string_equal(rig_listing(rig, 1, FDX_INSTANCES), "1 2 3 4 5 6 7");
    rig_free(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_equals_scan),
                                       cmocka_unit_test(each_match_takes_its_own_runs)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
