#include "engine/index/codewords/codewords.h"

#include "engine/index/selector/selector.h"
#include "tests/engine/index/slices/common.h"

static void columns_of_few_values_are_exact(void **state) {
    (void)state;
    Random random = {1};
    Bytes text = {0};
    for (unsigned i = 0; i < 3000; i++)
        assert_true(bytes_format(&text, "p(%u,a%u,%u).\n", random_below(&random, 15) * 1000, random_below(&random, 9),
                                 i % 100 == 0));
    assert_true(bytes_append_text(&text, "q(3000,a4,_). q(_,a2,1). q(7,_,_). q(_,_,_)."));
    Fixture fixture;
    fixture_take(&fixture, &text);
    assert_true(codewords_method.suits(fixture.heads));
    fixture_build(&fixture, &codewords_method);
    assert_int_equal(assert_sound(&fixture, FDX_UNIFIABLE).exact_goals, 4);
    fixture_free(&fixture);
}

static void the_summary_skips_the_lines_that_lack_a_symbol(void **state) {
    (void)state;
    enum { ROWS = 40000, RUN = 2000 };
    Bytes text = {0};
    for (unsigned i = 0; i < ROWS; i++) assert_true(bytes_format(&text, "p(f(%u)).\n", i / RUN));
    assert_true(bytes_append_text(&text, "q(f(16))."));
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture_build(&fixture, &codewords_method);
    assert_well_formed(&fixture, FDX_UNIFIABLE);
    assert_in_range(fixture.scratch.counters.bytes_touched, RUN / 8, RUN / 8 + 128);
    assert_int_equal(assert_sound(&fixture, FDX_UNIFIABLE).candidates, RUN);
    /* The functor that every row has costs one slice, and the unused shared ones none. */
    assert_in_range(fixture.built.section.count, 0, (ROWS / RUN + 2) * ROWS / 8);
    fixture_free(&fixture);
}

static void a_count_lists_only_the_heads_whose_repeats_may_clash(void **state) {
    (void)state;
    enum { EACH = 1000 };
    Bytes text = {0};
    for (unsigned i = 0; i < EACH; i++)
        assert_true(bytes_format(&text, "p(f(a,X),X). p(X,g(X)). p(f(X,X),b). p(f(X,Y),Y). p(f(k%u,X),X).\n", i));
    assert_true(bytes_append_text(&text, "q(f(_,_),_). q(f(a,_),_). q(f(a,b),_). q(f(k7,_),_). q(_,_)."));
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture_build(&fixture, &codewords_method);
    /* Two kinds of head have two variables against f(a,b), and k7 has no exact slice. */
    assert_in_range(assert_sound(&fixture, FDX_UNIFIABLE).unproved, 2 * EACH + 1, 2 * EACH + 20);
    fixture_free(&fixture);
}

static void counts_are_right_where_heads_repeat_variables(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 6; seed++) {
        Random random = {seed};
        Bytes text = {0};
        for (unsigned i = 0, rows = seed == 1 ? 34000 : 2000; i < rows + 24; i++) {
            TermShape shape = {.depth = 2, .variable_percent = 35, .variable_names = 2, .constants = 3U << seed % 4};
            if (i >= rows) shape.variable_percent = 50, shape.variable_names = 50;
            size_t start = text.count;
            random_head(&random, shape, 3, &text);
            if (i >= rows) text.items[start] = 'q';
            assert_true(bytes_append_text(&text, ".\n"));
        }
        Fixture fixture;
        fixture_take(&fixture, &text);
        fixture_build(&fixture, &codewords_method);
        Outcome tally = assert_sound(&fixture, FDX_UNIFIABLE);
        assert_true(tally.unproved < tally.candidates / 2);
        fixture_free(&fixture);
    }
}

static void add_list(Bytes *text, const char *name, unsigned variant) {
    assert_true(bytes_format(text, "%s([", name));
    for (unsigned i = 0; i < 100; i++) assert_true(bytes_format(text, "%u,", i < 20 ? i : (variant + i) % 10));
    assert_true(bytes_append_text(text, "_]).\n"));
}

static void a_common_start_does_not_use_up_the_budget_of_a_few_long_heads(void **state) {
    (void)state;
    enum { ROWS = 100, BUDGET = 8000 };
    Bytes text = {0};
    for (unsigned i = 0; i < ROWS; i++) add_list(&text, "p", i);
    add_list(&text, "q", 3);
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture.request.size_budget = BUDGET;
    fixture_build(&fixture, &codewords_method);
    assert_in_range(fixture.built.section.count, 1, BUDGET);
    assert_in_range(assert_sound(&fixture, FDX_UNIFIABLE).candidates, ROWS / 10, ROWS / 5);
    fixture_free(&fixture);
}

static void assert_suited(const char *format, unsigned rows, unsigned values, bool codewords, bool selector) {
    Bytes text = {0};
    for (unsigned i = 0; i < rows; i++) assert_true(bytes_format(&text, format, i % values));
    assert_true(bytes_append_text(&text, "q(_,_)."));
    Fixture fixture;
    fixture_take(&fixture, &text);
    assert_int_equal(codewords_method.suits(fixture.heads), codewords);
    assert_int_equal(selector_method.suits(fixture.heads), selector);
    fixture_free(&fixture);
}

static void at_most_one_method_suits_a_segment(void **state) {
    (void)state;
    assert_suited("p(a,%u).\n", 500, 500, false, false);
    assert_suited("p(_,%u).\n", 500, 500, true, false);
    assert_suited("p(a,f(%u)).\n", 500, 500, false, false);
    assert_suited("p(a,f(%u)).\n", 50, 50, true, false);
    assert_suited("p(a,f(%u)).\n", 70000, 70000, false, false);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(columns_of_few_values_are_exact),
        cmocka_unit_test(the_summary_skips_the_lines_that_lack_a_symbol),
        cmocka_unit_test(a_count_lists_only_the_heads_whose_repeats_may_clash),
        cmocka_unit_test(counts_are_right_where_heads_repeat_variables),
        cmocka_unit_test(a_common_start_does_not_use_up_the_budget_of_a_few_long_heads),
        cmocka_unit_test(at_most_one_method_suits_a_segment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) + run_common_tests(&codewords_method);
}
