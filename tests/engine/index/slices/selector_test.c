#include "engine/index/selector/selector.h"

#include "tests/engine/index/slices/common.h"

static void a_key_inside_a_structure_is_found_without_a_sweep(void **state) {
    (void)state;
    Bytes text = {0};
    for (unsigned i = 0; i < 70000; i++) assert_true(bytes_format(&text, "p(at(id(%u),%u)).\n", i, i % 3));
    assert_true(bytes_append_text(&text, "p(at(_,0)). q(at(id(54321),0))."));
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture_build(&fixture, &selector_method);
    assert_well_formed(&fixture, FDX_UNIFIABLE);
    assert_in_range(fixture.scratch.counters.bytes_touched, 1, 2000);
    Outcome tally = assert_sound(&fixture, FDX_UNIFIABLE);
    assert_int_equal(tally.answers, 2);
    assert_in_range(tally.candidates, 2, 10);
    fixture_free(&fixture);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_key_inside_a_structure_is_found_without_a_sweep)};
    return cmocka_run_group_tests(tests, NULL, NULL) + run_common_tests(&selector_method);
}
