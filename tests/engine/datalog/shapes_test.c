/* Joins and recursions that are large enough for long vectors, several threads, look-ups and filters. */
#include "tests/engine/datalog/comparing.h"

#include "factdex.h"

#include <stdlib.h>

static fdx_db *load_and_free(Bytes *text) {
    fdx_db *db = load_text(text->items);
    array_free(text);
    return db;
}

static fdx_db *load_graph(uint32_t nodes, uint32_t edges, bool skews, const char *rules) {
    Random random = {nodes};
    Bytes text = {0};
    add_graph(&text, &random, "e", nodes, edges, skews);
    add_graph(&text, &random, "f", nodes, edges / 4, false);
    add_text(&text, "%s", rules);
    return load_and_free(&text);
}

static uint64_t count_of(fdx_db *db, const char *goal) {
    fdx_error error;
    uint64_t count;
    fdx_query_options options = {.size = sizeof options, .threads = 3};
    fdx_query *query = prepare_with(db, goal, JOINS_WHEN_DUE, &options);
    assert_ok(fdx_count(query, &count, &error), &error);
    fdx_query_free(query);
    return count;
}

static void cycles_are_intersected(void **state) {
    (void)state;
    for (int skews = 0; skews < 2; skews++) {
        fdx_db *db = load_graph(80, 500, skews, "link(X,Y) :- e(X,Y). link(X,Y) :- f(Y,X).");
        assert_joined(db, "e(A,B), e(B,C), e(C,A)", "intersect", false);
        assert_joined(db, "e(A,B), e(B,C), e(C,D), e(D,A)", "intersect", false);
        assert_joined(db, "e(A,B), e(A,C), e(B,C), e(A,D), e(B,D), e(C,D)", "intersect", false);
        assert_joined(db, "link(A,B), link(B,C), link(A,C), A < B, \\+ f(C,_)", "exclude", false);
        fdx_close(db);
    }
}

static void comparisons_between_calls_narrow_a_join(void **state) {
    (void)state;
    for (int kind = 0; kind < 4; kind++) {
        Random random = {(uint64_t)kind + 1};
        Bytes text = {0};
        for (int i = 0; i < 300; i++) {
            long low = (long)random_below(&random, 200) - 100, scale = kind == 1 ? 1L << 52 : 1;
            const char *end = kind == 2 && i % 2 ? ".5" : kind == 3 && i == 7 ? "000000000000000000000" : "";
            add_text(&text, "p(%d,%ld%s).\n", i % 3, (low | (kind == 3)) * scale + i % 2, end);
            add_text(&text, "span(%d,%ld,%ld).\n", i % 4, low * scale, (low + i % 9) * scale + 1);
        }
        add_text(&text,
                 "%s:- table t/2, next(_,min), last(_,max), hit/1.\n"
                 "t(G,X) :- p(G,X).\n"
                 "next(L,X) :- span(_,L,_), p(_,X), number(X), X > L.\n"
                 "last(L,X) :- span(G,L,H), t(G,X), number(X), H > X, L =< X.\n"
                 "hit(L) :- span(_,L,H), p(_,X), L < X, X < H.\n",
                 kind == 2 ? "p(0,-0.0). p(1,1.0Inf).\n" : "");
        fdx_db *db = load_and_free(&text);
        assert_joined(db, "span(_,L,H), p(G,X), X >= L, H > X", "in a range", false);
        assert_joined(db, "span(G,L,H), p(G,X), L < X, X =< H", "in a range", false);
        assert_joined(db, "span(_,L,_), p(_,X), X =:= L", "in a range", false);
        assert_joined(db, "span(_,L,_), p(_,X), X > L, L + 5 > X", "in a range", false);
        assert_joined(db, "p(G,L), aggregate_all(count, (p(G,X), X > L), N)", "subgoal(+,+,sum)", false);
        assert_joins_agree(db, "span(_,L,H), p(_,X), between(L,H,X)", false);
        if (kind != 2) assert_joined(db, "span(_,L,_), H is L + 5, p(_,X), between(L,H,X)", "in a range", false);
        assert_joined(db, "span(_,L,_), p(_,X), X =:= 2 * L - 1", "in a range", false);
        assert_joins_agree(db, "span(G,L,H), t(G,X), number(X), L < X, X =< H", true);
        assert_joins_agree(db, "next(L,X)", true);
        assert_joins_agree(db, "last(L,X)", true);
        assert_joins_agree(db, "hit(L)", true);
        fdx_close(db);
    }
}

static void differences_and_magnitudes_narrow_a_join(void **state) {
    (void)state;
    static const char *const narrowing[] = {
        "B - A < 5",          "A - B >= 3 + K",  "7 > -(A + B) - 2 * K", "abs(B - A) < 5",  "K >= abs(A - (B + 1)) - 1",
        "\\+ abs(B - A) > 2", "B + 1 =:= A - K", "-(abs(B - A)) > -3",   "abs(B - A) < -1", "B < A + 5.0",
        "A * 0.5 - 1 >= B"};
    static const char *const others[] = {"abs(B - A) > 5", "abs(B - A) =:= 2",   "abs(abs(B) - abs(A)) < 3",
                                         "B - A =\\= 1",   "B + B - A < 3",      "2 * B - 3 * A < 1",
                                         "B - A < 0.5",    "B < A * 1.0e308 * 9"};
    for (int kind = 0; kind < 3; kind++) {
        Random random = {(uint64_t)kind + 1};
        Bytes text = {0};
        for (int i = 0; i < 400; i++) {
            long value = (long)random_below(&random, 100) - 50 + (kind == 1) * ((1L << 60) - 20);
            add_text(&text, i % 2 ? "p(%ld%s,%d).\n" : "q(%ld%s,%d).\n", value, kind == 2 && i % 3 ? ".5" : "", i % 5);
        }
        add_text(&text,
                 "reach(4).\n:- table near/1.\nnear(A) :- p(A,0).\nnear(B) :- near(A), q(B,_), abs(B - A) < 2.\n");
        fdx_db *db = load_and_free(&text);
        for (size_t i = 0; i < COUNT_OF(narrowing) + COUNT_OF(others); i++) {
            bool narrows = i < COUNT_OF(narrowing);
            add_text(&text, "p(A,K), q(B,_), %s", narrows ? narrowing[i] : others[i - COUNT_OF(narrowing)]);
            if (narrows && !kind && !plan_mentions(db, text.items, "in a range")) fail_msg("%s", text.items);
            assert_joins_agree(db, text.items, false);
            array_free(&text);
        }
        assert_joins_agree(db, "near(B)", true);
        if (!kind) assert_joined(db, "p(A,K), q(B,K), abs(B - A) < 3", "in a range", false);
        assert_false(plan_mentions(db, "p(A,K), q(A,L), K - L < 2", "compute"));
        if (!kind) assert_joined(db, "p(A,_), q(B,_), reach(R), abs(B - A) < R", "[200 rows], in a range", false);
        fdx_close(db);
    }
}

static void any_two_comparisons_may_bound_a_value_that_is_only_sought(void **state) {
    (void)state;
    static const char *const tests[] = {"<", "=<", "=:=", ">=", ">"};
    Random random = {1};
    Bytes text = {0};
    for (int i = 0; i < 300; i++)
        add_text(&text, "p(%u). pair(%u,%u).\n", random_below(&random, 400), random_below(&random, 400),
                 random_below(&random, 400));
    fdx_db *db = load_and_free(&text);
    for (size_t i = 0; i < COUNT_OF(tests) * COUNT_OF(tests); i++) {
        static const char *const forms[][2] = {
            {"\\+ (", ")"}, {"aggregate_all(min(X), (", "), M)"}, {"aggregate_all(max(X), (", "), M)"}};
        for (size_t form = 0; form < COUNT_OF(forms); form++) {
            add_text(&text, "pair(A,B), %sp(X), X %s A, X %s B%s", forms[form][0], tests[i / COUNT_OF(tests)],
                     tests[i % COUNT_OF(tests)], forms[form][1]);
            assert_joined(db, text.items, "in a range", false);
            array_free(&text);
        }
    }
    fdx_close(db);
}

static void an_intersection_may_fill_many_vectors(void **state) {
    (void)state;
    Bytes text = {0};
    add_text(&text, "e(a,b). e(b,a).\n");
    for (int i = 0; i < 900; i++) add_text(&text, "f(a,%d). f(b,%d). f(c,%d).\n", i, i * 2 / 3, i * 7);
    fdx_db *db = load_and_free(&text);
    assert_joined(db, "e(A,B), f(A,C), f(B,C)", "intersect", false);
    fdx_close(db);
}

static void repeats_keep_their_places_in_the_order(void **state) {
    (void)state;
    static const char *const goals[] = {"e(A,B), f(A,_), e(B,C)",
                                        "e(A,B), e(B,A), f(B,C), e(_,C)",
                                        "e(A,B), e(B,C), f(C,A), f(C,D)",
                                        "e(A,B), f(B,C), e(A,C), e(C,B), \\+ f(C,A), A \\== C",
                                        "f(1,A), f(2,_), e(B,A), e(A,C), e(C,B)",
                                        "f(A,B), in_cycle(A), e(B,C), in_cycle(C)"};
    fdx_db *db = load_graph(30, 200, true, "in_cycle(X) :- e(X,Y), f(Y,X).");
    for (size_t i = 0; i < COUNT_OF(goals); i++) assert_joins_agree(db, goals[i], false);
    fdx_close(db);
}

static void a_long_join_leaves_the_solver_and_keeps_its_order(void **state) {
    (void)state;
    fdx_db *db = load_graph(300, 6000, false, "");
    fdx_query *query = prepare_with(db, "e(A,B), e(B,C), e(C,A)", JOINS_WHEN_DUE, NULL);
    fdx_query *plain = prepare_with(db, "e(A,B), e(B,C), e(C,A)", JOINS_NEVER, NULL);
    for (bool is_first = true; fdx_next(plain, NULL, NULL) == FDX_OK; is_first = false) {
        assert_int_equal(fdx_next(query, NULL, NULL), FDX_OK);
        assert_true(terms_equal(query->answer, plain->answer));
        if (is_first) assert_false(solver_has_instances(query->cursor.solver));
    }
    assert_true(solver_has_instances(query->cursor.solver));
    assert_int_equal(fdx_next(query, NULL, NULL), FDX_DONE);
    fdx_query_free(query);
    fdx_query_free(plain);
    fdx_close(db);
}

static void chains_and_trees_are_folded(void **state) {
    (void)state;
    fdx_db *db = load_graph(100, 300, true, "");
    assert_joined(db, "e(A,B), e(B,C), e(C,D), e(D,E), f(E,F)", "fold", false);
    assert_joined(db, "e(A,B), f(B,C), f(B,D), e(D,E), \\+ f(E,_), E > 7, f(A,G), f(G,H)", "fold", false);
    assert_joined(db, "e(Z,A), f(A,B), e(B,C), e(C,D), e(D,E), e(E,C)", "fold", false);
    assert_joined(db, "aggregate_all(sum(D), (e(A,B), e(B,C), e(C,D), e(D,E)), Sum)", "fold", false);
    fdx_close(db);
}

static void a_count_is_exact_until_it_overflows(void **state) {
    (void)state;
    Bytes text = {0};
    for (int i = 0; i < 100 * 100; i++) add_text(&text, "e(%d,%d).\n", i / 100, i % 100);
    fdx_db *db = load_and_free(&text);
    assert_int_equal(count_of(db, "e(A,B), e(B,C), e(C,A)"), 1000000);
    assert_int_equal(count_of(db, "e(A,_), e(A,_), e(A,_), e(A,_)"), 10000000000);
    assert_int_equal(count_of(db, "e(A,B), e(B,C), e(C,D), e(D,E), e(E,F), e(F,G), e(G,H), e(H,I)"),
                     1000000000000000000);
    fdx_query *query = prepare_with(db, "e(_,_), e(_,_), e(_,_), e(_,_), e(_,_)", JOINS_WHEN_DUE, NULL);
    uint64_t count;
    assert_int_equal(fdx_count(query, &count, NULL), FDX_ERROR_LIMIT);
    fdx_query_free(query);
    fdx_close(db);
}

static void a_selective_goal_looks_up_only_the_rows_that_it_reaches(void **state) {
    (void)state;
    fdx_db *db = load_graph(5000, 20000, false, "name(17, x). name(4, y).");
    assert_joined(db, "e(A,B), name(B,x), e(C,A)", "looked up", false);
    assert_false(plan_mentions(db, "e(A,B), e(B,C), name(C,x), \\+ f(A,_)", "000 rows"));
    assert_true(plan_mentions(db, "e(A,B), e(B,C), name(C,z)", "no rows"));
    fdx_close(db);
}

static void a_long_segment_is_read_on_several_threads(void **state) {
    (void)state;
    enum { RING = 140001 };
    Bytes text = {0};
    for (int i = 0; i < RING; i++) add_text(&text, "e(%d,%d).\n", i * 7, (i + RING / 3) % RING * 7);
    fdx_db *db = load_and_free(&text);
    assert_int_equal(count_of(db, "e(A,B), e(B,C), e(C,A)"), RING);
    fdx_close(db);
}

static void comparisons_filter_columns_of_every_form(void **state) {
    (void)state;
    static const char *const goals[] = {"r(X,_,_,_), X > 99",   "r(N,X,_,_), X >= -2.5, X < 0.0, N =< 2000",
                                        "r(_,X,_,_), X =:= 0",  "r(_,_,X,_), 1000000000000 < X",
                                        "r(_,_,_,X), X =< 1r3", "r(N,X,0,_), X > 1, r(N,_,_,Y), Y > 2"};
    static const char *const odd[] = {"1r3",    "1.0e300", "-1.0e-300", "99999999999999999999",
                                      "1.5NaN", "-0.0",    "2",         "3.0"};
    Random random = {1};
    Bytes text = {0};
    for (int i = 0; i < 2500; i++)
        add_text(&text, "r(%d,%.2f,%u000000000000,%s).\n", i, (random_below(&random, 40) - 20.0) / 4,
                 random_below(&random, 3), odd[random_below(&random, COUNT_OF(odd))]);
    fdx_db *db = load_and_free(&text);
    for (size_t i = 0; i < COUNT_OF(goals); i++) assert_joined(db, goals[i], "filtered", false);
    assert_joined(db, "r(_,_,_,X), \\+ X < 1.0e300", "test", false);
    fdx_close(db);
}

static const char CLOSURES[] =
    ":- table left/2, right/2, double/2, odd/2, even/2, same/2, hop/3, apart/2.\n"
    "left(X,Y) :- e(X,Y). left(X,Y) :- left(X,Z), e(Z,Y).\n"
    "right(X,Y) :- e(X,Z), right(Z,Y). right(X,Y) :- e(X,Y).\n"
    "double(X,Y) :- f(X,Y). double(X,Y) :- f(Y,X), X < 9. double(X,Y) :- double(X,Z), double(Z,Y).\n"
    "odd(X,Y) :- e(X,Y). odd(X,Y) :- e(X,Z), even(Z,Y). even(X,Y) :- odd(X,Z), e(Z,Y).\n"
    "same(X,Y) :- f(P,X), f(P,Y). same(X,Y) :- e(P,X), same(P,Q), e(Q,Y).\n"
    "hop(X,Y,Y) :- f(X,Y). hop(X,Y,Z) :- hop(X,Y,W), e(W,Z).\n"
    "apart(X,Y) :- f(X,Y), \\+ odd(Y,X). apart(X,Y) :- apart(X,Z), f(Z,Y), \\+ left(X,Y).\n";

static void recursions_have_the_solvers_answers(void **state) {
    (void)state;
    static const char *const goals[] = {"right(3,Y)",  "left(X,5)", "double(X,2)", "odd(1,Y)",   "odd(2,Y)",
                                        "even(X,4)",   "same(7,Y)", "apart(1,Y)",  "apart(X,3)", "left(X,X)",
                                        "double(X,Y)", "odd(X,Y)",  "same(X,Y)",   "hop(X,Y,Z)", "apart(X,Y)"};
    fdx_db *db = load_graph(60, 110, false, CLOSURES);
    for (size_t i = 0; i < COUNT_OF(goals); i++) assert_joined(db, goals[i], "derive", true);
    assert_counts_agree_in_turn(db, goals, COUNT_OF(goals));
    assert_joined(db, "findall(Y, odd(1,Y), L), length(L, 1000) ; once(f(X,_)), even(X,Z)", "derive", true);
    assert_joined(db, "double(A,B), double(B,C), double(C,A)", "check", true);
    fdx_close(db);
}

static void many_bound_calls_share_what_was_derived(void **state) {
    (void)state;
    fdx_db *db = load_graph(90, 300, false, CLOSURES);
    assert_int_equal(count_of(db, "between(0, 120, X), odd(X,Y)"), count_of(db, "odd(X,Y)"));
    assert_int_equal(count_of(db, "between(0, 120, Y), same(X,Y)"), count_of(db, "same(X,Y)"));
    fdx_close(db);
}

static void threads_share_a_recursion(void **state) {
    (void)state;
    fdx_db *db = load_graph(170, 800, false, CLOSURES);
    assert_joined(db, "left(X,Y)", "closure", true);
    assert_int_equal(count_of(db, "odd(X,Y) ; even(X,Y), \\+ odd(X,Y)"), count_of(db, "left(X,Y)"));
    assert_joined(db, "hop(X,Y,Z)", "derive", true);
    fdx_close(db);
}

static int line_order(const void *a, const void *b) { return strcmp(*(char *const *)a, *(char *const *)b); }

/* The answers' lines, sorted. */
static Bytes printed(fdx_db *db, const char *goal, JoinTiming timing) {
    Bytes text = {0}, sorted = {0};
    ARRAY(char *) lines = {0};
    fdx_query_options options = {.size = sizeof options, .threads = 3, .any_order = true};
    fdx_query *query = prepare_with(db, goal, timing, &options);
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &text};
    assert_int_equal(fdx_print(query, &output, NULL), FDX_OK);
    assert_true(array_push(&text, '\0'));
    for (char *line = strtok(text.items, "\n"); line; line = strtok(NULL, "\n")) assert_true(array_push(&lines, line));
    qsort(lines.items, lines.count, sizeof(char *), line_order);
    for (size_t i = 0; i < lines.count; i++) assert_true(bytes_append_text(&sorted, lines.items[i]));
    array_free(&lines);
    array_free(&text);
    fdx_query_free(query);
    return sorted;
}

static void threads_share_the_printing(void **state) {
    (void)state;
    static const char *const goals[] = {"left(X,Y)", "e(A,B), e(B,C), e(C,D)"};
    fdx_db *db = load_graph(200, 1000, false, CLOSURES);
    for (size_t i = 0; i < COUNT_OF(goals); i++) {
        Bytes plain = printed(db, goals[i], JOINS_NEVER), joined = printed(db, goals[i], JOINS_WHEN_DUE);
        assert_true(plain.count > 300000 &&
                    text_equal((Text){plain.items, plain.count}, (Text){joined.items, joined.count}));
        array_free(&plain);
        array_free(&joined);
    }
    fdx_close(db);
}

static void a_long_printing_needs_no_solver(void **state) {
    (void)state;
    Bytes facts = {0}, text = {0};
    for (int i = 0; i < 2000; i++) add_text(&facts, "p(a%0100d).\n", i);
    fdx_set *empty, *set;
    fdx_query *query;
    fdx_input input = {.size = sizeof input, .path = "test.pl", .text = facts.items, .text_size = facts.count};
    fdx_query_options options = {.size = sizeof options, .threads = 3};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &text};
    assert_int_equal(fdx_set_create(&empty, NULL), FDX_OK);
    assert_int_equal(fdx_set_load(empty, &input, NULL, NULL, &set, NULL), FDX_OK);
    assert_int_equal(fdx_set_prepare(set, FDX_SET_PROVE, "p(X)", &options, &query, NULL), FDX_OK);
    assert_int_equal(fdx_print(query, &output, NULL), FDX_OK);
    assert_int_equal(text.count, facts.count);
    fdx_query_free(query);
    fdx_set_release(set);
    fdx_set_release(empty);
    array_free(&facts);
    array_free(&text);
}

static void repeats_are_dropped_only_where_they_do_not_count(void **state) {
    (void)state;
    fdx_db *db = load_graph(40, 300, false, CLOSURES);
    assert_joined(db, "setof(A-D, B^C^E^(e(A,B), e(B,C), e(C,E), f(E,D)), Pairs)", "derive", false);
    assert_false(plan_mentions(db, "e(A,B), e(B,C), e(C,D), A < D", "drop repeats"));
    assert_joined(db, "same(X,Y)", "derive", true);
    fdx_close(db);
}

static void a_closure_with_costs_grows_from_the_given_end(void **state) {
    (void)state;
    Bytes text = {0};
    for (int i = 0; i < 3000; i++) add_text(&text, "e(%d,%d,2).\n", i, i + 1);
    add_text(&text, ":- table right(_,_,min), left(_,_,min).\n"
                    "right(X,Y,C) :- e(X,Y,C). right(X,Z,C) :- e(X,Y,A), right(Y,Z,B), C is A + B.\n"
                    "left(X,Y,C) :- e(X,Y,C). left(X,Z,C) :- left(X,Y,A), e(Y,Z,B), C is A + B.\n");
    fdx_db *db = load_and_free(&text);
    assert_true(plan_mentions(db, "right(0,Y,C)", "right(+,-,min) as a closure: rows 3000,"));
    assert_true(plan_mentions(db, "left(X,10,C)", "left(-,+,min) as a closure: rows 10,"));
    fdx_close(db);
}

/* max(1, 1.0) is 1.0, which sorts before max(1, 0.5): a better part can make a worse whole. */
static void the_larger_of_an_integer_and_a_float_is_not_monotone(void **state) {
    (void)state;
    for (int is_mixed = 0; is_mixed < 2; is_mixed++) {
        Bytes text = {0};
        add_text(&text,
                 "e(1,2,1). e(2,3,%s). e(2,4,0). e(4,3,0).\n:- table p(_,_,min).\n"
                 "p(X,Y,W) :- e(X,Y,W). p(X,Z,W) :- e(X,Y,A), p(Y,Z,B), W is max(A,B).\n",
                 is_mixed ? "1.0" : "1");
        fdx_db *db = load_and_free(&text);
        assert_int_equal(plan_mentions(db, "p(X,Y,W)", "p(-,-,min)"), !is_mixed);
        fdx_close(db);
    }
}

static void a_hierarchy_becomes_runs_of_bits_however_it_is_written(void **state) {
    (void)state;
    enum { NODES = 4095 };
    Bytes text = {0};
    for (int i = 2; i <= NODES; i++)
        add_text(&text, "e(n%d,n%d). f(n%d,n%d).\n", i * 7919 % 4099, i / 2 * 7919 % 4099, i / 2 * 7919 % 4099,
                 i * 7919 % 4099);
    add_text(&text, ":- table up/2, down/2. up(X,Y) :- e(X,Y). up(X,Z) :- e(X,Y), up(Y,Z).\n"
                    "down(X,Y) :- f(X,Y). down(X,Z) :- down(X,Y), down(Y,Z).\n");
    fdx_db *db = load_and_free(&text);
    /* Some 2,047 rows and 570 more blocks, for 40,962 pairs. */
    assert_true(plan_mentions(db, "up(X,Y)", "argument 1 in 2"));
    assert_true(plan_mentions(db, "down(X,Y)", "argument 2 in 2"));
    assert_int_equal(count_of(db, "up(X,Y), down(Y,X)"), 40962);
    fdx_close(db);
}

static void calls_for_nearly_everything_become_one_derivation(void **state) {
    (void)state;
    Bytes text = {0};
    for (int i = 0; i < 4000; i++) add_text(&text, "e(%d,%d). f(%d,%d).\n", i, i + 1, i, i ^ 1);
    add_text(&text, ":- table from/1, twin/2. from(0). from(Y) :- from(X), e(X,Y).\n"
                    "twin(X,Y) :- f(X,Y). twin(X,Z) :- twin(X,Y), f(Y,Z), X @< Z.\n");
    fdx_db *db = load_and_free(&text);
    assert_joined(db, "from(X), twin(X,Y)", "twin(-,-)", true);
    assert_joined(db, "from(X), X < 100, twin(X,Y)", "twin(+,-)", true);
    fdx_close(db);
}

static void a_bound_call_derives_only_its_own_answers(void **state) {
    (void)state;
    Bytes text = {0};
    for (int i = 0; i < 3000; i++) add_text(&text, "e(%d,%d). f(%d,%d).\n", i, i + 1, i, i + 1);
    add_text(&text, "%s", CLOSURES);
    fdx_db *db = load_and_free(&text);
    assert_true(plan_mentions(db, "right(0,Y)", "right(+,-) as a closure: rows 3000,"));
    assert_true(plan_mentions(db, "left(X,10)", "left(-,+) as a closure: rows 10,"));
    assert_true(plan_mentions(db, "same(5,Y)", "same(+,-): rows 5,"));
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cycles_are_intersected),
        cmocka_unit_test(comparisons_between_calls_narrow_a_join),
        cmocka_unit_test(differences_and_magnitudes_narrow_a_join),
        cmocka_unit_test(any_two_comparisons_may_bound_a_value_that_is_only_sought),
        cmocka_unit_test(an_intersection_may_fill_many_vectors),
        cmocka_unit_test(repeats_keep_their_places_in_the_order),
        cmocka_unit_test(a_long_join_leaves_the_solver_and_keeps_its_order),
        cmocka_unit_test(chains_and_trees_are_folded),
        cmocka_unit_test(a_count_is_exact_until_it_overflows),
        cmocka_unit_test(a_selective_goal_looks_up_only_the_rows_that_it_reaches),
        cmocka_unit_test(a_long_segment_is_read_on_several_threads),
        cmocka_unit_test(comparisons_filter_columns_of_every_form),
        cmocka_unit_test(recursions_have_the_solvers_answers),
        cmocka_unit_test(many_bound_calls_share_what_was_derived),
        cmocka_unit_test(threads_share_a_recursion),
        cmocka_unit_test(threads_share_the_printing),
        cmocka_unit_test(a_long_printing_needs_no_solver),
        cmocka_unit_test(repeats_are_dropped_only_where_they_do_not_count),
        cmocka_unit_test(a_closure_with_costs_grows_from_the_given_end),
        cmocka_unit_test(the_larger_of_an_integer_and_a_float_is_not_monotone),
        cmocka_unit_test(a_hierarchy_becomes_runs_of_bits_however_it_is_written),
        cmocka_unit_test(calls_for_nearly_everything_become_one_derivation),
        cmocka_unit_test(a_bound_call_derives_only_its_own_answers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
