/* What ends a goal other than its answers, and the errors that SWI-Prolog has no counterpart of. */
#include "engine/base/bits.h"
#include "tests/support/support.h"

#include <pthread.h>
#include <time.h>

static const char RULES[] = "e(a,b). e(b,c). e(c,a). e(a,c).\n"
                            "left(X,Y) :- e(X,Y). left(X,Y) :- left(X,Z), e(Z,Y).\n"
                            "right(X,Y) :- e(X,Y). right(X,Y) :- e(X,Z), right(Z,Y).\n"
                            "loop :- loop. grow(X) :- grow(f(X)). hidden(X) :- catch(maplist(hidden, [X]), _, true).\n"
                            "ping(X) :- pong(X), X > 0. ping(1). pong(0). pong(X) :- ping(Y), X is Y + 1.\n"
                            "size([], 0). size([_|T], N) :- size(T, M), N is M + 1.\n"
                            "down(0) :- !. down(N) :- M is N - 1, down(M).\n"
                            "natural(0). natural(N) :- natural(M), N is M + 1.\n"
                            ":- table win/1, odd/1, even/1, few/1, endless/1, path/2, least(_,min).\n"
                            "win(X) :- e(X,Y), \\+ win(Y).\n"
                            "odd(X) :- e(X,_), \\+ via(X). via(X) :- even(X). even(X) :- odd(X).\n"
                            "few(N) :- aggregate_all(count, few(_), N).\n"
                            "endless(0). endless(N) :- endless(M), N is M + 1.\n"
                            "path(X,Y) :- e(X,Y). path(X,Y) :- path(X,Z), e(Z,Y).\n"
                            "least(X,N) :- member(X-N, [a-3,a-1,a-2]).\n";

static int load_rules(void **state) { return !(*state = load_text(RULES)); }
static int close_rules(void **state) { return fdx_close(*state), 0; }

static fdx_error error_of(fdx_db *db, const char *goal, fdx_query_options options) {
    fdx_error error;
    fdx_query *query;
    options.size = sizeof options;
    assert_ok(fdx_prepare(db, goal, &options, &query, &error), &error);
    fdx_status status = FDX_OK;
    while (status == FDX_OK) status = fdx_next(query, NULL, &error);
    fdx_query_free(query);
    if (status == FDX_DONE) fail_msg("%s ended without an error", goal);
    return error;
}

static void assert_says(const char *text, const char *part) {
    if (!strstr(text, part)) fail_msg("\"%s\" lacks \"%s\"", text, part);
}

static void endless_recursion_names_its_predicate_and_suggests_a_table(void **state) {
    static const char *const cases[][2] = {{"left(a,Y)", "left/2"},  {"right(a,z)", "right/2"},  {"loop", "loop/0"},
                                           {"grow(a)", "grow/1"},    {"hidden(a)", "hidden/1"},  {"ping(X)", "ng/1"},
                                           {"size(L,-1)", "size/2"}, {"natural(N)", "natural/1"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        /* Far too deep for most of these to reach: their repeats must be noticed. */
        fdx_error error = error_of(*state, cases[i][0], (fdx_query_options){.max_depth = 50000, .timeout = 60});
        assert_int_equal(error.status, FDX_ERROR_LIMIT);
        assert_says(error.message, cases[i][1]);
        assert_says(error.hint, ":- table");
    }
}

static void the_depth_limit_counts_last_calls_and_can_be_raised(void **state) {
    assert_int_equal(error_of(*state, "down(1000)", (fdx_query_options){.max_depth = 1000}).status, FDX_ERROR_LIMIT);
    fdx_query_options options = {.size = sizeof options, .max_depth = 1001};
    check_answers(*state, "down(1000)", &options, "down(1000).", __FILE__, __LINE__);
}

static void a_repeating_generator_may_be_cut(void **state) {
    assert_answers(*state, "once((natural(N), N > 500))", "once((natural(501),501>500)).");
    assert_answers(*state, "\\+ \\+ size(_, 500)", "\\+ \\+size(_,500).");
}

static void a_long_loop_needs_little_memory(void **state) {
    fdx_query_options options = {.size = sizeof options, .memory = 1 << 20};
    check_answers(*state, "down(300000)", &options, "down(300000).", __FILE__, __LINE__);
}

static void negation_through_recursion_is_refused(void **state) {
    static const char *const cases[][2] = {{"win(a)", "win/1"}, {"odd(a)", "/1"}, {"few(N)", "few/1"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fdx_error error = error_of(*state, cases[i][0], (fdx_query_options){0});
        assert_int_equal(error.status, FDX_ERROR_GOAL);
        assert_says(error.message, "negation through recursion");
        assert_says(error.message, cases[i][1]);
    }
}

static const char *const HUNGRY[] = {"grow(a)",
                                     "endless(N)",
                                     "findall(X, between(1,inf,X), L)",
                                     "length(L, 100000000)",
                                     "distinct(X, between(1,inf,X)), fail",
                                     "findall(A, (between(1,inf,N), atom_concat(a,N,A)), _)",
                                     "between(1,inf,N), least(N,_), fail",
                                     "length(L, 40), foldl([_,A,B]>>atom_concat(A,A,B), L, a, _)",
                                     "catch(numlist(1,100000000,_), _, true)"};

static void the_memory_limit_holds_wherever_a_goal_grows(void **state) {
    for (size_t i = 0; i < COUNT_OF(HUNGRY); i++) {
        fdx_error error = error_of(*state, HUNGRY[i], (fdx_query_options){.memory = 1 << 20, .timeout = 30});
        assert_int_equal(error.status, FDX_ERROR_MEMORY);
        assert_says(error.hint, "--memory");
    }
}

static const char *const ENDLESS[] = {"repeat, fail",
                                      "catch((between(1,inf,X), X < 0), _, true)",
                                      "endless(N)",
                                      "aggregate_all(count, repeat, N)",
                                      "repeat, _ is 7 ** 100000, fail",
                                      "repeat, _ is gcd(7 ** 100000, 3 ** 170000 + 2), fail"};

static void a_timeout_cannot_be_caught(void **state) {
    for (size_t i = 0; i < COUNT_OF(ENDLESS); i++) {
        fdx_error error = error_of(*state, ENDLESS[i], (fdx_query_options){.timeout = 0.02});
        assert_int_equal(error.status, FDX_ERROR_LIMIT);
        assert_says(error.hint, "--timeout");
    }
}

static void *cancel_soon(void *flag) {
    nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
    __atomic_store_n((int *)flag, 1, __ATOMIC_RELAXED);
    return NULL;
}

static void another_thread_cancels_a_goal(void **state) {
    for (size_t i = 0; i < COUNT_OF(ENDLESS); i++) {
        int flag = 0;
        pthread_t thread;
        assert_int_equal(pthread_create(&thread, NULL, cancel_soon, &flag), 0);
        fdx_error error = error_of(*state, ENDLESS[i], (fdx_query_options){.cancel = &flag});
        pthread_join(thread, NULL);
        assert_int_equal(error.status, FDX_ERROR_CANCELLED);
    }
}

static void an_undecided_dif_is_never_dropped(void **state) {
    static const char *const goals[] = {
        "dif(X,a)", "findall(X, dif(X,a), _)", "dif(X,a), copy_term(X,Y), X = b", "dif(X,a), path(X,b)",
        "length(Vs,99), dif(f(_,B),f(1,g(2))), maplist(dif(a),Vs), copy_term(_,_), B = g(X), copy_term(X,_), fail"};
    for (size_t i = 0; i < COUNT_OF(goals); i++)
        assert_says(error_of(*state, goals[i], (fdx_query_options){0}).message, "dif/2 is still undecided");
}

static void a_moded_table_is_the_same_whatever_its_call_binds(void **state) {
    assert_answers(*state, "least(a,N)", "least(a,1).");
    assert_answers(*state, "least(a,1)", "least(a,1).");
    assert_answers(*state, "least(a,2)", "");
}

static void what_is_left_out_is_explained(void **state) {
    assert_says(error_of(*state, "assertz(e(z,z))", (fdx_query_options){0}).hint, "--with");
    assert_says(error_of(*state, "nl", (fdx_query_options){0}).hint, "no input or output");
    assert_says(error_of(*state, "format(user_output, a, [])", (fdx_query_options){0}).hint, "atom(A)");
}

static void errors_of_text_are_put_into_words(void **state) {
    static const char *const cases[][2] = {{"format(atom(_), '~d', 1.5)", "format/3: ~d cannot write 1.5"},
                                           {"format(atom(_), '~w', [])", "format/3: not enough arguments"},
                                           {"format(atom(_), '~z', [])", "no directive with the letter z"},
                                           {"term_to_atom(_, 'f(')", "not a term: this ( is never closed"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_says(error_of(*state, cases[i][0], (fdx_query_options){0}).message, cases[i][1]);
}

static void an_unknown_aggregate_is_named_with_the_way_to_write_it(void **state) {
    static const char *const cases[][3] = {{"aggregate_all(avg(N), least(_, N), A)", "aggregate avg(_)", "Sum / N"},
                                           {"aggregate(r(count, mean(N)), least(_, N), A)", "mean(_)", "Sum / N"},
                                           {"aggregate_all(count(X), e(X, _), N)", "count(_)", "count alone"},
                                           {"aggregate_all(median(N), K, least(K, N), M)", "median(_)", "bag(X)"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fdx_error error = error_of(*state, cases[i][0], (fdx_query_options){0});
        assert_says(error.message, cases[i][1]);
        assert_says(error.hint, cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(endless_recursion_names_its_predicate_and_suggests_a_table),
        cmocka_unit_test(the_depth_limit_counts_last_calls_and_can_be_raised),
        cmocka_unit_test(a_repeating_generator_may_be_cut),
        cmocka_unit_test(a_long_loop_needs_little_memory),
        cmocka_unit_test(negation_through_recursion_is_refused),
        cmocka_unit_test(the_memory_limit_holds_wherever_a_goal_grows),
        cmocka_unit_test(a_timeout_cannot_be_caught),
        cmocka_unit_test(another_thread_cancels_a_goal),
        cmocka_unit_test(an_undecided_dif_is_never_dropped),
        cmocka_unit_test(a_moded_table_is_the_same_whatever_its_call_binds),
        cmocka_unit_test(what_is_left_out_is_explained),
        cmocka_unit_test(errors_of_text_are_put_into_words),
        cmocka_unit_test(an_unknown_aggregate_is_named_with_the_way_to_write_it),
    };
    return cmocka_run_group_tests(tests, load_rules, close_rules);
}
