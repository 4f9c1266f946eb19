/* What the evaluator leaves to the solver, and how it stops. */
#include "tests/engine/datalog/comparing.h"

#include <stdatomic.h>

/* Each would take hours. */
static const char *const ENDLESS[] = {
    "e(A,B), e(B,C), e(C,D), e(D,E), e(E,F), e(F,G), e(G,A)", "ring(_)",
    "aggregate_all(sum(A), (e(A,B), e(B,C), e(C,D), e(D,E), e(E,F), e(F,G), e(G,A)), _)"};

static int open_graph(void **state) {
    Bytes text = {0};
    for (int i = 0; i < 50 * 50; i++) add_text(&text, "e(%d,%d).\n", i / 50, i % 50);
    add_text(&text, ":- table ring/1, square/4.\n"
                    "ring(A) :- e(A,B), e(B,C), e(C,D), e(D,E), e(E,F), e(F,G), e(G,A), B < D, C < F, E < G.\n"
                    "square(A,B,C,D) :- e(A,B), e(C,D).\n");
    *state = load_text(text.items);
    array_free(&text);
    return 0;
}

static int close_graph(void **state) {
    fdx_close(*state);
    return 0;
}

static fdx_status count_with(fdx_db *db, const char *goal, fdx_query_options options, uint64_t *count) {
    options.size = sizeof options;
    options.threads = 3;
    fdx_query *query = prepare_with(db, goal, JOINS_AT_ONCE, &options);
    fdx_status status = fdx_count(query, count, NULL);
    fdx_query_free(query);
    return status;
}

static void a_timeout_stops_a_join(void **state) {
    uint64_t count;
    for (size_t i = 0; i < COUNT_OF(ENDLESS); i++)
        assert_int_equal(count_with(*state, ENDLESS[i], (fdx_query_options){.timeout = 0.05}, &count), FDX_ERROR_LIMIT);
}

static bool objects_once(void *calls) { return atomic_fetch_add((atomic_int *)calls, 1) != 500; }

static void a_cancellation_is_heard_even_if_it_is_said_once(void **state) {
    for (size_t i = 0; i < COUNT_OF(ENDLESS); i++) {
        atomic_int calls = 0;
        uint64_t count;
        assert_int_equal(
            count_with(*state, ENDLESS[i], (fdx_query_options){.poll = objects_once, .context = &calls}, &count),
            FDX_ERROR_CANCELLED);
    }
}

static void a_limit_ends_a_count_and_answers_come_without_waiting_for_the_rest(void **state) {
    uint64_t count;
    assert_int_equal(count_with(*state, ENDLESS[0], (fdx_query_options){.limit = 1234567}, &count), FDX_OK);
    assert_int_equal(count, 1234567);
    int cancel = 0;
    fdx_query_options options = {.size = sizeof options, .any_order = true, .cancel = &cancel};
    fdx_query *query = prepare_with(*state, ENDLESS[0], JOINS_AT_ONCE, &options);
    const fdx_term *answer;
    fdx_status status;
    for (count = 0; (status = fdx_next(query, &answer, NULL)) == FDX_OK; count++) cancel = count >= 1000;
    assert_int_equal(status, FDX_ERROR_CANCELLED);
    assert_in_range(count, 1000, 10000);
    fdx_query_free(query);
}

static bool objects_late(void *calls) { return atomic_fetch_add((atomic_int *)calls, 1) < 5000; }

static void answers_do_not_wait_for_a_long_search_to_fill_their_block(void **state) {
    /* All answers come at the start. */
    const char *goal = "e(A,B), e(B,C), e(C,D), e(D,E), A + B + C + D + E < 1, e(E,F), e(F,G)";
    atomic_int calls = 0;
    fdx_query_options options = {.size = sizeof options, .threads = 3, .poll = objects_late, .context = &calls};
    fdx_query *query = prepare_with(*state, goal, JOINS_AT_ONCE, &options);
    fdx_term *block;
    size_t count, answers = 0, lines = 0;
    fdx_status status;
    while ((status = fdx_next_block(query, &block, &count, NULL)) == FDX_OK) answers += count;
    assert_int_equal(status, FDX_ERROR_CANCELLED);
    assert_int_equal(answers, 50 * 50);

    Bytes text = {0};
    fdx_output output = {.size = sizeof output, .terminal = true, .write = collect_output, .context = &text};
    atomic_store(&calls, 0);
    assert_int_equal(fdx_print(query, &output, NULL), FDX_ERROR_CANCELLED);
    for (size_t i = 0; i < text.count; i++) lines += text.items[i] == '\n';
    assert_int_equal(lines, 50 * 50);
    array_free(&text);
    fdx_query_free(query);
}

static void a_table_beyond_the_memory_limit_is_an_error(void **state) {
    uint64_t count;
    assert_int_equal(count_with(*state, "square(_,_,_,_)", (fdx_query_options){.memory = 2 << 20}, &count),
                     FDX_ERROR_MEMORY);
}

static void the_solver_answers_what_the_engine_has_no_memory_for(void **state) {
    for (uint64_t memory = 128 << 10; memory < 1 << 20; memory += memory / 4) {
        uint64_t count;
        assert_int_equal(count_with(*state, "e(A,B), e(B,A), e(A,7)", (fdx_query_options){.memory = memory}, &count),
                         FDX_OK);
        assert_int_equal(count, 50 * 50);
    }
}

static void what_depends_on_order_is_left_to_the_solver(void **state) {
    (void)state;
    static const char *const goals[] = {
        "n(X), X > 0, none(X)",
        "n(X), X > 0, fail",
        "i(Y), n(X), X > 0, X = Y",
        "X \\== 1, i(X)",
        "i(X), Y is 6 // X, none(Y)",
        "i(X), first(Y)",
        "open(X), X \\== 1, i(X)",
        "i(X), missing(X)",
        "lacks(X)",
        "win(X)",
        "dif(X, 1), aggregate_all(count, (i(X), i(_)), N), X = 0",
    };
    fdx_db *db = load_text(":- dynamic none/1. :- table lacks/1, win/1, up/1.\n"
                           "big(2). big(99999999999999999999).\n"
                           "n(1). n(a). i(0). i(1). i(2). open(_). open(2). first(X) :- i(X), !.\n"
                           "lacks(X) :- \\+ n(X), i(X). win(X) :- i(X), \\+ win(X).\n"
                           "up(0). up(N) :- up(M), M < 9, N is M + 1.\n");
    for (size_t i = 0; i < COUNT_OF(goals); i++) {
        assert_false(plan_mentions(db, goals[i], ""));
        assert_joins_agree(db, goals[i], true);
    }
    assert_joined(db, "up(X)", "derive", true);
    assert_joins_agree(db, "between(1, 3, X), big(X), i(_)", false);
    assert_joins_agree(db, "big(X), Y is X + 2, between(X, Y, Z), i(_)", false);
    assert_joined(db, "\\+ i(X), i(X)", "", false);
    assert_joined(db, "n(X), i(X), X > 0", "", false);
    assert_joined(db, "n(X), number(X), X > 0", "", false);
    fdx_close(db);
}

static void a_call_that_ends_only_by_its_shape_ends(void **state) {
    (void)state;
    fdx_db *db = load_text(":- table p/2, up/2. p(1,1). p(2,3) :- up(_,_). p(f(1),2).\n"
                           "up(0,a). up(N,a) :- up(M,a), N is M + 1.\n");
    assert_joins_agree(db, "p(X,X)", true);
    assert_joins_agree(db, "p(f(X),Y)", true);
    fdx_close(db);
}

static void a_users_predicate_hides_a_built_in(void **state) {
    (void)state;
    fdx_db *db = load_text("i(0). i(1). dif(0,0). atom(1).");
    assert_joined(db, "i(X), i(Y), dif(X,Y), \\+ atom(X)", "", false);
    fdx_close(db);
}

static void a_plan_shows_no_control_characters(void **state) {
    (void)state;
    fdx_db *db = load_text("'a\\nb'('\\e[1m', 1).");
    assert_true(plan_mentions(db, "'a\\nb'('\\e[1m', X), 'a\\nb'(_, X)", "a?b(?[1m,"));
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_timeout_stops_a_join),
        cmocka_unit_test(a_cancellation_is_heard_even_if_it_is_said_once),
        cmocka_unit_test(a_limit_ends_a_count_and_answers_come_without_waiting_for_the_rest),
        cmocka_unit_test(answers_do_not_wait_for_a_long_search_to_fill_their_block),
        cmocka_unit_test(a_table_beyond_the_memory_limit_is_an_error),
        cmocka_unit_test(the_solver_answers_what_the_engine_has_no_memory_for),
        cmocka_unit_test(what_depends_on_order_is_left_to_the_solver),
        cmocka_unit_test(a_call_that_ends_only_by_its_shape_ends),
        cmocka_unit_test(a_users_predicate_hides_a_built_in),
        cmocka_unit_test(a_plan_shows_no_control_characters),
    };
    return cmocka_run_group_tests(tests, open_graph, close_graph);
}
