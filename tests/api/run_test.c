#include "tests/support/support.h"

static const char PATHS[] = ".decl edge, path(a: symbol, b: symbol)\n.input edge\n.decl none(n: number)\n"
                            ".output path\n.printsize none\n"
                            "path(a, c) :- edge(a, c) ; path(a, b), edge(b, c).\n";

static fdx_input text_input(const char *text) {
    return (fdx_input){.size = sizeof(fdx_input), .path = "p.dl", .text = text, .text_size = strlen(text)};
}

static void results_come_as_a_database(void **state) {
    (void)state;
    fdx_input program = text_input(PATHS);
    fdx_run_options options = {.size = sizeof options, .facts = load_text("edge(a,b). edge(b,c). edge(a,b).")};
    fdx_db *results;
    fdx_error error;
    assert_ok(fdx_run(&program, &options, NULL, &results, &error), &error);
    fdx_close(options.facts);
    assert_answers(results, "path(X,Y)", "path(a,b). path(a,c). path(b,c).");
    assert_answers(results, "none(N)", "");
    fdx_close(results);
}

static void an_open_program_outlasts_its_facts_and_can_be_extended(void **state) {
    (void)state;
    fdx_input program = text_input(PATHS), rule = text_input("far(X,Y) :- path(X,Y), \\+ edge(X,Y).");
    fdx_run_options options = {.size = sizeof options, .facts = load_text("edge(a,b). edge(b,c). other(1).")};
    fdx_db *opened, *extended;
    fdx_writer *writer;
    fdx_error error;
    assert_ok(fdx_open_program(&program, &options, NULL, &opened, &error), &error);
    fdx_close(options.facts);
    assert_answers(opened, "path(a,Y)", "path(a,b). path(a,c).");
    assert_ok(fdx_extend(opened, NULL, &writer, &error), &error);
    fdx_close(opened);
    assert_ok(fdx_add(writer, &rule, &error), &error);
    assert_ok(fdx_commit(writer, &extended, &error), &error);
    assert_answers(extended, "far(X,Y), other(N)", "far(a,c),other(1).");
    fdx_close(extended);
}

static void a_goal_that_is_stopped_does_not_spoil_the_next(void **state) {
    (void)state;
    fdx_input program = text_input(".decl n, few(x: number)\nn(0). n(x + 1) :- n(x). few(1).");
    fdx_query_options hurried = {.size = sizeof hurried, .timeout = 0.02};
    fdx_db *db;
    fdx_query *query;
    fdx_error error;
    uint64_t count;
    assert_ok(fdx_open_program(&program, NULL, NULL, &db, &error), &error);
    assert_ok(fdx_prepare(db, "n(_)", &hurried, &query, &error), &error);
    assert_int_equal(fdx_count(query, &count, &error), FDX_ERROR_LIMIT);
    fdx_query_free(query);
    assert_answers(db, "few(X)", "few(1).");
    fdx_close(db);
}

static void an_error_has_its_place_and_leaves_no_handle(void **state) {
    (void)state;
    fdx_input program = text_input(".decl r(x: number)\nr(1).\n  r(y).");
    fdx_db *results;
    fdx_error error;
    assert_int_equal(fdx_run(&program, NULL, NULL, &results, &error), FDX_ERROR_INPUT);
    assert_null(results);
    assert_string_equal(error.file, "p.dl");
    assert_true(error.line == 3 && error.column == 5 && error.hint[0]);
    assert_int_equal(fdx_run(NULL, NULL, NULL, NULL, &error), FDX_ERROR_USAGE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_come_as_a_database),
        cmocka_unit_test(an_open_program_outlasts_its_facts_and_can_be_extended),
        cmocka_unit_test(a_goal_that_is_stopped_does_not_spoil_the_next),
        cmocka_unit_test(an_error_has_its_place_and_leaves_no_handle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
