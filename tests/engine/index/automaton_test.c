#include "engine/index/automaton/automaton.h"
#include "engine/index/automaton/layout.h"
#include "tests/engine/index/index_probe.h"

static const IndexMethod *const forms[] = {&automaton_method, &suffix_tree_method};

static void build(IndexProbe *probe, const IndexMethod *method, uint64_t arguments) {
    fdx_error error;
    assert_ok(probe_build(probe, method, (IndexRequest){.arguments = arguments}, &error), &error);
}

static uint64_t size_of(const IndexProbe *probe, TableName table) { return table_count(probe->built.view, table); }

/* ---- The paper's examples ---- */

#define FIGURE_2 "f(X,g(a)). f(f(a,Y1),Y2)."

static void the_goal_is_read_only_where_some_head_needs_it(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, FIGURE_2);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        build(&probe, forms[i], 0);
        probe_select(&probe, "f(f(a,g(a)),g(Z))", FDX_UNIFIABLE);
        assert_probe_rows(&probe, "0 1");
        assert_true(probe.search.exact);
        /* Figure 6: f, f, a and the second g. The first g(a) lies under a variable of each head. */
        assert_int_equal(probe.scratch.counters.symbols_read, 4);
        assert_int_equal(probe.scratch.counters.match_phases, 3);
    }
    probe_free(&probe);
}

static void selection_hands_on_its_substitutions(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, FIGURE_2);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        build(&probe, forms[i], 0);
        probe_select(&probe, "f(f(a,g(a)),g(Z))", FDX_UNIFIABLE);
        /* Row 0: f(a,g(a)) = X and Z = a. Row 1: g(a) = Y1 and g(Z) = Y2. */
        const uint32_t expected[] = {0, 2, 1, 1, 6, 3, 1, 2, 3, 3, 5, 4};
        assert_int_equal(probe.search.substitutions, 2);
        assert_memory_equal(probe.search.rows.items + 2, expected, sizeof expected);
    }
    probe_free(&probe);
}

static void the_automaton_has_a_state_for_each_substring(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, FIGURE_2);
    build(&probe, &automaton_method, 0);
    /* Figure 4c: the start, f, ff, ffa, fa, a, g and ga. */
    assert_int_equal(size_of(&probe, STATES), 8);
    probe_free(&probe);
}

/* Theorem 2: the goal string gf ends in the state of f, which is above that of ff, and yet is no part of ffa. */
static void a_suffix_of_a_goal_string_is_not_taken_for_the_string(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, "p(b, f(f(a))). p(g(a), a).");
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        build(&probe, forms[i], 0);
        probe_select(&probe, "p(_, g(f(_)))", FDX_UNIFIABLE);
        assert_probe_rows(&probe, "");
        probe_select(&probe, "p(_, f(f(_)))", FDX_UNIFIABLE);
        assert_probe_rows(&probe, "0");
    }
    probe_free(&probe);
}

static void the_coarse_filter_never_looks_at_other_heads(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, "p(f(a,b),c). p(f(a,c),d). p(g(a),c). p(f(X,b),e). p(X,c). p(f(b,b),c).");
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        build(&probe, forms[i], 0);
        probe_select(&probe, "p(f(a,Y),c)", FDX_UNIFIABLE);
        assert_probe_rows(&probe, "0 4");
        assert_int_equal(probe.scratch.counters.nodes_visited, 4);
    }
    probe_free(&probe);
}

static void ground_facts_are_in_the_suffix_tree_alone(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, "p(a,b,c,d,a,b,c).");
    build(&probe, &suffix_tree_method, 0);
    assert_int_equal(size_of(&probe, STATES), 1);
    /* Figure 7's seven suffixes, the one that starts with p, and the root. */
    assert_int_equal(size_of(&probe, TREE_NODES), 9);
    probe_select(&probe, "p(_,b,c,_,a,b,_)", FDX_UNIFIABLE);
    assert_probe_rows(&probe, "0");
    probe_free(&probe);
}

/* ---- Costs ---- */

/* p(A, L, B, L, C), where L lists `length` numbers that depend on `variant`. */
static void add_long_head(Bytes *text, const char *const between[3], unsigned length, unsigned variant) {
    for (int part = 0; part < 2; part++) {
        assert_true(bytes_format(text, "%s%s,[0", part ? "]," : "p(", between[part]));
        for (unsigned i = 1; i < length; i++) assert_true(bytes_format(text, ",%u", i + 1 < length ? i % 7 : variant));
    }
    assert_true(bytes_format(text, "],%s).", between[2]) && array_push(text, '\0'));
    text->items[text->count - 1] = ' ';
}

static IndexCounters work_on_heads_of(const IndexMethod *method, unsigned length) {
    Bytes text = {0}, goal = {0};
    add_long_head(&text, (const char *[]){"_", "b", "_"}, length, 1);
    add_long_head(&text, (const char *[]){"a", "_", "c"}, length, 1);
    add_long_head(&text, (const char *[]){"_", "_", "c"}, length, 2);
    add_long_head(&goal, (const char *[]){"a", "_", "c"}, length, 1);
    assert_true(array_push(&text, '\0') && array_push(&goal, '\0'));
    IndexProbe probe;
    probe_load(&probe, text.items);
    build(&probe, method, 0);
    probe_select(&probe, goal.items, FDX_UNIFIABLE);
    assert_probe_rows(&probe, "0 1");
    IndexCounters work = probe.scratch.counters;
    assert_true(work.symbols_read < probe.search.goal.length);
    probe_free(&probe);
    array_free(&text);
    array_free(&goal);
    return work;
}

static void match_phases_do_not_grow_with_the_heads(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        assert_int_equal(work_on_heads_of(forms[i], 3).match_phases, 7);
        assert_int_equal(work_on_heads_of(forms[i], 300).match_phases, 7);
    }
}

static void load_lists(IndexProbe *probe, unsigned count, unsigned length, unsigned distinct) {
    Random random = {7};
    Bytes text = {0};
    while (count--) {
        assert_true(bytes_append_text(&text, "p([_"));
        for (unsigned i = 0; i < length; i++) assert_true(bytes_format(&text, ",%u", random_below(&random, distinct)));
        assert_true(bytes_append_text(&text, "]).\n"));
    }
    assert_true(array_push(&text, '\0'));
    probe_load(probe, text.items);
    array_free(&text);
}

static size_t suffix_tree_bytes(unsigned count, unsigned length) {
    IndexProbe probe;
    load_lists(&probe, count, length, 10);
    build(&probe, &suffix_tree_method, 0);
    size_t size = probe.built.section.count;
    probe_free(&probe);
    return size;
}

static void the_suffix_tree_grows_as_its_input_does(void **state) {
    (void)state;
    size_t size = suffix_tree_bytes(20, 100);
    assert_in_range(suffix_tree_bytes(200, 100), 8 * size, 12 * size);
    assert_in_range(suffix_tree_bytes(20, 1000), 8 * size, 12 * size);
}

static void an_automaton_beyond_the_budget_gives_way_to_the_suffix_tree(void **state) {
    (void)state;
    IndexProbe probe;
    fdx_error error;
    load_lists(&probe, 4, 500, 10);
    IndexRequest request = {.memory = 4 << 20};
    assert_int_equal(probe_build(&probe, &automaton_method, request, &error), FDX_ERROR_LIMIT);
    assert_non_null(strstr(error.message, "memory budget"));
    assert_ok(probe_build(&probe, automaton_method.fallback, request, &error), &error);
    for (request.memory = 1 << 10; request.memory < 1 << 19; request.memory *= 4)
        assert_int_equal(probe_build(&probe, &suffix_tree_method, request, &error), FDX_ERROR_LIMIT);
    probe_free(&probe);
}

static void a_long_head_with_few_substrings_keeps_its_automaton(void **state) {
    (void)state;
    IndexProbe probe;
    fdx_error error;
    load_lists(&probe, 1, 50000, 1);
    assert_ok(probe_build(&probe, &automaton_method, (IndexRequest){.memory = 32 << 20}, &error), &error);
    probe_select(&probe, "p([a,0,_,0|_])", FDX_UNIFIABLE);
    assert_probe_rows(&probe, "0");
    probe_free(&probe);
}

/* ---- Against the matcher ---- */

static void repeated_variables_are_decided_in_selection(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, "p(X,X). p(X,f(X)). p(a,b). p(f(X),f(X)). p(X,Y).");
    static const char *const expected[] = {"0 3 4", "0 3", "0 4", "0"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        build(&probe, forms[i], 0);
        for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++) {
            probe_select(&probe, "p(Z,Z)", match);
            assert_probe_rows(&probe, expected[match]);
            assert_true(probe.search.exact);
        }
    }
    probe_free(&probe);
}

static void only_the_chosen_arguments_are_indexed(void **state) {
    (void)state;
    IndexProbe probe;
    probe_load(&probe, "p(a,f(x),1). p(b,f(y),1). p(c,X,2). p(d,f(x),2).");
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        build(&probe, forms[i], 2);
        probe_select(&probe, "p(a,f(x),1)", FDX_UNIFIABLE);
        assert_probe_rows(&probe, "0 2 3");
        assert_false(probe.search.exact);
    }
    probe_free(&probe);
}

static void check_refinement(IndexProbe *probe, const char *goal, fdx_match match) {
    probe_ask(probe, goal, match);
    for (uint32_t row = 0; row < probe->segment->row_count; row++) assert_true(array_push(&probe->search.rows, row));
    assert_true(probe->built.method->refine(probe->built.view, &probe->search, &probe->scratch));
    assert_probe_is_sound(probe);
}

static void selection_and_refinement_agree_with_the_matcher(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 120; seed++) {
        IndexProbe probe;
        char *text = probe_random_clauses(seed / 2, 60);
        probe_load(&probe, text);
        Random random = {seed};
        uint64_t arguments = seed % 5 ? 0 : 1 + random_below(&random, 6);
        build(&probe, forms[seed % 2], arguments);
        for (unsigned i = 0; i < 60; i++) {
            char *goal = probe_random_goal(&random);
            probe_select(&probe, goal, (fdx_match)(i % 4));
            assert_int_equal(probe.search.exact, !arguments);
            assert_probe_is_sound(&probe);
            check_refinement(&probe, goal, (fdx_match)(i % 4));
            memory_free(goal);
        }
        probe_free(&probe);
        memory_free(text);
    }
}

static void forged_sections_are_safe(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(forms); i++) assert_survives_forgery(forms[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_goal_is_read_only_where_some_head_needs_it),
        cmocka_unit_test(selection_hands_on_its_substitutions),
        cmocka_unit_test(the_automaton_has_a_state_for_each_substring),
        cmocka_unit_test(a_suffix_of_a_goal_string_is_not_taken_for_the_string),
        cmocka_unit_test(the_coarse_filter_never_looks_at_other_heads),
        cmocka_unit_test(ground_facts_are_in_the_suffix_tree_alone),
        cmocka_unit_test(match_phases_do_not_grow_with_the_heads),
        cmocka_unit_test(the_suffix_tree_grows_as_its_input_does),
        cmocka_unit_test(an_automaton_beyond_the_budget_gives_way_to_the_suffix_tree),
        cmocka_unit_test(a_long_head_with_few_substrings_keeps_its_automaton),
        cmocka_unit_test(repeated_variables_are_decided_in_selection),
        cmocka_unit_test(only_the_chosen_arguments_are_indexed),
        cmocka_unit_test(selection_and_refinement_agree_with_the_matcher),
        cmocka_unit_test(forged_sections_are_safe),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
