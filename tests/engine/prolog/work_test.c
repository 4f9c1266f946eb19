/* What a goal must not cost. A small memory limit shows it without a clock. */
#include "engine/base/bits.h"
#include "tests/support/support.h"

static const char RULES[] = "row(N, X, Y) :- between(1, N, X), Y is X * 7919 mod 100003.\n"
                            "ranked(X, Y) :- order_by([desc(Y), asc(X)], row(100000, X, Y)).\n"
                            "first([H|_], H).\n"
                            "apart(0) :- !. apart(N) :- dif(X, a), X = b, M is N - 1, apart(M).\n"
                            "tower(0, _, 0) :- !. tower(N, Big, Big + Rest) :- M is N - 1, tower(M, Big, Rest).\n";

static int load_rules(void **state) { return !(*state = load_text(RULES)); }
static int close_rules(void **state) { return fdx_close(*state), 0; }

static fdx_status count_within(fdx_db *db, const char *goal, uint64_t limit, uint64_t *count) {
    fdx_query_options options = {.size = sizeof options, .memory = 1 << 20, .limit = limit};
    fdx_query *query;
    fdx_error error;
    assert_ok(fdx_prepare(db, goal, &options, &query, &error), &error);
    fdx_status status;
    for (*count = 0; (status = fdx_next(query, NULL, &error)) == FDX_OK;) ++*count;
    fdx_query_free(query);
    return status;
}

static void assert_fits(fdx_db *db, const char *goal, uint64_t limit, uint64_t answers) {
    uint64_t count;
    if (count_within(db, goal, limit, &count) != FDX_DONE || count != answers) fail_msg("%s does not fit", goal);
}

static void assert_too_large(fdx_db *db, const char *goal) {
    uint64_t count;
    assert_int_equal(count_within(db, goal, 0, &count), FDX_ERROR_MEMORY);
}

static void a_top_k_keeps_few_rows_however_it_is_asked(void **state) {
    assert_too_large(*state, "ranked(X, Y), fail");
    assert_fits(*state, "limit(3, ranked(X, Y))", 0, 3);
    assert_fits(*state, "limit(3, offset(1000, ranked(X, Y)))", 0, 3);
    assert_fits(*state, "limit(3, distinct(Y, (ranked(X, Y), X > 5)))", 0, 3);
    assert_fits(*state, "findall(X, limit(3, ranked(X, _)), [_, _, _])", 0, 1);
    assert_fits(*state, "once(ranked(X, 100002))", 0, 1);
    assert_fits(*state, "ranked(X, Y)", 3, 3);
}

static void a_copy_shares_a_large_ground_argument(void **state) {
    assert_fits(*state, "\\+ \\+ (numlist(1, 3000, L), length(Copies, 1000), maplist(copy_term(f(L, _)), Copies))", 0,
                1);
    assert_fits(*state, "\\+ \\+ (numlist(1, 3000, L), foreach(between(1, 1000, _), first(L, 1)))", 0, 1);
    assert_fits(*state, "\\+ (numlist(1, 3000, L), order_by([desc(X)], member(X, L)), X < 0)", 0, 1);
    assert_fits(*state, "\\+ (numlist(1, 3000, L), distinct(member(X, L)), X < 0)", 0, 1);
}

static void what_a_goal_makes_is_freed_on_backtracking(void **state) {
    assert_fits(*state, "forall(between(1, 50000, N), (format(atom(A), 'f(k~d)', N), term_to_atom(_, A)))", 0, 1);
    assert_fits(*state, "forall(between(1, 20000, N), (X is 7 ^ 300 + N, atom_length(X, _)))", 0, 1);
    assert_fits(*state, "apart(100000)", 0, 1);
    assert_fits(*state, "between(1, 100000, N), atom_concat(k, N, A)", 0, 100000);
    assert_fits(*state, "aggregate_all(sum(X), (row(100000, _, Y), call(is, X, Y << 70)), _)", 0, 1);
}

static void nothing_remembers_a_freed_symbol(void **state) {
    (void)state;
    Bytes text = {0};
    for (int i = 0; i < 1000; i++) assert_true(bytes_format(&text, "v(%d).\n", i));
    assert_true(bytes_append_text(&text, "holds(G) :- once(G).\n:- unordered(eq/2).\n"
                                         "eq(A,k(A,1)). eq(A,k(A,2)). eq(A,k(A,3)).\n") &&
                array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    assert_fits(db, "member(S, [\"X @< 0\", \"X @> 997\"]), term_string(G, S), arg(1, G, X), v(X), holds(G)", 0, 2);
    assert_fits(db, "B is 10 ** 30, eq(f(B), k(f(C), _)), atom_concat(z, q, _), C =:= 10 ** 30", 0, 3);
    fdx_close(db);
    array_free(&text);
}

static void answers_are_printed_with_their_own_names(void **state) {
    fdx_query *query;
    fdx_error error;
    Bytes text = {0};
    const char *goal = "between(1, 2, N), atom_concat(k, N, A), T =.. [A, A - 1]";
    assert_ok(fdx_prepare(*state, goal, NULL, &query, &error), &error);
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &text};
    assert_ok(fdx_print(query, &output, &error), &error);
    assert_true(array_push(&text, '\0'));
    assert_non_null(strstr(text.items, "atom_concat(k,2,k2),k2(k2-1)=..[k2,k2-1]"));
    array_free(&text);
    fdx_query_free(query);
}

static void texts_and_operands_are_charged_while_they_are_made(void **state) {
    assert_too_large(*state, "format(atom(_), '~t~10000000|', [])");
    assert_too_large(*state,
                     "format(atom(A), '~*c', [9000, 97]), length(L, 999), maplist(=(A), L), term_to_atom(L, _)");
    assert_too_large(*state, "Big is 2 ^ 100000, tower(1000, Big, Sum), _ is Sum");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_top_k_keeps_few_rows_however_it_is_asked),
        cmocka_unit_test(a_copy_shares_a_large_ground_argument),
        cmocka_unit_test(what_a_goal_makes_is_freed_on_backtracking),
        cmocka_unit_test(nothing_remembers_a_freed_symbol),
        cmocka_unit_test(answers_are_printed_with_their_own_names),
        cmocka_unit_test(texts_and_operands_are_charged_while_they_are_made),
    };
    return cmocka_run_group_tests(tests, load_rules, close_rules);
}
