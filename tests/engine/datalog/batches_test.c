/* Batches whose goals run as vectors, against `scan`, under which each runs by itself. */
#include "tests/engine/datalog/shop.h"

#include "engine/query/batch.h"

#include <stdlib.h>

static const char *const FORMS[] = {
    "client(C, #n, _), sale(S, C, _, paid), line(S, G, _), good(G, _, P), P > #p",
    "sale(S, #c, at(T), _), T < #t, line(S, G, N)",
    "sale(S, #c, W, _), line(S, _, _), line(S, _, #k)",
    "line(#s, G, N), good(G, T, P), number(P), V is P * N + #k",
    "bought(#c, G, N)",
    "line(S, #g, _), sold_at(S, T), \\+ line(S, _, #k)",
    "client(C, #n, _), \\+ (sale(_, C, at(T), _), T > #t)",
    "client(C, #n, L), aggregate_all(count, bought(C, _, _), N)",
    "aggregate_all(max(N), bought(#c, _, N), M)",
    "total(#g, N)",
    "line(#s, G, _), dear(G, #p)",
    "line(#s, G, _), (good(G, _, _) ; G = none)",
    "line(#s, G, _), once(line(S, G, _))",
    "line(#s, #g, _) ; good(#g, _, #p)",
    "X = #k, Y = #k, X = Y, line(#s, _, X)",
    "line(#s, G, N), good(G, _, _), Q is #k // (N - #k)",
    "client(C, #n, land#k), sale(_, C, _, S), T = t(S, 'new #p')",
    "good(#g, _, P), good(G, _, P), G @< #g",
    "dear(#g, 50)",
    "aggregate_all(r(count, sum(N / 7)), bought(#c, _, N), R)",
};

static void note_report(void *text, fdx_severity severity, const fdx_error *report) {
    if (severity == FDX_ERROR) add_text(text, "%llu: %s\n", (unsigned long long)report->line, report->message);
}

static char *outcome_of(fdx_db *db, Bytes goals, const char *index, bool counts, uint64_t limit, unsigned threads) {
    Bytes text = {0}, errors = {0};
    fdx_query_options options = {.size = sizeof options,
                                 .index = index,
                                 .threads = threads,
                                 .limit = limit,
                                 .report = note_report,
                                 .context = &errors};
    fdx_input input = {.size = sizeof input, .text = goals.items, .text_size = goals.count};
    fdx_output output = {.size = sizeof output, .count = counts, .write = collect_output, .context = &text};
    add_text(&errors, "status %d", fdx_print_batch(db, &input, &options, &output, NULL));
    assert_true(bytes_append(&text, errors.items, errors.count + 1));
    array_free(&errors);
    return text.items;
}

static void assert_equals_scan(fdx_db *db, Bytes goals, bool counts, uint64_t limit, unsigned threads) {
    char *expected = outcome_of(db, goals, "scan", counts, limit, 1);
    char *got = outcome_of(db, goals, NULL, counts, limit, threads);
    size_t at = 0;
    while (expected[at] && expected[at] == got[at]) at++;
    size_t shown = at < 120 ? 0 : at - 120;
    if (expected[at] != got[at])
        fail_msg("%.200s\nexpected: %.300s\ngot: %.300s", goals.items, expected + shown, got + shown);
    memory_free(expected);
    memory_free(got);
}

static void each_goal_keeps_its_answers_order_limit_and_error(void **state) {
    (void)state;
    const char *more = getenv("FACTDEX_TEST_SEEDS");
    char *folder = make_folder();
    Bytes goals = {0};
    for (unsigned seed = 0; seed < (more ? strtoul(more, NULL, 10) : 3); seed++) {
        Shop shop = {{seed + 1}, seed % 4 == 2 ? 120 : 540, seed % 2, seed % 3 > 0};
        fdx_db *db = shop_load(&shop, folder);
        for (size_t form = 0; form < COUNT_OF(FORMS); form++) {
            const char *other = PICK(&shop.random, FORMS);
            goals.count = 0;
            for (unsigned i = 0; i < 100; i++) {
                shop_add_goal(&shop, random_below(&shop.random, 8) ? FORMS[form] : other, &goals);
                add_text(&goals, ".\n");
            }
            for (unsigned counts = 0; counts < 2; counts++)
                assert_equals_scan(db, goals, counts, random_below(&shop.random, 3) ? 0 : 2, 1 + form % 2);
        }
        fdx_close(db);
    }
    array_free(&goals);
    remove_folder(folder);
}

enum { GOAL_COUNT = 64, MOST_CELLS = 64 };

static size_t count_vectorized(fdx_db *db, Shop *shop, const char *form, bool counts) {
    static Cell cells[GOAL_COUNT][MOST_CELLS];
    Term goals[GOAL_COUNT];
    BatchWorker worker;
    Bytes text = {0};
    for (size_t i = 0; i < GOAL_COUNT; i++, text.count = 0) {
        shop_add_goal(shop, form, &text);
        fdx_query *query = prepare_with(db, text.items, JOINS_WHEN_DUE, NULL);
        QueryOptions options = query->cursor.context.options;
        options.index.budget = NULL;
        if (i == 0) assert_true(batch_worker_init(&worker, db->database, db->indexes, &options));
        for (size_t at = 0; at < query->pattern.length; at++)
            cells[i][at] =
                symbols_import(worker.cursor.context.symbols, query->cursor.context.symbols, query->pattern.cells[at]);
        goals[i] = (Term){cells[i], query->pattern.length, query->pattern.variable_count};
        fdx_query_free(query);
    }
    /* However slow this machine is just now, the shape has the time. */
    worker.cursor.context.options.joins = JOINS_AT_ONCE;
    assert_int_equal(batch_prepare(&worker, goals, GOAL_COUNT, counts, NULL), FDX_OK);
    size_t listed = 0;
    for (size_t i = 0; i < GOAL_COUNT; i++) listed += worker.slots.items[i].is_listed;
    assert_null(worker.cursor.solver);
    batch_worker_free(&worker);
    array_free(&text);
    return listed;
}

static void joins_negations_and_aggregates_run_as_vectors(void **state) {
    (void)state;
    char *folder = make_folder();
    Shop shop = {{9}, .sales = 6000};
    fdx_db *db = shop_load(&shop, folder);
    for (size_t form = 0; form < 10; form++)
        for (unsigned counts = 0; counts < 2; counts++)
            if (count_vectorized(db, &shop, FORMS[form], counts) != GOAL_COUNT) fail_msg("%s", FORMS[form]);
    const char *backwards = "line(S, _, _), sale(S, C, _, paid), client(C, #n, _)";
    assert_int_equal(count_vectorized(db, &shop, backwards, true), GOAL_COUNT);
    /* Each of these is quicker by itself, through a range index. */
    assert_int_equal(count_vectorized(db, &shop, "sold_at(S, T), T > #t, line(S, _, _)", true), 0);
    fdx_close(db);
    remove_folder(folder);
}

/* As a learner's hypotheses are: each goal needs one rule, and a vector would need them all. */
static void goals_that_select_among_many_rules_run_one_by_one(void **state) {
    (void)state;
    Bytes text = {0};
    add_text(&text, "e(1,2). e(2,3). e(3,1).\nh(cut, X) :- e(X,_), !.\n");
    for (unsigned i = 0; i < 100; i++) add_text(&text, "h(%u, X) :- e(X,Y), e(Y,%u).\n", i, i % 4);
    for (unsigned i = 0; i < 100; i++) add_text(&text, "w(id(%u), X) :- e(X,%u).\n", i, i % 4);
    fdx_db *db = load_text(text.items);
    assert_int_equal(count_vectorized(db, &(Shop){{3}, .sales = 12}, "e(X, _), h(#k, X)", true), 0);
    assert_int_equal(count_vectorized(db, &(Shop){{3}, .sales = 12}, "e(X, _), w(id(#k), X)", true), 0);
    /* A head that clashes is never entered. */
    assert_joined(db, "e(X, _), h(7, X)", "", false);
    fdx_profile *profile;
    assert_int_equal(fdx_profile_create(&profile, NULL), FDX_OK);
    text.count = 0;
    for (unsigned i = 0; i < 100; i++) add_text(&text, "e(X, _), h(%u, X).\n", i);
    Bytes counts = {0};
    fdx_input goals = {.size = sizeof goals, .text = text.items, .text_size = text.count};
    fdx_query_options options = {.size = sizeof options, .threads = 1, .profile = profile};
    fdx_output output = {.size = sizeof output, .count = true, .write = collect_output, .context = &counts};
    assert_int_equal(fdx_print_batch(db, &goals, &options, &output, NULL), FDX_OK);
    bool says_why = false;
    fdx_measure row = {.size = sizeof row};
    for (size_t i = 0; fdx_get_measure(profile, i, &row, NULL) == FDX_OK; i++)
        says_why |= row.kind == FDX_MEASURE_REFUSAL && memmem(row.name, row.name_length, "many rules of h/2", 17);
    assert_true(says_why);
    fdx_profile_free(profile);
    fdx_close(db);
    array_free(&counts);
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_goal_keeps_its_answers_order_limit_and_error),
        cmocka_unit_test(joins_negations_and_aggregates_run_as_vectors),
        cmocka_unit_test(goals_that_select_among_many_rules_run_one_by_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
