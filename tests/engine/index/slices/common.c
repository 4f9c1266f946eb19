#include "tests/engine/index/slices/common.h"

#define FOR_EACH_MATCH(match) for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++)

static void append(Bytes *text, const char *more) { assert_true(bytes_append_text(text, more)); }

/* The goals are named q. */
static void load_random(Fixture *fixture, uint64_t seed, TermShape shape, uint32_t rows, uint32_t goals) {
    Random random = {seed};
    Bytes text = {0};
    for (uint32_t i = 0; i < rows + goals; i++) {
        size_t start = text.count;
        if (i == rows) shape.variable_percent += 25;
        random_head(&random, shape, 3, &text);
        if (i >= rows) text.items[start] = 'q';
        append(&text, ".\n");
    }
    fixture_take(fixture, &text);
}

static void it_answers_as_scan_does(void **state) {
    assert_method_equals_scan(((const IndexMethod *)*state)->name, 11);
}

static void the_seven_clauses_are_selected_exactly(void **state) {
    Fixture fixture;
    fixture_load(&fixture, "f(X,0). f(a,1). f(g(_),2). f(a,10). f(Y,s(Y)). f(Z,a). f(g(b),5). "
                           "q(A,B). q(a,B). q(g(A),B). q(x,B).");
    fixture_build(&fixture, *state);
    assert_candidates(&fixture, 0, FDX_UNIFIABLE, "0 1 2 3 4 5 6");
    assert_candidates(&fixture, 1, FDX_UNIFIABLE, "0 1 3 4 5");
    assert_candidates(&fixture, 2, FDX_UNIFIABLE, "0 2 4 5 6");
    assert_candidates(&fixture, 3, FDX_UNIFIABLE, "0 4 5");
    assert_true(assert_candidates(&fixture, 2, FDX_INSTANCES, "2 6"));
    fixture_free(&fixture);
}

static void the_codeword_example_is_selected_for_each_match(void **state) {
    Fixture fixture;
    fixture_load(&fixture, "p(f(a,X),d). p(X,d). p(f(a,b),X). p(g(c,b),X). q(f(a,X),Y). q(f(a,X),d).");
    fixture_build(&fixture, *state);
    assert_true(assert_candidates(&fixture, 0, FDX_UNIFIABLE, "0 1 2"));
    assert_true(assert_candidates(&fixture, 0, FDX_INSTANCES, "0 2"));
    assert_true(assert_candidates(&fixture, 1, FDX_GENERALIZATIONS, "0 1"));
    assert_true(assert_candidates(&fixture, 1, FDX_VARIANTS, "0"));
    fixture_free(&fixture);
}

static void a_symbol_counts_only_at_its_own_position(void **state) {
    Fixture fixture;
    fixture_load(&fixture, "f(g(a,b),b). f(g(b,a),a). q(g(a,_),_). q(_,a).");
    fixture_build(&fixture, *state);
    assert_candidates(&fixture, 0, FDX_UNIFIABLE, "0");
    assert_candidates(&fixture, 1, FDX_UNIFIABLE, "1");
    fixture_free(&fixture);
}

static void the_addition_table_is_searched_by_any_arguments(void **state) {
    Bytes text = {0};
    for (unsigned i = 0; i < 200 * 200; i++)
        assert_true(bytes_format(&text, "sum(%u,%u,%u).\n", i / 200, i % 200, i / 200 + i % 200));
    append(&text, "q(70,80,_). q(70,_,150). q(_,80,150). q(_,_,150). q(199,_,_). q(1,1,3).");
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture_build(&fixture, *state);
    Outcome tally = assert_sound(&fixture, FDX_UNIFIABLE);
    assert_int_equal(tally.answers, 1 + 1 + 1 + 151 + 200);
    assert_in_range(tally.candidates, tally.answers, 4 * tally.answers);
    fixture_free(&fixture);
}

static void open_terms_leave_few_false_candidates(void **state) {
    Fixture fixture;
    load_random(&fixture, 1, (TermShape){.depth = 3, .variable_percent = 15, .constants = 40}, 3000, 24);
    fixture_build(&fixture, *state);
    FOR_EACH_MATCH(match) {
        Outcome tally = assert_sound(&fixture, match);
        assert_in_range(tally.candidates, tally.answers, tally.answers + tally.answers / 10 + 100);
    }
    fixture_free(&fixture);
}

/* Lists that copy one of a few others but for an element or two. */
static void append_look_alike(Bytes *text, Random *random, char name) {
    uint32_t family = random_below(random, 4);
    assert_true(bytes_format(text, "%c([0", name));
    for (uint32_t i = 1; i < 44; i++) {
        uint32_t change = random_below(random, 200), element = change < 8 ? change : (family * i + i / 3) % 8;
        assert_true(change == 99 ? bytes_append_text(text, ",_") : bytes_format(text, ",%u", element));
    }
    append(text, "]).\n");
}

static void heads_that_look_alike_are_told_apart(void **state) {
    Random random = {2};
    Bytes text = {0};
    for (uint32_t i = 0; i < 16400 + 4; i++) append_look_alike(&text, &random, i < 16400 ? 'p' : 'q');
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture_build(&fixture, *state);
    Outcome tally = assert_sound(&fixture, FDX_UNIFIABLE);
    assert_in_range(tally.candidates, 4, tally.answers + 20);
    fixture_free(&fixture);
}

static void any_budget_is_kept_and_loses_no_answer(void **state) {
    Fixture fixture;
    load_random(&fixture, 3, (TermShape){.depth = 3, .variable_percent = 10, .variable_names = 3, .constants = 300},
                1000, 10);
    unsigned built = 0;
    for (uint64_t budget = 1; budget < 200000; budget *= 3) {
        fixture.request.size_budget = budget;
        fixture_build(&fixture, *state);
        assert_in_range(fixture.built.section.count, 0, budget);
        if (!fixture.built.view) continue;
        built++;
        FOR_EACH_MATCH(match) assert_sound(&fixture, match);
    }
    assert_in_range(built, 2, 6);
    fixture_free(&fixture);
}

static void only_the_chosen_arguments_are_indexed(void **state) {
    Fixture fixture;
    fixture_load(&fixture, "p(f(a),g(b),c). p(f(x),g(b),x). p(f(a),g(x),c). p(_,_,x). q(f(a),g(b),c). q(_,g(x),_).");
    fixture.request.arguments = 2;
    fixture_build(&fixture, *state);
    assert_false(assert_candidates(&fixture, 0, FDX_UNIFIABLE, "0 1 3"));
    assert_true(assert_candidates(&fixture, 1, FDX_UNIFIABLE, "2 3"));
    FOR_EACH_MATCH(match) assert_sound(&fixture, match);
    fixture_free(&fixture);
}

static void append_repeated(Bytes *text, const char *part, size_t count) {
    for (size_t i = 0; i < count; i++) append(text, part);
}

/* A long list, a deep term and a wide one, each with `last` at its far end, and then a key. */
static void append_giant(Bytes *text, char name, const char *last, const char *key) {
    assert_true(bytes_format(text, "%c(k([", name));
    append_repeated(text, "a,", 20000);
    assert_true(bytes_format(text, "%s],", last));
    append_repeated(text, "s(", 700);
    append(text, last);
    append_repeated(text, ")", 700);
    append(text, ",w(");
    append_repeated(text, "a,", 300);
    assert_true(bytes_format(text, "%s),%s)).\n", last, key));
}

static void giant_heads_make_a_small_index_that_sees_past_them(void **state) {
    Bytes text = {0};
    append_giant(&text, 'p', "x", "1");
    append_giant(&text, 'p', "y", "1");
    append_giant(&text, 'p', "_", "2");
    append_giant(&text, 'q', "x", "1");
    append_giant(&text, 'q', "_", "2");
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture_build(&fixture, *state);
    assert_in_range(fixture.built.section.count, 1, 100000);
    assert_false(assert_candidates(&fixture, 0, FDX_UNIFIABLE, "0 1"));
    FOR_EACH_MATCH(match) assert_sound(&fixture, match);
    fixture_free(&fixture);
}

static void heads_wider_than_the_index_are_left_to_the_matcher(void **state) {
    static const char *const heads[][2] = {{"p(a,", "x).\n"}, {"p(a,", "y).\n"}, {"p(b,", "_).\n"}, {"q(a,", "y).\n"}};
    Bytes text = {0};
    for (size_t i = 0; i < COUNT_OF(heads); i++) {
        append(&text, heads[i][0]);
        append_repeated(&text, "f(1,_,2),", 1100);
        append(&text, heads[i][1]);
    }
    Fixture fixture;
    fixture_take(&fixture, &text);
    fixture_build(&fixture, *state);
    assert_false(assert_candidates(&fixture, 0, FDX_UNIFIABLE, "0 1"));
    FOR_EACH_MATCH(match) assert_sound(&fixture, match);
    fixture_free(&fixture);
}

static void long_and_wide_rows_among_ordinary_ones_are_indexed_alike(void **state) {
    static const char *const odd_rows[] = {"p(w(1,2,3,4,5,6,7,8,9),f(2)).\n", "p(g(w(1,2,3,4,5,6,7,8,9),3),f(2)).\n"};
    Bytes text = {0};
    for (unsigned i = 0; i < 2000; i++) {
        assert_true(bytes_format(&text, "p(g(%u,%u),f(%u)).\n", i % 5, i % 7, i % 60));
        if (i % 100 < COUNT_OF(odd_rows)) append(&text, odd_rows[i % 100]);
        if (i != 900) continue;
        append(&text, "p(g([");
        append_repeated(&text, "1,", 600);
        append(&text, "1],3),f(2)).\n");
    }
    append(&text, "q(_,f(2)). q(g(_,3),f(2)). q(w(1,2,_,_,_,_,_,8,9),_). q(g([1|_],_),_).");
    Fixture fixture;
    fixture_take(&fixture, &text);
    for (uint64_t arguments = 0; arguments < 3; arguments++) {
        fixture.request.arguments = arguments;
        fixture_build(&fixture, *state);
        Outcome tally = assert_sound(&fixture, FDX_UNIFIABLE);
        if (arguments == 0) assert_in_range(tally.candidates, 100, tally.answers + 10);
    }
    fixture_free(&fixture);
}

static void the_section_is_the_same_on_any_number_of_threads(void **state) {
    Fixture fixture;
    load_random(&fixture, 4, (TermShape){.depth = 1, .variable_percent = 10, .constants = 5000}, 17000, 1);
    fixture.request.threads = 1;
    fixture_build(&fixture, *state);
    Bytes first = {0};
    assert_true(bytes_append(&first, fixture.built.section.items, fixture.built.section.count));
    fixture.request.threads = 3;
    fixture_build(&fixture, *state);
    assert_true(
        text_equal((Text){first.items, first.count}, (Text){fixture.built.section.items, fixture.built.section.count}));
    array_free(&first);
    fixture_free(&fixture);
}

static void damaged_bytes_are_refused_or_read_safely(void **state) {
    Fixture fixture;
    load_random(&fixture, 5, (TermShape){.depth = 2, .variable_percent = 15, .constants = 200}, 600, 8);
    fixture.request.size_budget = 30000;
    fixture_build(&fixture, *state);
    Random random = {6};
    unsigned refused = 0, opened = 0;
    for (unsigned round = 0; round < 1500; round++) {
        /* Mostly near the start, where the numbers that others depend on are. */
        char *byte = fixture.built.section.items +
                     random_below(&random, (uint32_t)fixture.built.section.count >> random_below(&random, 8));
        char before = *byte;
        *byte = (char)random_below(&random, round % 2 ? 256 : 8);
        bool opens = built_reopen(&fixture.built, fixture.heads, NULL) == FDX_OK;
        if (opens) assert_well_formed(&fixture, (fdx_match)(round / 2 % 4));
        opened += opens;
        refused += !opens;
        *byte = before;
    }
    assert_true(refused > 0 && opened > 0);
    fixture.built.section.count--;
    assert_int_equal(built_reopen(&fixture.built, fixture.heads, NULL), FDX_ERROR_DAMAGED);
    fixture_free(&fixture);
}

int run_common_tests(const IndexMethod *method) {
    void *state = (void *)method;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(it_answers_as_scan_does, state),
        cmocka_unit_test_prestate(the_seven_clauses_are_selected_exactly, state),
        cmocka_unit_test_prestate(the_codeword_example_is_selected_for_each_match, state),
        cmocka_unit_test_prestate(a_symbol_counts_only_at_its_own_position, state),
        cmocka_unit_test_prestate(the_addition_table_is_searched_by_any_arguments, state),
        cmocka_unit_test_prestate(open_terms_leave_few_false_candidates, state),
        cmocka_unit_test_prestate(heads_that_look_alike_are_told_apart, state),
        cmocka_unit_test_prestate(any_budget_is_kept_and_loses_no_answer, state),
        cmocka_unit_test_prestate(only_the_chosen_arguments_are_indexed, state),
        cmocka_unit_test_prestate(giant_heads_make_a_small_index_that_sees_past_them, state),
        cmocka_unit_test_prestate(heads_wider_than_the_index_are_left_to_the_matcher, state),
        cmocka_unit_test_prestate(long_and_wide_rows_among_ordinary_ones_are_indexed_alike, state),
        cmocka_unit_test_prestate(the_section_is_the_same_on_any_number_of_threads, state),
        cmocka_unit_test_prestate(damaged_bytes_are_refused_or_read_safely, state),
    };
    return cmocka_run_group_tests_name(method->name, tests, NULL, NULL);
}
