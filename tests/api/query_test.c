#include "engine/base/bits.h"
#include "tests/support/support.h"

static fdx_query *prepare(fdx_db *db, const char *goal, const fdx_query_options *options) {
    fdx_error error;
    fdx_query *query;
    assert_ok(fdx_prepare(db, goal, options, &query, &error), &error);
    return query;
}

static void assert_text(const fdx_term *term, fdx_kind kind, const char *text) {
    assert_int_equal(term->kind, kind);
    assert_true(text_is((Text){term->text, term->length}, text));
}

static void a_variable_head_matches_any_first_argument(void **state) {
    (void)state;
    fdx_db *db = load_text("f(X,0). f(a,1). f(g(_),2). f(a,1). f(Y,s(Y)).");
    assert_answers(db, "f(a,N)", "f(a,0). f(a,1). f(a,1). f(a,s(a)).");
    assert_answers(db, "f(g(Z),N)", "f(g(_),0). f(g(_),2). f(g(A),s(g(A))).");
    assert_answers(db, "f(Z,Z)", "f(0,0).");
    fdx_close(db);
}

static void the_other_matches_give_stored_clauses(void **state) {
    (void)state;
    fdx_db *db = load_text("p(a,b). p(X,X). p(X,Y) :- q(X,Y). p(a,_).");
    fdx_query_options options = {.size = sizeof options, .match = FDX_INSTANCES};
    check_answers(db, "p(a,_)", &options, "p(a,b). p(a,_).", __FILE__, __LINE__);
    options.match = FDX_GENERALIZATIONS;
    check_answers(db, "p(c,c)", &options, "p(A,A). p(A,B):-q(A,B).", __FILE__, __LINE__);
    options.match = FDX_VARIANTS;
    check_answers(db, "p(Z,Z)", &options, "p(A,A).", __FILE__, __LINE__);
    fdx_close(db);
}

static bool note_rule(void *context, size_t number, const fdx_term *rule) {
    int64_t *firsts = context;
    assert_text(rule, FDX_COMPOUND, ":-");
    firsts[number] = rule[2].integer;
    return number < 2;
}

static void a_host_can_run_the_rules_itself(void **state) {
    (void)state;
    Bytes text = {0};
    for (int i = 0; i < 3000; i++)
        assert_true(bytes_format(&text, i % 1000 == 7 ? "p(%d,X) :- q(X). " : "p(%d,a). ", i));
    assert_true(bytes_format(&text, ":- unordered(u/2). p(7,_). q(b). r(u(a,b)). s(1) :- q(b). s(2). s(3) :- !.%c", 0));
    fdx_db *db = load_text(text.items);
    fdx_query_options options = {.size = sizeof options, .match = FDX_CLAUSES};
    check_answers(db, "p(7,c)", &options, "p(7,A):-q(A). p(7,_).", __FILE__, __LINE__);
    check_answers(db, "p(8,_)", &options, "p(8,a).", __FILE__, __LINE__);
    check_answers(db, "r(u(_,_))", &options, "r(u(a,b)).", __FILE__, __LINE__);
    int64_t firsts[3] = {0};
    assert_ok(fdx_list_rules(db, 1, note_rule, firsts, NULL), NULL);
    assert_int_equal(firsts[0], 0);
    assert_ok(fdx_list_rules(db, 3, note_rule, firsts, NULL), NULL);
    assert_memory_equal(firsts, ((int64_t[]){1, 3, 0}), sizeof firsts);
    assert_int_equal(fdx_list_rules(db, 0, note_rule, firsts, NULL), FDX_ERROR_CANCELLED);
    assert_memory_equal(firsts, ((int64_t[]){7, 1007, 2007}), sizeof firsts);
    assert_int_equal(fdx_list_rules(db, 4, note_rule, firsts, NULL), FDX_DONE);
    array_free(&text);
    fdx_close(db);
}

static void parameters_are_bound_without_text(void **state) {
    (void)state;
    fdx_db *db = load_text("age('O''Neill', 41). age(f(1,2), 7). age(f(1,1), 8).");
    fdx_query *query = prepare(db, "age(Who, Years)", NULL);
    fdx_close(db);
    assert_int_equal(fdx_variable_count(query), 2);
    assert_string_equal(fdx_variable_name(query, 1), "Years");
    fdx_term name = fdx_atom("O'Neill"), pair[] = {fdx_compound("f", 2), fdx_variable(1), fdx_variable(1)};
    assert_ok(fdx_bind(query, 0, &name, NULL), NULL);
    assert_ok(fdx_next(query, NULL, NULL), NULL);
    assert_int_equal(fdx_value(query, 1)->integer, 41);
    assert_int_equal(fdx_next(query, NULL, NULL), FDX_DONE);
    assert_null(fdx_value(query, 1));
    assert_ok(fdx_bind(query, 0, pair, NULL), NULL);
    assert_ok(fdx_next(query, NULL, NULL), NULL);
    assert_int_equal(fdx_value(query, 1)->integer, 8);
    uint64_t count;
    assert_ok(fdx_bind(query, 0, NULL, NULL), NULL);
    assert_ok(fdx_count(query, &count, NULL), NULL);
    assert_int_equal(count, 3);
    assert_int_equal(fdx_bind(query, 2, &name, NULL), FDX_ERROR_USAGE);
    fdx_query_free(query);
}

static void a_prepared_goal_can_be_inspected(void **state) {
    (void)state;
    fdx_db *db = load_text("age(ada, 36).");
    fdx_query *query = prepare(db, "unknown(Who, 7, Who)", NULL);
    fdx_term name = fdx_atom("ada");
    const fdx_term *goal;
    assert_ok(fdx_bind(query, 0, &name, NULL), NULL);
    assert_ok(fdx_get_goal(query, &goal, NULL), NULL);
    assert_int_equal(goal->arity, 3);
    assert_memory_equal(goal->text, "unknown", 7);
    assert_true(goal[1].kind == FDX_VARIABLE && goal[3].kind == FDX_VARIABLE && goal[3].integer == 0);
    assert_int_equal(goal[2].integer, 7);
    fdx_query_free(query);
    fdx_close(db);
}

static void check_blocks(fdx_db *db, const char *goal, uint64_t limit, size_t expected) {
    fdx_query_options options = {.size = sizeof options, .limit = limit};
    fdx_query *blocks = prepare(db, goal, &options), *singles = prepare(db, goal, &options);
    fdx_term *node;
    const fdx_term *wanted;
    size_t count, total = 0;
    for (; fdx_next_block(blocks, &node, &count, NULL) == FDX_OK; total += count) {
        assert_null(fdx_value(blocks, 0));
        for (size_t i = 0; i < count; i++) {
            assert_ok(fdx_next(singles, &wanted, NULL), NULL);
            for (const fdx_term *end = fdx_term_end(wanted); wanted < end; wanted++) {
                assert_ok(fdx_get_texts(db, node, 1, NULL), NULL);
                fdx_term filled = *node++;
                assert_true(filled.kind == wanted->kind && filled.arity == wanted->arity);
                if (wanted->kind < FDX_BIG_INTEGER)
                    assert_int_equal(filled.integer, wanted->integer);
                else
                    assert_true(filled.length == wanted->length && !memcmp(filled.text, wanted->text, filled.length));
            }
        }
    }
    assert_int_equal(total, expected);
    fdx_query_free(blocks);
    fdx_query_free(singles);
}

static void blocks_hold_the_same_answers(void **state) {
    (void)state;
    Bytes text = {0};
    for (int i = 0; i < 1500; i++)
        assert_true(bytes_format(&text, "p(a%d, %d). q(f(b%d, _), [\"s\"]).\n", i, i % 3, i));
    assert_true(bytes_append_text(&text, "p('', []).") && array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    check_blocks(db, "p(A, B)", 0, 1501);
    check_blocks(db, "p(A, 1)", 499, 499);
    check_blocks(db, "q(A, B)", 0, 1500);
    check_blocks(db, "p(A, 2), atom_concat(A, new, B)", 0, 500);
    check_blocks(db, "p(A, 1), A @< a12, p(B, 2)", 0, 38000);
    fdx_term unknown = {.kind = FDX_ATOM, .symbol = UINT32_MAX};
    assert_int_equal(fdx_get_texts(db, &unknown, 1, NULL), FDX_ERROR_USAGE);
    fdx_close(db);
    array_free(&text);
}

static void a_query_outlives_any_number_of_new_atoms(void **state) {
    (void)state;
    fdx_db *db = load_text("p(_,_,_,kept).");
    fdx_query *query = prepare(db, "p(novel,A,B,C)", NULL);
    static char text[1 << 20];
    memset(text, 'a', sizeof text - 1);
    fdx_term fixed = fdx_atom("fixed"), large = fdx_atom(text);
    assert_ok(fdx_bind(query, 0, &fixed, NULL), NULL);
    for (size_t round = 0; round < 40; round++) {
        const fdx_term *answer;
        text[round] = 'b';
        assert_ok(fdx_bind(query, 1, &large, NULL), NULL);
        assert_ok(fdx_next(query, &answer, NULL), NULL);
        assert_text(answer + 1, FDX_ATOM, "novel");
        assert_text(answer + 2, FDX_ATOM, "fixed");
        assert_text(answer + 3, FDX_ATOM, text);
    }
    fdx_query_free(query);
    fdx_close(db);
}

static void a_replaced_goal_forgets_names_and_parameters(void **state) {
    (void)state;
    fdx_db *db = load_text("p(a). p(b). q(1,1,x). q(1,2,y). q(3,3,z).");
    fdx_query *query = prepare(db, "p(X)", NULL);
    fdx_term a = fdx_atom("a"), bad[] = {fdx_compound("p", 1), fdx_atom("\xff")};
    fdx_term wider[] = {fdx_compound("q", 3), fdx_variable(5), fdx_variable(5), fdx_variable(0)};
    fdx_term narrower[] = {fdx_compound("p", 1), fdx_variable(0)};
    uint64_t count;
    assert_ok(fdx_bind(query, 0, &a, NULL), NULL);
    assert_int_equal(fdx_replace_goal(query, bad, NULL), FDX_ERROR_INPUT);
    assert_ok(fdx_count(query, &count, NULL), NULL);
    assert_int_equal(count, 1);
    assert_ok(fdx_replace_goal(query, narrower, NULL), NULL);
    assert_null(fdx_variable_name(query, 0));
    assert_ok(fdx_count(query, &count, NULL), NULL);
    assert_int_equal(count, 2);
    assert_ok(fdx_next(query, NULL, NULL), NULL);
    assert_ok(fdx_replace_goal(query, wider, NULL), NULL);
    assert_int_equal(fdx_variable_count(query), 2);
    assert_ok(fdx_next(query, NULL, NULL), NULL);
    assert_ok(fdx_next(query, NULL, NULL), NULL);
    assert_text(fdx_value(query, 1), FDX_ATOM, "z");
    fdx_query_free(query);
    fdx_close(db);
}

static void variables_and_many_names_survive_any_numbering(void **state) {
    (void)state;
    enum { PAIRS = 40 };
    fdx_db *db = load_text("same(X,X).");
    Random random = {3};
    static const char *const names[] = {"", "same", "fifteen_letters", "sixteen_letters_",
                                        "a_name_of_seventeen_or_more"};
    for (int round = 0; round < 200; round++) {
        fdx_term goal[3 + 2 * PAIRS] = {fdx_compound("same", 2), fdx_compound("f", 2 * PAIRS)}, *given = goal + 2;
        for (size_t i = 0; i < PAIRS; i++) {
            given[2 * i] = fdx_variable(random_below(&random, (uint32_t)i / 4 + 2));
            given[2 * i + 1] = fdx_atom(names[random_below(&random, sizeof names / sizeof *names)]);
        }
        given[2 * PAIRS] = fdx_variable(-1);
        fdx_query *query;
        const fdx_term *answer;
        assert_ok(fdx_prepare_term(db, goal, NULL, &query, NULL), NULL);
        assert_ok(fdx_next(query, &answer, NULL), NULL);
        for (size_t i = 0; i < 2 * PAIRS; i += 2) {
            assert_text(answer + 3 + i, FDX_ATOM, given[i + 1].text);
            for (size_t j = 0; j < i; j += 2)
                assert_int_equal(answer[2 + i].integer == answer[2 + j].integer, given[i].integer == given[j].integer);
        }
        fdx_query_free(query);
    }
    fdx_close(db);
}

static bool allow_a_few_polls(void *left) { return --*(int *)left > 0; }

static void a_poll_can_cancel_an_endless_goal(void **state) {
    (void)state;
    fdx_db *db = load_text("spin :- between(1, inf, _), fail.");
    int left = 3;
    fdx_query_options options = {.size = sizeof options, .poll = allow_a_few_polls, .context = &left};
    fdx_query *query = prepare(db, "spin", &options);
    assert_int_equal(fdx_next(query, NULL, NULL), FDX_ERROR_CANCELLED);
    assert_int_equal(left, 0);
    fdx_query_free(query);
    fdx_close(db);
}

static void declared_operators_are_listed(void **state) {
    (void)state;
    fdx_db *db = load_text(":- dynamic p/1. :- op(700, xfx, ===>). :- op(200, fy, very).");
    fdx_operator declared = FDX_INIT(declared);
    assert_ok(fdx_get_operator(db, 1, &declared, NULL), NULL);
    assert_int_equal(declared.priority, 200);
    assert_string_equal(declared.type, "fy");
    assert_true(declared.name_length == 4 && memcmp(declared.name, "very", 4) == 0);
    assert_int_equal(fdx_get_operator(db, 2, &declared, NULL), FDX_DONE);
    fdx_close(db);
}

static void every_kind_of_term_goes_in_and_comes_back(void **state) {
    (void)state;
    fdx_term fact[] = {fdx_compound("k", 9),
                       fdx_integer(INT64_MIN),
                       fdx_float(1e300),
                       {.kind = FDX_BIG_INTEGER, .text = "0018446744073709551616", .length = 22},
                       {.kind = FDX_RATIONAL, .text = "2r6", .length = 3},
                       {.kind = FDX_STRING, .text = "a\0b", .length = 3},
                       {.kind = FDX_NIL},
                       fdx_atom("[]"),
                       fdx_variable(-7),
                       fdx_variable(-7)};
    fdx_error error;
    fdx_writer *writer;
    fdx_db *db;
    assert_ok(fdx_create(NULL, NULL, &writer, &error), &error);
    assert_ok(fdx_add_clause(writer, fact, &error), &error);
    assert_ok(fdx_commit(writer, &db, &error), &error);
    assert_answers(db, "k(-9223372036854775808,1.0e300,18446744073709551616,1r3,\"a\\0\\b\",[],'[]',x,y)", "");
    fdx_query *query =
        prepare(db, "k(-9223372036854775808,1.0e300,18446744073709551616,1r3,\"a\\0\\b\",[],'[]',_,_)", NULL);
    const fdx_term *answer;
    assert_ok(fdx_next(query, &answer, &error), &error);
    assert_ptr_equal(fdx_term_end(answer), answer + 10);
    for (size_t i = 0; i < 10; i++) assert_int_equal(answer[i].kind, fact[i].kind);
    assert_true(answer[1].integer == INT64_MIN && answer[2].real == 1e300 && answer[8].integer == answer[9].integer);
    assert_text(answer + 3, FDX_BIG_INTEGER, "18446744073709551616");
    assert_text(answer + 4, FDX_RATIONAL, "1r3");
    fdx_query_free(query);
    fdx_close(db);
}

static void malformed_terms_are_refused(void **state) {
    (void)state;
    fdx_term bad[][2] = {{fdx_integer(1)},
                         {fdx_compound("p", 1), fdx_atom("\xff")},
                         {fdx_compound("p", 1), {.kind = (fdx_kind)99}},
                         {fdx_compound("p", 1), {.kind = FDX_BIG_INTEGER, .text = "1x", .length = 2}},
                         {{.kind = FDX_COMPOUND, .text = "p", .length = 1}}};
    for (size_t i = 0; i < sizeof bad / sizeof bad[0]; i++) {
        fdx_writer *writer;
        assert_ok(fdx_create(NULL, NULL, &writer, NULL), NULL);
        assert_int_not_equal(fdx_add_clause(writer, bad[i], NULL), FDX_OK);
        assert_int_equal(fdx_commit(writer, NULL, NULL), FDX_ERROR_USAGE);
    }
}

static void an_unknown_predicate_suggests_near_ones(void **state) {
    (void)state;
    fdx_db *db = load_text("parent(a,b). parent(a). likes(a,b).");
    static const char *const cases[][2] = {{"parnet(X,Y)", "did you mean parent/2?"},
                                           {"likes(X)", "did you mean likes/2?"},
                                           {"membr(X,[a])", "did you mean member/2?"},
                                           {"length(X)", "did you mean length/2?"},
                                           {"zzz", "there are only parent/2, parent/1, likes/2"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fdx_error error;
        fdx_query *query = prepare(db, cases[i][0], NULL);
        assert_int_equal(fdx_next(query, NULL, &error), FDX_ERROR_GOAL);
        assert_string_equal(error.hint, cases[i][1]);
        fdx_query_free(query);
    }
    fdx_close(db);
}

static void keep_message(void *context, fdx_severity severity, const fdx_error *report) {
    (void)severity;
    *(fdx_error *)context = *report;
}

static void a_number_in_a_text_column_gets_a_hint(void **state) {
    (void)state;
    fdx_db *db = load_text("zip('02134', 7).");
    fdx_error heard = {0};
    fdx_query_options options = {.size = sizeof options, .report = keep_message, .context = &heard};
    check_answers(db, "zip(other,_)", &options, "", __FILE__, __LINE__);
    assert_string_equal(heard.message, "");
    check_answers(db, "zip(2134,_)", &options, "", __FILE__, __LINE__);
    assert_non_null(strstr(heard.message, "argument 1 of zip/2 holds only text"));
    fdx_close(db);
}

static void each_call_in_a_goal_gets_the_hint(void **state) {
    (void)state;
    fdx_db *db = load_text("sale(1, '10115', '2024-01-05'). near('10115') :- sale(_, _, _). "
                           ":- unordered(eq/2). eq(a, 1). limit(x, sale(1, 2, 3)).");
    static const char *const cases[][2] = {
        {"sale(I,10115,_), I > 0", "argument 2 of sale/3 holds only text, and the goal has a number"},
        {"sale(I,_,_), \\+ sale('1',_,_)", "argument 1 of sale/3 holds only numbers"},
        {"aggregate_all(count, sale(_,10115,_), N)", "argument 2 of sale/3"},
        {"setof(I, D^(true, sale(I,10115,D)), All)", "argument 2 of sale/3"},
        {"catch(sale(_,10115,_), _, true)", "argument 2 of sale/3"},
        {"findall(x, true, sale(1,2,3))", ""},
        {"near(10115)", "argument 1 of near/1"},
        {"sale(_,_,2024-01-05)", "argument 3 of sale/3 holds only text, and the goal has an expression"},
        {"true, sale(_,_,5/1/2024)", "argument 3 of sale/3"},
        {"sale(_,_,date(2024,1,5))", ""},
        {"sale(_,_,Y-M)", ""},
        {"sale(2,_,_), true", ""},
        {"X = sale(1,2,3), findall(sale(1,2,3), true, [sale(1,2,3)])", ""},
        {"true, limit(x, sale(1,2,3))", ""},
        {"eq(1,a), true", ""},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        fdx_error heard = {0};
        fdx_query_options options = {.size = sizeof options, .report = keep_message, .context = &heard};
        fdx_query *query = prepare(db, cases[i][0], &options);
        while (fdx_next(query, NULL, NULL) == FDX_OK) continue;
        fdx_query_free(query);
        if (*cases[i][1] ? !strstr(heard.message, cases[i][1]) : *heard.message)
            fail_msg("%s: %s", cases[i][0], heard.message);
    }
    fdx_close(db);
}

static void a_suggested_name_has_the_quotes_that_a_goal_needs(void **state) {
    (void)state;
    fdx_db *db = load_text("'My Flights-2024'(a). 'it''s\\\\'(a). 'Edge'(a). 'Flag'.");
    fdx_error error;
    fdx_query *query = prepare(db, "'no such'(X)", NULL);
    assert_int_equal(fdx_next(query, NULL, &error), FDX_ERROR_GOAL);
    assert_string_equal(error.message, "unknown predicate 'no such'/1");
    assert_string_equal(error.hint, "there are only 'My Flights-2024'/1, 'it\\'s\\\\'/1, Edge/1, 'Flag'/0");
    fdx_query_free(query);
    fdx_close(db);
}

static void options_of_other_versions_are_read_by_their_size(void **state) {
    (void)state;
    fdx_db *db = load_text("p(1). p(2).");
    struct {
        fdx_query_options known;
        uint64_t added_later;
    } newer = {{.size = sizeof newer, .limit = 1}, 0};
    check_answers(db, "p(X)", &newer.known, "p(1).", __FILE__, __LINE__);
    fdx_query *query;
    newer.added_later = 1;
    assert_int_equal(fdx_prepare(db, "p(X)", &newer.known, &query, NULL), FDX_ERROR_USAGE);
    newer.known.size = offsetof(fdx_query_options, limit);
    check_answers(db, "p(X)", &newer.known, "p(1). p(2).", __FILE__, __LINE__);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_variable_head_matches_any_first_argument),
        cmocka_unit_test(the_other_matches_give_stored_clauses),
        cmocka_unit_test(a_host_can_run_the_rules_itself),
        cmocka_unit_test(parameters_are_bound_without_text),
        cmocka_unit_test(a_prepared_goal_can_be_inspected),
        cmocka_unit_test(blocks_hold_the_same_answers),
        cmocka_unit_test(a_query_outlives_any_number_of_new_atoms),
        cmocka_unit_test(every_kind_of_term_goes_in_and_comes_back),
        cmocka_unit_test(malformed_terms_are_refused),
        cmocka_unit_test(variables_and_many_names_survive_any_numbering),
        cmocka_unit_test(a_replaced_goal_forgets_names_and_parameters),
        cmocka_unit_test(a_poll_can_cancel_an_endless_goal),
        cmocka_unit_test(declared_operators_are_listed),
        cmocka_unit_test(an_unknown_predicate_suggests_near_ones),
        cmocka_unit_test(a_number_in_a_text_column_gets_a_hint),
        cmocka_unit_test(each_call_in_a_goal_gets_the_hint),
        cmocka_unit_test(a_suggested_name_has_the_quotes_that_a_goal_needs),
        cmocka_unit_test(options_of_other_versions_are_read_by_their_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
