/* Rankings, lists and groups that the evaluator makes, against the solver's, in order. */
#include "tests/engine/datalog/shop.h"

#include <stdlib.h>

static const char *const GOALS[] = {
    "line(S, X, Y)",
    "line(S, X, Y), Y > #k",
    "sale(S, X, at(Y), paid), Y >= #t",
    "sale(S, _, W, _), W = at(Y), Y < #t, line(S, X, _)",
    "sold_at(S, Y), line(S, X, #k)",
    "bought(S, X, Y)",
    "good(X, S, Y)",
    "good(X, S, Y), Y > #p",
    "good(X, S, Y), number(Y), #p >= Y, X @> #g",
    "good(X, S, Y), Y \\== null, \\+ Y =:= #p",
    "good(X, _, P), number(P), line(S, X, N), Y is P * N",
    "client(S, X, land#k), sale(_, S, Y, _)",
    "client(X, Y, S), \\+ (sale(_, X, at(T), _), T > #t)",
    "idle(X, #t), client(X, Y, S)",
    "line(S, X, Y), between(2, #k, Y), line(S, _, _)",
    "aggregate(sum(N), S^line(S, X, N), Y)",
    "aggregate(count, G^line(X, G, S), Y)",
    "aggregate(r(count, sum(N), max(N)), S^line(S, X, N), Y)",
    "total(X, Y), Y > #k, good(X, S, _)",
    "good(X, S, _), aggregate_all(count, line(_, X, _), Y)",
    "good(X, S, P), aggregate_all(sum(N * 0.1 - P), line(_, X, N), Y)",
    "line(S, X, N), Y is (3 - N) * 0 * -1.5, N * 0.5 < #k",
    "dear(X, #p), line(S, X, Y)",
};

/* Each has the goal at its $. */
static const char *const AROUND[] = {
    "$",
    "limit(#k, order_by([desc(Y), asc(X)], ($)))",
    "limit(#k, order_by([asc(Y)], ($)))",
    "limit(#k, offset(#k, order_by([desc(X-Y)], ($))))",
    "limit(300, order_by([desc(Y)], ($))), atomic(X)",
    "order_by([asc(X)], ($))",
    "order_by([desc(Y)], ($)), Y @< 3",
    "once(order_by([desc(X)], ($)))",
    "distinct(X, ($))",
    "distinct(($))",
    "limit(#k, distinct(Y, ($)))",
    "limit(#k, order_by([asc(X)], distinct(Y, ($))))",
    "offset(#k, ($))",
    "findall(X-Y, ($), L)",
    "findall(f(X, Z), limit(#k, ($)), L)",
    "findall(X, distinct(Y, ($)), L)",
    "bagof(X, ($), L)",
    "bagof(X, S^($), L)",
    "setof(Y, S^($), L)",
    "aggregate_all(bag(Y), ($), L)",
    "aggregate_all(max(Y, X), ($), L)",
    "aggregate_all(r(count, sum(Y)), ($), L)",
    "aggregate_all(sum(Y / 3), ($), L)",
    "aggregate(sum(Y * 0.1), S^($), L)",
};

static void add_question(Shop *shop, const char *around, const char *goal, Bytes *text) {
    Bytes form = {0};
    const char *place = strchr(around, '$');
    add_text(&form, "%.*s%s%s", (int)(place - around), around, goal, place + 1);
    text->count = 0;
    shop_add_goal(shop, form.items, text);
    array_free(&form);
}

static void random_questions_have_the_solvers_answers_in_order(void **state) {
    (void)state;
    const char *more = getenv("FACTDEX_TEST_SEEDS");
    char *folder = make_folder();
    Bytes goal = {0};
    for (unsigned seed = 0; seed < (more ? strtoul(more, NULL, 10) : 4); seed++) {
        Shop shop = {{seed + 1}, seed % 3 ? 600 : 120, seed % 2, seed % 4 > 1};
        fdx_db *db = shop_load(&shop, folder);
        for (unsigned i = 0; i < 100; i++) {
            add_question(&shop, PICK(&shop.random, AROUND), PICK(&shop.random, GOALS), &goal);
            assert_joins_agree(db, goal.items, false);
        }
        fdx_close(db);
    }
    array_free(&goal);
    remove_folder(folder);
}

/* Enough rows for every thread to have several shares, and to cut its rows down more than once. */
static void threads_keep_the_order_and_the_first_of_equals(void **state) {
    (void)state;
    static const char *const goals[] = {
        "limit(7, order_by([desc(N)], line(S, G, N)))",
        "limit(5, offset(3000, order_by([asc(G)], line(S, G, N))))",
        "limit(4, order_by([desc(S)], (sale(S, _, at(T), paid), line(S, G, _))))",
        "limit(9, order_by([desc(N)], total(G, N)))",
        "findall(G-T, distinct(G, (sale(S, _, at(T), _), line(S, G, _))), L)",
        "aggregate(sum(N * 0.1), S^line(S, G, N), Sum)",
        "aggregate_all(r(count, sum(N / 2), min(N - 0.5)), (sale(S, _, _, paid), line(S, _, N)), R)",
    };
    char *folder = make_folder();
    fdx_db *db = shop_load(&(Shop){{5}, .sales = 30000}, folder);
    for (size_t i = 0; i < COUNT_OF(goals); i++) assert_joined(db, goals[i], "", false);
    fdx_close(db);
    remove_folder(folder);
}

static void values_of_mixed_kinds_come_in_the_standard_order(void **state) {
    (void)state;
    static const char *const forms[][2] = {{"", ""},
                                           {"-", ""},
                                           {"'http://example.org/a/long/path/", "'"},
                                           {"'", "'"},
                                           {"\"shared start ", "\""},
                                           {"f(a", ")"},
                                           {"'é\\0\\", "'"},
                                           {"", ".5"}};
    for (unsigned kinds = 3; kinds <= COUNT_OF(forms); kinds++) {
        Random random = {kinds};
        Bytes text = {0};
        add_text(&text, "%s", kinds % 2 ? "v([], 0). v('', 0). v('http://example.org/a/long/path/', 0).\n" : "");
        for (unsigned i = 0; i < 3000; i++) {
            const char *const *form = forms[random_below(&random, kinds)];
            add_text(&text, "v(%s%u%s, %u).\n", form[0], (unsigned)random_below(&random, 400), form[1], i);
        }
        fdx_db *db = load_text(text.items);
        assert_joined(db, "aggregate(count, N^v(X, N), Count)", "", false);
        assert_joined(db, "order_by([desc(X)], v(X, N))", "", false);
        fdx_close(db);
        array_free(&text);
    }
}

static void print_rows(fdx_db *db, const char *goal, JoinTiming timing, Bytes *text) {
    fdx_query *query = prepare_with(db, goal, timing, NULL);
    fdx_output output = {.size = sizeof output, .format = "tsv", .write = collect_output, .context = text};
    assert_int_equal(fdx_print(query, &output, NULL), FDX_OK);
    assert_true(array_push(text, '\0'));
    fdx_query_free(query);
}

static void variables_without_names_still_order_the_rows(void **state) {
    (void)state;
    static const char *const goals[] = {"total(_, N)",
                                        "total(_, N), between(1, 2, _)",
                                        "aggregate(count, S^line(S, _, N), C)",
                                        "aggregate(count, S^N^line(S, G, N), _)",
                                        "limit(9, total(_, N))",
                                        "line(S, _, _), sale(S, _, at(_), T)",
                                        "good(G, _, _), aggregate_all(count, line(_, G, _), _)",
                                        "distinct((line(S, _, N), sale(S, _, _, _)))"};
    char *folder = make_folder();
    fdx_db *db = shop_load(&(Shop){{7}, .sales = 600}, folder);
    for (size_t i = 0; i < COUNT_OF(goals); i++) {
        Bytes plain = {0}, joined = {0};
        print_rows(db, goals[i], JOINS_NEVER, &plain);
        print_rows(db, goals[i], JOINS_AT_ONCE, &joined);
        assert_string_equal(joined.items, plain.items);
        array_free(&plain);
        array_free(&joined);
    }
    fdx_close(db);
    remove_folder(folder);
}

static void a_top_k_keeps_few_rows(void **state) {
    (void)state;
    Bytes text = {0};
    for (unsigned i = 0; i < 1000; i++) add_text(&text, "n(%u).\n", i);
    fdx_db *db = load_text(text.items);
    fdx_query_options options = {.size = sizeof options, .threads = 2, .memory = 8 << 20};
    const char *goal = "limit(2, order_by([desc(X), asc(Y)], (n(X), n(Y))))";
    check_answers(
        db, goal, &options,
        "limit(2,order_by([desc(999),asc(0)],(n(999),n(0)))). limit(2,order_by([desc(999),asc(1)],(n(999),n(1)))).",
        __FILE__, __LINE__);
    assert_true(explanation_has_with(db, goal, &options, "keep the best"));
    fdx_close(db);
    array_free(&text);
}

static void a_wrapped_value_is_read_from_its_column(void **state) {
    (void)state;
    char *folder = make_folder();
    fdx_db *db = shop_load(&(Shop){{6}, .sales = 600}, folder);
    const char *goal = "sold_at(S, T), T > 1700500000000, line(S, _, _)";
    assert_joined(db, goal, "filtered", false);
    assert_false(plan_mentions(db, goal, "with at"));
    assert_joined(db, "client(C, _, _), forall(sale(_, C, at(T), _), T =< 1700500000000)", "filtered", false);
    fdx_close(db);
    remove_folder(folder);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_questions_have_the_solvers_answers_in_order),
        cmocka_unit_test(threads_keep_the_order_and_the_first_of_equals),
        cmocka_unit_test(values_of_mixed_kinds_come_in_the_standard_order),
        cmocka_unit_test(variables_without_names_still_order_the_rows),
        cmocka_unit_test(a_top_k_keeps_few_rows),
        cmocka_unit_test(a_wrapped_value_is_read_from_its_column),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
