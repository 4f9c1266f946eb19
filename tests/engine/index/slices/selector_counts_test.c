#include "engine/index/selector/selector.h"

#include "tests/engine/index/slices/common.h"

static void a_variable_matches_more_paths_than_one_entry_can_count(void **state) {
    (void)state;
    Bytes text = {0};
    assert_true(bytes_append_text(&text, "p(a,x). p(["));
    for (unsigned i = 0; i < 100; i++) assert_true(bytes_append_text(&text, "f(1,2,3,4,5,_),"));
    assert_true(bytes_append_text(&text, "0],x). p(b,y). q(_,x). q([_|_],y)."));
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture_build(&fixture, &selector_counts_method);
    assert_true(assert_candidates(&fixture, 0, FDX_UNIFIABLE, "0 1"));
    assert_true(assert_candidates(&fixture, 1, FDX_UNIFIABLE, ""));
    fixture_free(&fixture);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_variable_matches_more_paths_than_one_entry_can_count)};
    return cmocka_run_group_tests(tests, NULL, NULL) + run_common_tests(&selector_counts_method);
}
