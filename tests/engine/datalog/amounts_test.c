/* Stored numbers that a rule only reads: they are copied, not hashed, and a ranking by them tries a cutoff first. */
#include "tests/engine/datalog/comparing.h"

/* Many values recur, and some are equal in value but not as terms. */
static void add_amount(Bytes *text, Random *random, unsigned sort) {
    static const char *const odd[] = {"0.0", "-0.0", "7", "7.0", "1.0e300", "1r3", "null", "99999999999999999999"};
    uint32_t number = random_below(random, 150);
    if (sort == 3 && random_below(random, 20) == 0)
        add_text(text, "%s", odd[random_below(random, COUNT_OF(odd))]);
    else if (sort == 2)
        add_text(text, "%llu", number * 1000000000039ULL);
    else
        add_text(text, "%d.25", (int)number - (sort ? 75 : 0));
}

static void copies_and_cutoffs_change_no_answer(void **state) {
    (void)state;
    static const char *const goals[] = {
        "limit(5, order_by([desc(A)], paid(I, _, A)))",
        "limit(9, order_by([asc(A), desc(C)], paid(I, C, A)))",
        "limit(4, offset(3, order_by([desc(A), asc(R)], (paid(I, C, A), lives(C, R)))))",
        "limit(30, order_by([desc(A)], (lives(C, r1), paid(I, C, A))))",
        "limit(3, order_by([asc(A)], (paid(I, _, A), A @> 60)))",
        "limit(6, order_by([desc(A)], distinct(C, paid(_, C, A))))",
        "limit(3, order_by([desc(A)], (paid(I, _, A), _ is 1 / (I - 77))))",
        "order_by([desc(A)], paid(I, _, A))",
        "distinct(A, (paid(_, C, A), lives(C, _)))",
        "setof(A, I^C^paid(I, C, A), L)",
        "aggregate(count, I^C^paid(I, C, A), N)",
        "aggregate(sum(A), I^paid(I, C, A), S)",
        "aggregate(sum(A), I^C^(paid(I, C, A), number(A), lives(C, R)), S)",
        "aggregate(max(A), I^paid(I, C, A), M), paid(J, _, M)",
        "paid(I, c1, A), paid(J, c2, B), A @< B",
        "paid(I, c1, A), paid(J, c2, B), A == B",
        "paid(I, C, A), lives(C, _), paid(J, c3, B), number(A), number(B), A =:= B",
        "paid(I, _, A), lives(_, r2), A is 3 + 0.25",
        "paid(I, C, A), \\+ paid(_, c4, A), lives(C, _)",
    };
    for (unsigned seed = 0; seed < 4; seed++) {
        Random random = {seed + 1};
        Bytes text = {0};
        for (unsigned i = 0; i < 700; i++) {
            add_text(&text, "paid(%u, c%u, ", i, random_below(&random, 40));
            add_amount(&text, &random, seed);
            add_text(&text, ").\n");
        }
        for (unsigned i = 0; i < 36; i++) add_text(&text, "lives(c%u, r%u).\n", i, i % 9);
        add_text(&text, ":- table least(_, min).\nleast(C, A) :- paid(_, C, A).\n");
        fdx_db *db = load_text(text.items);
        for (size_t i = 0; i < COUNT_OF(goals); i++) assert_joins_agree(db, goals[i], false);
        assert_joins_agree(db, "least(C, A), least(D, A), paid(I, _, A)", true);
        fdx_close(db);
        array_free(&text);
    }
}

enum { MANY_ROWS = 200000 };

static fdx_db *load_many(unsigned rows) {
    Random random = {9};
    Bytes text = {0};
    for (unsigned i = 0; i < rows; i++) add_text(&text, "paid(%u, %u.5).\n", i % 7, random_below(&random, 1U << 30));
    fdx_db *db = load_text(text.items);
    array_free(&text);
    return db;
}

static void a_ranking_reads_few_rows_and_a_sum_hashes_none(void **state) {
    (void)state;
    fdx_db *db = load_many(MANY_ROWS);
    const char *top = "limit(10, order_by([desc(A)], paid(K, A)))", *sum = "aggregate(sum(A), paid(K, A), S)";
    assert_joined(db, top, "filtered", false);
    assert_false(plan_mentions(db, top, "200000"));
    /* A hash table of the amounts alone would take 8 MB. */
    fdx_query_options tight = {.size = sizeof tight, .threads = 1, .memory = 7 << 20};
    assert_true(explanation_has_with(db, sum, &tight, "estimated 200000, actual 200000"));
    assert_true(
        explanation_has_with(db, "aggregate(max(A), paid(K, A), M)", &tight, "estimated 200000, actual 200000"));
    fdx_close(db);
}

static void the_least_and_the_greatest_float_are_the_solvers(void **state) {
    (void)state;
    static const char *const odd[] = {"1.0", "1.5NaN", "1.0Inf", "-0.0", "1.0e300"};
    for (size_t i = 0; i < COUNT_OF(odd); i++) {
        Random random = {i};
        Bytes text = {0};
        for (unsigned row = 0; row < 3000; row++) {
            add_text(&text, "paid(%u, %u.5).\n", random_below(&random, 300), random_below(&random, 1U << 30));
            if (row % 1000 == 500)
                add_text(&text, "paid(%u, %s). paid(301, 0.0). paid(301, %s).\n", row % 7, odd[i], odd[i]);
        }
        fdx_db *db = load_text(text.items);
        assert_joins_agree(db, "aggregate(max(A), paid(K, A), M)", false);
        assert_joins_agree(db, "aggregate(r(min(A), count), paid(K, A), M)", false);
        assert_joins_agree(db, "paid(K, B), K < 3, aggregate_all(min(A), (paid(K, A), A > B), M)", false);
        fdx_close(db);
        array_free(&text);
    }
}

/* The solver has made symbols of its own, which backtracking frees, by the time that the evaluator brings these. */
static void a_result_keeps_the_symbol_that_it_brings(void **state) {
    (void)state;
    Bytes text = {0};
    for (unsigned i = 0; i < 40000; i++)
        add_text(&text, i % 50 ? "huge(%u, %u.5).\n" : "huge(%u, %u.0e300).\n", i % 3, i % 1001);
    add_text(&text,
             "kind(1). kind(2).\n"
             "total(T) :- atom_concat(q, z, _), aggregate_all(sum(A), (huge(K, A), kind(K)), S), _ is 1.0e300 * 7,\n"
             "    T is round(S / 1.0e300).\n");
    fdx_db *db = load_text(text.items);
    assert_answers(db, "total(T)", "total(268976).");
    fdx_close(db);
    array_free(&text);
}

static void copies_do_not_pile_up(void **state) {
    (void)state;
    fdx_db *db = load_many(MANY_ROWS / 20);
    fdx_query *query = prepare_with(db, "true", JOINS_AT_ONCE, NULL);
    QueryContext *context = &query->cursor.context;
    size_t bytes[2] = {0};
    for (unsigned i = 0; i < 120; i++) {
        Bytes goal = {0};
        add_text(&goal, "paid(K, A), K < %u, A > K", 7 + i);
        uint64_t count;
        assert_int_equal(count_on(query, goal.items, &count, NULL), FDX_OK);
        bytes[i >= 60] = atomic_load(&context->budget.bytes);
        array_free(&goal);
    }
    assert_in_range(bytes[1], 1, bytes[0] + (1 << 20));
    fdx_query_free(query);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(copies_and_cutoffs_change_no_answer),
        cmocka_unit_test(a_result_keeps_the_symbol_that_it_brings),
        cmocka_unit_test(the_least_and_the_greatest_float_are_the_solvers),
        cmocka_unit_test(copies_do_not_pile_up),
        cmocka_unit_test(a_ranking_reads_few_rows_and_a_sum_hashes_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
