/* Goals as people write them, each of which has a plan that takes the square of the time. */
#include "tests/engine/datalog/comparing.h"

#include <stdlib.h>

static int load_shop(void **state) {
    Random random = {1};
    Bytes text = {0};
    for (unsigned i = 0; i < 300; i++) add_text(&text, "client(c%u, %u).\n", i, random_below(&random, 1000));
    for (unsigned i = 0; i < 300; i++) add_text(&text, "order(%u, c%u).\n", 3 * i, random_below(&random, 300));
    for (unsigned i = 0; i < 900; i++)
        add_text(&text, "item(%u, %u).\n", 3 * random_below(&random, 300), random_below(&random, 1000));
    for (unsigned i = 0; i < 300; i++) add_text(&text, "state(%u, s%u).\n", 3 * i, i % 2);
    *state = load_text(text.items);
    array_free(&text);
    return 0;
}

static int close_shop(void **state) {
    fdx_close(*state);
    return 0;
}

/* The most that any step of the goal's plan gave. */
static uint64_t most_bindings(fdx_db *db, const char *goal) {
    fdx_query *query = prepare_with(db, goal, JOINS_AT_ONCE, NULL);
    Bytes text = {0};
    assert_ok(fdx_explain(query, collect_output, &text, NULL), NULL);
    assert_true(array_push(&text, '\0'));
    assert_null(strstr(text.items, "keeps an aggregate"));
    uint64_t most = 0;
    for (char *at = text.items; (at = strstr(at, "actual "));) {
        uint64_t bindings = strtoull(at + strlen("actual "), &at, 10);
        most = GREATER(most, bindings);
    }
    array_free(&text);
    fdx_query_free(query);
    return most;
}

static void assert_linear(fdx_db *db, const char *const *goals, size_t count) {
    for (size_t i = 0; i < count; i++) {
        assert_in_range(most_bindings(db, goals[i]), 1, 3000);
        assert_joins_agree(db, goals[i], false);
    }
}

static void a_subgoal_gets_the_values_of_all_calls_before_it(void **state) {
    static const char *const goals[] = {
        "order(O, C), client(C, L), aggregate_all(count, (item(O, P), P > L), N)",
        "client(C, L), order(O, C), aggregate_all(count, (item(O, P), P > L), N)",
        "order(O, C), client(C, L), \\+ (item(O, P), P > L)",
        "order(O, C), client(C, L), forall(item(O, P), P \\== L)",
        "order(O, _), item(R, O), aggregate_all(count, (state(O, S), state(R, S)), N)",
        "item(O, R), \\+ (state(O, S), state(R, S))",
        "order(O, _), between(0, 2, J), R is O * J, order(R, _), \\+ (item(O, P), \\+ item(R, P))",
    };
    assert_linear(*state, goals, COUNT_OF(goals));
}

static void a_range_runs_before_the_facts_that_it_leads_to(void **state) {
    static const char *const goals[] = {
        "between(0, 500, M), O is 6 * M, item(O, P)",
        "between(0, 2000, M), O is M + 1, order(O, C)",
        "between(0, 30, X), between(0, 29, Y), O is 30 * X + Y, item(O, _)",
        "between(0, 99, H), L is 10 * H, U is L + 10, item(_, P), P >= L, P < U",
        "order(O, _), between(1, 3, D), N is O + D, item(N, _)",
        "between(0, 5000, O), order(O, _)",
        "setof(M-N-P, O^(between(0, 500, M), N is 2 * M, O is N + 3, item(O, P)), All)",
        "aggregate(count, O^P^Q^C^(order(Q, C), N is Q + 1, O is N + 2, item(O, P)), Count)",
    };
    assert_linear(*state, goals, COUNT_OF(goals));
}

static void listing_is_taken_wherever_the_solver_would_repeat_much(void **state) {
    static const char *const goals[] = {
        "item(O, P), aggregate_all(sum(Q), item(O, Q), S), D is S - P",
        "item(O, P), aggregate_all(sum(Q), item(O, Q), S), Share is P / (S + 1)",
        "item(O, P), aggregate_all(r(sum(Q), count), item(O, Q), r(S, N)), P > S / N",
    };
    for (size_t i = 0; i < COUNT_OF(goals); i++) {
        assert_joined(*state, goals[i], "derive", false);
        assert_false(plan_mentions(*state, goals[i], "the solver"));
    }
    /* The answers before the error are given all the same. */
    assert_joins_agree(*state, "item(O, P), aggregate_all(count, item(O, _), N), X is P / (N - 7)", false);
    assert_joins_agree(*state, "once((item(O, P), item(R, P), O < R, order(R, _)))", false);
    assert_joins_agree(*state, "once(order_by([desc(P)], item(O, P)))", false);
    assert_joins_agree(*state, "findall(O, once((item(O, P), item(R, P), O > R)), Os)", false);
}

static void the_first_answers_of_a_huge_join_need_not_wait_for_the_rest(void **state) {
    const char *goal = "item(O, P), item(_, Q), item(_, R), item(_, S), aggregate_all(count, order(O, _), N), "
                       "D is (P * Q + R * S) // N, D mod 5003 =:= 5";
    for (int any_order = 0; any_order < 2; any_order++) {
        /* The join has 10^11 rows, so only the timeout would end it. */
        fdx_query_options options = {.size = sizeof options, .timeout = 60, .limit = 20, .any_order = any_order};
        fdx_query *query;
        assert_ok(fdx_prepare(*state, goal, &options, &query, NULL), NULL);
        for (unsigned i = 0; i < options.limit; i++) assert_ok(fdx_next(query, NULL, NULL), NULL);
        fdx_query_free(query);
    }
}

static void a_negation_alone_stops_at_its_first_witness(void **state) {
    fdx_query *query;
    const char *goal = "forall(between(1, 1000000000000, I), I * I < 10000000000)";
    assert_ok(fdx_prepare(*state, goal, &(fdx_query_options){sizeof(fdx_query_options), .timeout = 60}, &query, NULL),
              NULL);
    assert_int_equal(fdx_next(query, NULL, NULL), FDX_DONE);
    fdx_query_free(query);
    uint64_t count;
    assert_ok(fdx_prepare(*state, goal, &(fdx_query_options){sizeof(fdx_query_options), .timeout = 60}, &query, NULL),
              NULL);
    assert_ok(fdx_count(query, &count, NULL), NULL);
    assert_int_equal(count, 0);
    fdx_query_free(query);
}

static void a_plan_says_if_only_the_count_is_taken(void **state) {
    assert_true(plan_mentions(*state, "item(O, P), order(O, C), (P > 500 -> T = dear ; T = cheap)",
                              "the solver lists the answers"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_subgoal_gets_the_values_of_all_calls_before_it),
        cmocka_unit_test(a_range_runs_before_the_facts_that_it_leads_to),
        cmocka_unit_test(listing_is_taken_wherever_the_solver_would_repeat_much),
        cmocka_unit_test(the_first_answers_of_a_huge_join_need_not_wait_for_the_rest),
        cmocka_unit_test(a_negation_alone_stops_at_its_first_witness),
        cmocka_unit_test(a_plan_says_if_only_the_count_is_taken),
    };
    return cmocka_run_group_tests(tests, load_shop, close_shop);
}
