/* Every method under `:- unordered`, whether its index was built before or after the declaration. */
#include "engine/index/methods.h"
#include "tests/support/support.h"

enum { ROWS = 90, GOALS = 9 };

static void append_term(Random *random, unsigned depth, Bytes *text) {
    static const char *const leaves[] = {"a", "b", "c", "X", "Y", "_"}, *const functors[] = {"j(", "j(", "f(", "s("};
    if (depth == 0 || random_below(random, 3) == 0) {
        assert_true(bytes_append_text(text, leaves[random_below(random, COUNT_OF(leaves))]));
        return;
    }
    const char *functor = functors[random_below(random, COUNT_OF(functors))];
    assert_true(bytes_append_text(text, functor));
    for (unsigned left = *functor == 's' ? 3 : 2; left--;) {
        append_term(random, random_below(random, depth), text);
        assert_true(array_push(text, left ? ',' : ')'));
    }
}

static void append_head(Random *random, Bytes *text) {
    assert_true(bytes_append_text(text, "p("));
    append_term(random, 2, text);
    assert_true(array_push(text, ','));
    append_term(random, 1, text);
    assert_true(bytes_append_text(text, ").\n"));
}

/* Adds the text, and then stores the method's index unless it is NULL. Takes over `db`. */
static fdx_db *extended(fdx_db *db, const char *text, const char *method) {
    fdx_writer *writer;
    fdx_error error;
    fdx_input input = {.size = sizeof input, .text = text, .text_size = strlen(text), .format = "prolog"};
    assert_ok(fdx_extend(db, NULL, &writer, &error), &error);
    fdx_close(db);
    assert_ok(fdx_add(writer, &input, &error), &error);
    if (method) assert_ok(fdx_add_index(writer, "p/2", method, 0, &error), &error);
    assert_ok(fdx_commit(writer, &db, &error), &error);
    return db;
}

static void assert_equals_scan(fdx_db *db, const char *method, Random random) {
    for (unsigned i = 0; i < GOALS; i++) {
        Bytes goal = {0};
        append_head(&random, &goal);
        assert_true(array_push(&goal, 0));
        for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++) {
            fdx_query_options options = {.size = sizeof options, .match = match, .index = "scan"};
            char *expected = answers_of(db, goal.items, &options);
            options.index = method;
            check_answers(db, goal.items, &options, expected, __FILE__, __LINE__);
            memory_free(expected);
        }
        array_free(&goal);
    }
}

/* The goals are the first clauses, so that every match has answers. */
static void check_method(const char *method, uint64_t seed, const char *early, const char *late) {
    Random random = {seed};
    Bytes text = {0};
    assert_true(bytes_append_text(&text, early));
    for (unsigned row = 0; row < ROWS; row++) append_head(&random, &text);
    assert_true(array_push(&text, 0));
    fdx_db *db = load_text(text.items);
    if (late) db = extended(extended(db, "", method), late, NULL);
    assert_equals_scan(db, method, (Random){seed});
    if (late) assert_equals_scan(db, "auto", (Random){seed});
    fdx_close(db);
    array_free(&text);
}

static void every_method_equals_scan(void **state) {
    (void)state;
    for (uint32_t kind = INDEX_SCAN + 1; kind < INDEX_KINDS; kind++) {
        const IndexMethod *method = method_of_kind(kind);
        if (!method) continue;
        check_method(method->name, kind, ":- unordered(j/2).\n:- unordered(s/3).\n", NULL);
        check_method(method->name, kind + 100, ":- unordered(p/2).\n:- unordered(j/2).\n", NULL);
        check_method(method->name, kind + 200, ":- unordered(s/3).\n", ":- unordered(j/2).\n");
        check_method(method->name, kind + 300, "", ":- unordered(p/2).\n");
    }
}

static void each_substitution_is_an_answer(void **state) {
    (void)state;
    fdx_db *db = load_text(":- unordered(eq/2). eq(a,b). eq(c,c). has(eq(a,b), eq(b,a)).");
    assert_answers(db, "eq(b,X)", "eq(b,a).");
    assert_answers(db, "eq(X,Y)", "eq(a,b). eq(b,a). eq(c,c).");
    assert_answers(db, "has(X,X)", "has(eq(a,b),eq(a,b)).");
    fdx_query_options options = {.size = sizeof options, .match = FDX_VARIANTS};
    check_answers(db, "eq(b,a)", &options, "eq(a,b).", __FILE__, __LINE__);
    fdx_close(db);
}

static void a_method_that_does_not_fit_in_memory_misses_no_answer(void **state) {
    (void)state;
    Bytes text = {0};
    assert_true(bytes_append_text(&text, ":- unordered(eq/2).\n"));
    for (unsigned row = 0; row < 20000; row++) assert_true(bytes_format(&text, "eq(a%u,b%u).\n", row, row));
    assert_true(array_push(&text, 0));
    fdx_db *db = load_text(text.items);
    for (size_t row = 0; method_at(row); row++) {
        fdx_query_options options = {.size = sizeof options, .index = method_at(row)->name, .memory = 1 << 20};
        check_answers(db, "eq(b7,X)", &options, "eq(b7,a7).", __FILE__, __LINE__);
    }
    fdx_close(db);
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_method_equals_scan),
                                       cmocka_unit_test(a_method_that_does_not_fit_in_memory_misses_no_answer),
                                       cmocka_unit_test(each_substitution_is_an_answer)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
