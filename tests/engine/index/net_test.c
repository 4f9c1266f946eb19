#include "engine/index/net/net.h"
#include "engine/index/paths/paths.h"
#include "tests/engine/index/rig.h"

static void it_equals_scan(void **state) {
    (void)state;
    assert_method_equals_scan("net", 1);
}

/* Section 6.1, with 200 numbers for its 1,000. */
static void the_addition_table_suits_the_net_one_way_and_paths_the_other(void **state) {
    (void)state;
    Bytes text = {0};
    for (int m = 0; m < 200; m++)
        for (int n = 0; n < 200; n++) assert_true(bytes_format(&text, "plus(%d,%d,%d).\n", m, n, m + n));
    assert_true(bytes_append_text(&text, "q(_,_,150). q(70,80,_).") && array_push(&text, 0));
    Rig *net = rig_load(&net_method, text.items), *paths = rig_load(&paths_method, text.items);
    rig_build(net);
    rig_build(paths);
    assert_int_equal(rig_search(paths, 0, FDX_INSTANCES)->count, 151);
    assert_int_equal(paths->scratch.counters.bytes_touched, 151 * sizeof(uint32_t));
    assert_true(rig_search(net, 0, FDX_INSTANCES)->count >= 151);
    assert_true(net->scratch.counters.nodes_visited > 200 * 200);
    assert_string_equal(rig_listing(paths, 1, FDX_INSTANCES), "14081");
    assert_int_equal(paths->scratch.counters.bytes_touched, 2 * 200 * sizeof(uint32_t));
    assert_string_equal(rig_listing(net, 1, FDX_INSTANCES), "14081");
    assert_int_equal(net->scratch.counters.nodes_visited, 3);
    rig_free(net);
    rig_free(paths);
    array_free(&text);
}

static void a_skip_list_passes_over_a_subterm_in_one_step(void **state) {
    (void)state;
    Rig *rig = rig_load(&net_method, "p(f(a,b),1). p(f(a,c),1). p(f(b,c),2). p(f(b,d),1). p(a,2). q(_,2).");
    rig_build(rig);
    assert_string_equal(rig_listing(rig, 0, FDX_INSTANCES), "3 5");
    assert_int_equal(rig->scratch.counters.nodes_visited, 1 + 5);
    rig->request.size_budget = 1 << 20;
    rig_build(rig);
    assert_string_equal(rig_listing(rig, 0, FDX_INSTANCES), "3 5");
    assert_int_equal(rig->scratch.counters.nodes_visited, 4 + 5);
    rig_free(rig);
}

static void a_large_net_keeps_to_its_budgets_whatever_the_threads(void **state) {
    (void)state;
    enum { ROWS = 20000 };
    Random random = {3};
    char *text = rig_random_text(&random, (TermShape){3, 25, 3, 4}, ROWS, 2);
    Rig *rig = rig_load(&net_method, text), *alone = rig_load(&net_method, text);
    alone->request.threads = 1;
    rig_build(alone);
    rig_build(rig);
    assert_int_equal(rig->built.section.count, alone->built.section.count);
    assert_memory_equal(rig->built.section.items, alone->built.section.items, alone->built.section.count);
    assert_rig_misses_nothing(rig);
    rig->request.size_budget = 10 * ROWS;
    rig->request.memory = 100 * ROWS;
    rig_build(rig);
    assert_true(rig->built.section.count <= 10 * ROWS);
    assert_rig_misses_nothing(rig);
    rig_free(rig);
    rig_free(alone);
    memory_free(text);
}

static void random_formula(Random *random, unsigned leaves, unsigned variables, Bytes *text) {
    if (leaves == 1) {
        assert_true(bytes_format(text, "X%u", random_below(random, variables)));
        return;
    }
    unsigned left = 1 + random_below(random, leaves - 1);
    assert_true(bytes_append_text(text, "i("));
    random_formula(random, left, variables, text);
    assert_true(bytes_append_text(text, ","));
    random_formula(random, leaves - left, variables, text);
    assert_true(bytes_append_text(text, ")"));
}

/* Implications over four variables, which differ mostly by where those repeat. */
static char *formulas(uint64_t seed, unsigned heads, unsigned goals) {
    Random random = {seed};
    Bytes text = {0};
    for (unsigned i = 0; i < heads + goals; i++) {
        assert_true(bytes_append_text(&text, i < heads ? "p(" : "q("));
        random_formula(&random, (i < heads ? 4 : 5) + random_below(&random, 3), i % 7 ? 4 : 12, &text);
        assert_true(bytes_append_text(&text, ").\n"));
    }
    assert_true(array_push(&text, 0));
    return text.items;
}

static uint64_t count_matches(Rig *rig, const Rows *rows, fdx_match match) {
    uint64_t count = 0;
    Cells cells = {0};
    for (size_t i = 0; i < rows->count; i++) {
        Clause clause;
        assert_true(segment_read(rig->segment, rows->items[i], &cells, &clause));
        count += matcher_match(&rig->scratch.matcher, match, rig->search.goal, clause_head(clause));
    }
    array_free(&cells);
    return count;
}

static void repeated_variables_filter_for_every_match(void **state) {
    (void)state;
    enum { GOALS = 40 };
    for (uint64_t seed = 1; seed <= 2; seed++) {
        char *text = formulas(seed, 3000, GOALS);
        Rig *rig = rig_load(&net_method, text);
        if (seed == 2) rig->request.size_budget = 1 << 20; /* so it has no skip lists */
        rig_build(rig);
        assert_rig_misses_nothing(rig);
        for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++) {
            uint64_t candidates = 0, answers = 0;
            for (uint32_t goal = 0; goal < GOALS; goal++) {
                const Rows *rows = rig_search(rig, goal, match);
                candidates += rows->count;
                answers += count_matches(rig, rows, match);
            }
            assert_in_range(candidates, answers, answers + answers / 2 + 10 * GOALS);
        }
        rig_free(rig);
        memory_free(text);
    }
}

static void unification_minds_both_sides_and_the_occurs_check(void **state) {
    (void)state;
    Rig *rig = rig_load(&net_method, "p(X,X). p(X,f(X)). p(X,f(Y)). p(a,b). p(f(X),f(X)). p(f(a),f(b)). "
                                     "q(Z,Z). q(Z,f(Z)). q(a,b). q(f(Z),f(b)).");
    rig_build(rig);
    assert_string_equal(rig_listing(rig, 0, FDX_UNIFIABLE), "1 3 5");
    assert_string_equal(rig_listing(rig, 0, FDX_INSTANCES), "1 5");
    assert_string_equal(rig_listing(rig, 1, FDX_UNIFIABLE), "2 3");
    assert_string_equal(rig_listing(rig, 1, FDX_VARIANTS), "2");
    assert_string_equal(rig_listing(rig, 2, FDX_UNIFIABLE), "4");
    assert_string_equal(rig_listing(rig, 3, FDX_GENERALIZATIONS), "3");
    rig_free(rig);
}

static void variables_beyond_the_numbered_ones_are_left_to_the_matcher(void **state) {
    (void)state;
    Rig *rig = rig_load(&net_method, "p(f(A,B,C,D,E,F),f(G,H,I,J,I,J)). p(f(A,B,C,D,E,F),f(G,H,I,J,J,I)). "
                                     "q(f(a,a,a,a,a,a),f(a,a,b,c,b,c)). q(f(A,B,C,D,E,F),f(G,H,I,J,I,J)). "
                                     "q(f(A,A,B,B,C,C),f(g(D,D,E,E,F,F,G,G,H,H,I,I,J,J),_,I,J,a,b)).");
    rig_build(rig);
    assert_rig_misses_nothing(rig);
    rig_free(rig);
}

static void it_is_chosen_unasked_where_variables_repeat(void **state) {
    (void)state;
    Random random = {5};
    Bytes text = {0};
    for (unsigned i = 0; i < 4000; i++) {
        assert_true(bytes_append_text(&text, "p("));
        random_formula(&random, 8, 4, &text);
        assert_true(bytes_append_text(&text, ").\n"));
    }
    assert_true(array_push(&text, 0));
    fdx_db *db = load_text(text.items);
    static const fdx_match matches[] = {FDX_UNIFIABLE, FDX_GENERALIZATIONS, FDX_VARIANTS};
    for (size_t i = 0; i < COUNT_OF(matches); i++) {
        fdx_query_options options = {.size = sizeof options, .match = matches[i]};
        assert_true(
            explanation_has_with(db, "p(i(i(i(A,B),i(B,i(A,C))),i(i(C,i(A,A)),i(B,i(C,A)))))", &options, "net"));
    }
    fdx_close(db);
    array_free(&text);
}

static bool suits(const char *clause) {
    Bytes text = {0};
    for (int i = 0; i < 2000; i++) assert_true(bytes_format(&text, "p(%d,%s).\n", i, clause));
    assert_true(bytes_append_text(&text, "q(_,_).") && array_push(&text, 0));
    Rig *rig = rig_load(&net_method, text.items);
    bool is_suited = net_method.suits(rig->segment);
    rig_free(rig);
    array_free(&text);
    return is_suited;
}

static void it_suits_heads_with_many_variables(void **state) {
    (void)state;
    assert_true(suits("times(X,plus(Y,zero),X)"));
    assert_false(suits("times(x,plus(y,zero),x)"));
    assert_false(suits("[X,a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q,r,s,t,u,v,w,x,y,z]"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_equals_scan),
        cmocka_unit_test(the_addition_table_suits_the_net_one_way_and_paths_the_other),
        cmocka_unit_test(a_skip_list_passes_over_a_subterm_in_one_step),
        cmocka_unit_test(a_large_net_keeps_to_its_budgets_whatever_the_threads),
        cmocka_unit_test(repeated_variables_filter_for_every_match),
        cmocka_unit_test(unification_minds_both_sides_and_the_occurs_check),
        cmocka_unit_test(variables_beyond_the_numbered_ones_are_left_to_the_matcher),
        cmocka_unit_test(it_is_chosen_unasked_where_variables_repeat),
        cmocka_unit_test(it_suits_heads_with_many_variables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
