/* Reading many facts through tests on their columns, which threads share out. The solver alone is the reference. */
#include "tests/engine/datalog/comparing.h"

enum { SALES = 20000, BUYERS = 3000 };

/* The buyers' numbers lie far apart, so their column has a dictionary. */
static fdx_db *load_sales(Random *random, bool is_in_time_order) {
    Bytes text = {0};
    for (uint32_t i = 0; i < BUYERS; i++) add_text(&text, "buyer(%u).\n", i * 100003);
    for (uint32_t i = 0; i < SALES; i++)
        add_text(&text, "sale(%u,%u,%u,%s).\n", i, random_below(random, 1 + random_below(random, BUYERS)) * 100003,
                 is_in_time_order ? i / 20 : random_below(random, 1000), random_below(random, 4) ? "paid" : "open");
    add_text(&text, "state(open). state(paid).\n");
    fdx_db *db = load_text(text.items);
    array_free(&text);
    return db;
}

static void shared_scans_give_the_solvers_answers_in_its_order(void **state) {
    (void)state;
    static const char *const goals[] = {"buyer(B), \\+ (sale(_,B,T,_), T > 300)",
                                        "buyer(B), \\+ (sale(_,B,T,paid), T < 700)",
                                        "buyer(B), \\+ (sale(N,B,T,S), T >= 100, N < 17000, S @> open)",
                                        "sale(N,B,T,S), T > 200, state(S)",
                                        "sale(N,B,T,paid), T =< 800, buyer(B)",
                                        "distinct(B, (sale(_,B,T,_), T > 100, buyer(B)))",
                                        "aggregate_all(count, B, (sale(_,B,T,_), T > 100), N)"};
    for (uint64_t seed = 0; seed < 2; seed++) {
        fdx_db *db = load_sales(&(Random){seed}, seed);
        for (size_t i = 0; i < COUNT_OF(goals); i++) assert_joined(db, goals[i], "filtered", false);
        fdx_close(db);
    }
}

static void a_dictionary_of_large_numbers_gives_each_row_its_own(void **state) {
    (void)state;
    static const char *const goals[] = {"aggregate(count, N^F^seen(N, K, F), C)",
                                        "aggregate(sum(N), K^seen(N, K, F), S)", "seen(N, K, F), N > 900, noted(K)",
                                        "noted(F), \\+ seen(_, _, F)"};
    Random random = {3};
    Bytes text = {0};
    for (uint32_t i = 0; i < SALES; i++)
        add_text(&text, "seen(%u, %u0000000000007, %u.25).\n", i, 1 + random_below(&random, 1500),
                 random_below(&random, 200));
    for (uint32_t i = 1; i < BUYERS; i += 3) add_text(&text, "noted(%u0000000000007). noted(%u.25).\n", i, i);
    fdx_db *db = load_text(text.items);
    for (size_t i = 0; i < COUNT_OF(goals); i++) assert_joined(db, goals[i], "", false);
    fdx_close(db);
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(shared_scans_give_the_solvers_answers_in_its_order),
                                       cmocka_unit_test(a_dictionary_of_large_numbers_gives_each_row_its_own)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
