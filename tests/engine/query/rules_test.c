/* Rules among many facts: the facts are looked up, and all is as the solver would have it. */
#include "tests/support/stored.h"

#include "engine/base/bits.h"

/* 100 facts p(k(N mod 10), N), with `rules` after the first 50. */
static fdx_db *load_around(const char *rules) {
    Bytes text = {0};
    for (unsigned row = 0; row < 100; row++)
        assert_true(bytes_format(&text, "%sp(k(%u),%u).\n", row == 50 ? rules : "", row % 10, row));
    assert_true(bytes_append_text(&text, "q(k(3),x). q(k(3),f(_,Y,Y)). q(k(4),y). r(x). r(y).") &&
                array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    array_free(&text);
    return db;
}

static void a_rules_answers_come_in_its_place(void **state) {
    (void)state;
    fdx_db *db = load_around("p(A,B) :- q(A,B).\n");
    assert_answers(db, "p(k(3),_)",
                   "p(k(3),3). p(k(3),13). p(k(3),23). p(k(3),33). p(k(3),43). p(k(3),x). p(k(3),f(_,A,A)). "
                   "p(k(3),53). p(k(3),63). p(k(3),73). p(k(3),83). p(k(3),93).");
    assert_true(explanation_has(db, "p(k(3),_)", "look up the facts"));
    assert_true(explanation_has(db, "p(k(3),_)", "candidates  14\n"));
    fdx_close(db);
}

/* The start of a message names the clause only once the solver has compiled it. */
static void report_problem(void *text, fdx_severity severity, const fdx_error *problem) {
    if (severity == FDX_ERROR)
        assert_true(bytes_format(text, "[%s]",
                                 strrchr(problem->message, ':') ? strrchr(problem->message, ':') : problem->message));
}

static char *outcome(fdx_db *db, const char *goals, fdx_query_options options, bool count) {
    Bytes text = {0};
    fdx_input input = text_input(goals);
    fdx_output output = {.size = sizeof output, .count = count, .write = collect_output, .context = &text};
    options.report = report_problem;
    options.context = &text;
    fdx_status status = fdx_print_batch(db, &input, &options, &output, NULL);
    assert_true(bytes_format(&text, "%d", (int)status) && array_push(&text, '\0'));
    return text.items;
}

static void every_kind_of_rule_gives_what_the_solver_gives(void **state) {
    (void)state;
    static const char *const rules[] = {
        "p(A,B) :- q(A,B), r(B).\n",
        "p(A,B) :- q(A,B), !.\n",
        "p(k(3),none) :- !, fail.\n",
        "p(k(4),_) :- r(_).\n",
        "p(A,g(B,_)) :- q(A,B). p(k(N),B) :- integer(N), N > 9, M is N - 10, p(k(M),B).\n",
        "p(k(N),B) :- B is 12 // (N - 3).\n",
        "p(k(3),B) :- q(_,B), absent(B).\n",
        "p(call,G) :- (G ; true).\n",
        "p(A,A) :- ( r(A) -> true ; A = k(1) ).\n",
        "p(A,B) :- t(A,B).\n:- table t/2.\nt(A,B) :- t(A,B).\nt(k(3),z).\n",
    };
    const char *goals = "p(k(3),_). p(k(4),_). p(k(33),_). p(k(3),x). p(_,y). p(X,X). p(k(5),55). p(call,!). "
                        "p(call,(r(_)->true)). p(call,3). p(_,_).";
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        fdx_db *db = load_around(rules[i]);
        for (unsigned run = 0; run < 6; run++) {
            fdx_query_options options = {.size = sizeof options, .threads = 1, .limit = run / 2 * 3};
            char *got = outcome(db, goals, options, run % 2);
            options.index = "scan";
            char *expected = outcome(db, goals, options, run % 2);
            assert_string_equal(got, expected);
            memory_free(got);
            memory_free(expected);
        }
        fdx_close(db);
    }
}

static void more_bodies_than_one_group_holds_are_all_counted(void **state) {
    (void)state;
    fdx_db *db = load_around("p(A,B) :- q(A,B). p(k(4),B) :- r(B). p(_,_) :- r(x).\n");
    Bytes goals = {0}, expected = {0};
    for (unsigned goal = 0; goal < 3000; goal++) {
        unsigned key = goal % 7;
        assert_true(bytes_format(&goals, "p(k(%u),_).\n", key));
        assert_true(bytes_format(&expected, "%u\n", 11 + (key == 3 ? 2U : key == 4 ? 3U : 0U)));
    }
    assert_true(array_push(&goals, '\0') && bytes_append(&expected, "0", 2));
    char *got = outcome(db, goals.items, (fdx_query_options){.size = sizeof(fdx_query_options), .threads = 1}, true);
    assert_string_equal(got, expected.items);
    memory_free(got);
    array_free(&goals);
    array_free(&expected);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rules_answers_come_in_its_place),
        cmocka_unit_test(every_kind_of_rule_gives_what_the_solver_gives),
        cmocka_unit_test(more_bodies_than_one_group_holds_are_all_counted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
