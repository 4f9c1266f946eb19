#include "engine/base/bits.h"
#include "tests/support/support.h"

static char *answers_by(fdx_db *db, const char *goal, const char *method) {
    fdx_query_options options = FDX_INIT(options);
    options.index = method;
    return answers_of(db, goal, &options);
}

static void assert_same_answers(fdx_db *db, const char *goal, const char *method) {
    char *expected = answers_by(db, goal, "scan"), *found = answers_by(db, goal, method);
    assert_string_equal(found, expected);
    memory_free(expected);
    memory_free(found);
}

/* Rules of p/3 that report their number, and goals for them as facts of goal/1. */
static fdx_db *load_random_rules(Random *random, unsigned count) {
    static const char *const bodies[] = {"true", "true", "true", "true", "true", "!", "(true ; true)", "!, fail"};
    TermShape heads = {3, 5 + random_below(random, 25), 3, 2}, goals = {3, 15, random_below(random, 4), 2};
    Bytes text = {0};
    for (unsigned i = 0; i < count; i++) {
        assert_true(bytes_append_text(&text, "rule("));
        random_head(random, heads, 3, &text);
        assert_true(bytes_format(&text, ",N) :- N = %u, %s.\n", i, bodies[random_below(random, COUNT_OF(bodies))]));
    }
    for (unsigned i = 0; i < 60; i++) {
        assert_true(bytes_append_text(&text, "goal("));
        random_head(random, goals, 3, &text);
        assert_true(bytes_append_text(&text, ").\n"));
    }
    assert_true(array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    array_free(&text);
    return db;
}

static void random_rules_with_cuts_answer_as_under_scan(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < 24; seed++) {
        Random random = {seed};
        fdx_db *db = load_random_rules(&random, 2 + seed * seed / 3);
        assert_same_answers(db, "goal(G), rule(G,N)", "factoring");
        assert_same_answers(db, "goal(G), rule(G,3)", "factoring");
        if (seed % 4 == 1) assert_same_answers(db, "between(1,25,_), goal(G), rule(G,N)", "auto");
        fdx_close(db);
    }
}

static void only_heads_that_keep_clashing_are_factored_unasked(void **state) {
    (void)state;
    Bytes text = {0};
    for (int name = 'a'; name <= 'z'; name++)
        assert_true(bytes_format(&text, "deep(f(%c),N) :- N = %d. flat(%c,N) :- N = %d.\n", name, name, name, name));
    fdx_db *db = load_text(text.items);
    array_free(&text);
    assert_true(explanation_has(db, "between(1,5000,_), once(deep(f(d),N)), atom_length(N,_)", "factoring"));
    assert_false(explanation_has(db, "between(1,50,_), once(deep(f(d),N)), atom_length(N,_)", "factoring"));
    assert_false(explanation_has(db, "between(1,5000,_), once(flat(d,N)), atom_length(N,_)", "factoring"));
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_rules_with_cuts_answer_as_under_scan),
        cmocka_unit_test(only_heads_that_keep_clashing_are_factored_unasked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
