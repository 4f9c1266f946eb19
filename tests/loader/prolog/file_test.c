/* Whole files: clauses, directives and warnings, through the public API. */
#include "tests/loader/prolog/workbench.h"

#include <stdio.h>

typedef struct {
    Bytes dump;
    Bytes reports; /* "line: message" for each */
} Loaded;

static void collect_report(void *context, fdx_severity severity, const fdx_error *report) {
    /* The rules here are for their syntax, and call what they like. */
    if (severity != FDX_NOTE && !strstr(report->message, "which nothing defines"))
        assert_true(bytes_format(context, "%llu: %s\n", (unsigned long long)report->line, report->message));
}

static Loaded load(fdx_input input, uint32_t threads) {
    Loaded loaded = {0};
    fdx_writer_options options = {.size = sizeof options,
                                  .threads = threads,
                                  .skip_errors = true,
                                  .report = collect_report,
                                  .context = &loaded.reports};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &loaded.dump};
    fdx_writer *writer;
    fdx_db *db;
    fdx_error error;
    input.size = sizeof input;
    input.format = "prolog";
    assert_ok(fdx_create(NULL, &options, &writer, &error), &error);
    assert_ok(fdx_add(writer, &input, &error), &error);
    assert_ok(fdx_commit(writer, &db, &error), &error);
    assert_ok(fdx_dump(db, NULL, 0, NULL, &output, &error), &error);
    fdx_close(db);
    assert_true(array_push(&loaded.dump, '\0') && array_push(&loaded.reports, '\0'));
    return loaded;
}

static Loaded load_string(const char *text) { return load((fdx_input){.text = text, .text_size = strlen(text)}, 1); }

/* `reports` holds the start of each expected report, a line each. */
static void check_loaded(Loaded loaded, const char *dump, const char *reports) {
    assert_string_equal(loaded.dump.items, dump);
    const char *report = loaded.reports.items;
    for (size_t size; *reports; reports += size + 1, report = strchr(report, '\n') + 1) {
        size = strcspn(reports, "\n");
        if (strncmp(report, reports, size) != 0) fail_msg("expected %s, got %s", reports, report);
    }
    assert_string_equal(report, "");
    array_free(&loaded.dump);
    array_free(&loaded.reports);
}

/* The dump is also to read back as itself. */
static void check(const char *text, const char *dump, const char *reports) {
    check_loaded(load_string(text), dump, reports);
    check_loaded(load_string(dump), dump, "");
}

static void declarations_are_stored_in_every_spelling(void **state) {
    (void)state;
    check(":- module(m, [p/1, op(700, xfx, [is_a, m:(~>)])]).\n:- dynamic a/1, m:b//1, [(c/0)] as incremental.\n"
          ":- table t(_,_), m(po('<'/2),_,last), l(lattice(m:j/3)).\n:- mode p(+list,-,f(x,y)).\n:- unordered u/2.\n?- "
          "discontiguous((mod)/2).\np(a is_a b ~> "
          "c).\n"
          "p(a ~> b). p(mode).",
          ":- op(700,xfx,is_a).\n:- op(700,xfx,~>).\n:- dynamic(a/1).\n:- dynamic(b/3).\n:- dynamic(c/0).\n"
          ":- table(t/2).\n:- table(m(po(<),_,last)).\n:- table(l(lattice(j))).\n:- mode(p(+,-,?)).\n:- "
          "unordered(u/2).\n:- "
          "discontiguous((mod)/2).\np(a~>b).\np(mode).\n",
          "7: the priority\n");
}

static void a_declared_predicate_follows_the_clauses_before_it(void **state) {
    (void)state;
    check_loaded(load_string("p(a). :- dynamic q/1. q(b). r(c). :- table s/1. s(d)."),
                 ":- dynamic(q/1).\n:- table(s/1).\np(a).\nq(b).\nr(c).\ns(d).\n", "");
}

static void a_dump_reads_back_without_the_standard_operators(void **state) {
    (void)state;
    check("p(a/b). :- dynamic(q/1), op(0, yfx, /), op(0, fx, :-).",
          ":-(dynamic(/(q,1))).\n:-(op(0,yfx,/)).\n:-(op(0,fx,:-)).\np(/(a,b)).\n", "");
}

static void other_directives_are_summed_up_and_never_run(void **state) {
    (void)state;
    check("p(1).\n:- halt(3).\n:- modeb(*, a(+b, #c)).\n:- halt(4), ensure_loaded(library(x)).\n:- if(fail).\np(2).\n"
          ":- else.\np(3).\n:- endif.\n:- op(1300, xfx, a).\n:- dynamic p.\n",
          "p(1).\np(3).\n",
          "10: a declaration\n11: a declaration\n"
          "2: directives were passed over, from here on: halt/1, unreadable ones, ensure_loaded/1\n");
    check("p(1).\n:- foo('a. b\np(2).", "p(1).\n", "2: quoted atom is never closed\n");
}

static void a_directive_that_runs_on_is_a_bad_clause(void **state) {
    (void)state;
    check(":- block\n    q(-).\n:- dynamic p/1 % no stop\np(1).\np(2).\n", "p(2).\n",
          "3: this directive cannot be read\n1: directives were passed over\n");
}

static void the_double_quotes_flag_holds_from_its_place_on(void **state) {
    (void)state;
    check("p(\"é\").\n:- set_prolog_flag(double_quotes, codes).\np(\"é\").\n:- set_prolog_flag(double_quotes, chars).\n"
          "p(\"é\").\n:- set_prolog_flag(double_quotes, atom).\np(\"é\").\n",
          "p(\"é\").\np([233]).\np([é]).\np(é).\n", "");
}

static void heads_lose_their_modules_and_are_checked(void **state) {
    (void)state;
    check("n:m:p(1).\nM:m:p(X) :- q(M, X).\nm:(p(3) :- true).\nX.\n7 :- a.\na, b.\n(a ; b) :- c.\n\"s\".\n",
          "p(1).\np(A):-q(_,A).\np(3).\n", "4: a variable\n5: a number\n6: a fact\n7: a control\n8: a number\n");
    check("p(3_a).\np(4_b).\n7 => a.\n", "p('3_a').\np('4_b').\n", "1: this word\n3: a number\n");
}

static void grammar_rules_are_translated(void **state) {
    (void)state;
    check("a(X) --> [x], \"y\", b(X).\nc --> {d}, !, \\+ e | [].\nf, [p] --> X, call(g, X).\nh --> 7.\nh --> [a|_].\n",
          "a(A,B,C):-B=[x|D],D=[121|E],b(A,E,C).\n"
          "c(A,B):-(d,A=C),(!,C=D),\\+e(D,_),D=B;A=B.\n"
          "f(A,B):-(phrase(C,A,D),call(g,C,D,E)),B=[p|E].\n",
          "4: a part\n5: the terminals\n");
}

static void a_file_may_start_and_end_in_several_ways(void **state) {
    (void)state;
    check("#!/usr/bin/env swipl\np(1).\np(.\nend_of_file.\np('", "p(1).\n", "3: this (\n");
    check("% a\rp(1). % b\rp(2).\r", "p(1).\np(2).\n", "");
    check("% a\rb\r\np(1).% no line end", "p(1).\n", "");
    check(":- encoding(iso_latin_1).\np('\xc3\xa9').\n", "p('Ã©').\n", "");
}

static void write_file(Bytes *path, const char *folder, const char *name, const char *text) {
    path->count = 0;
    assert_true(bytes_format(path, "%s/%s", folder, name) && array_push(path, '\0'));
    FILE *file = fopen(path->items, "w");
    assert_true(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static void other_files_are_read_in_their_place(void **state) {
    (void)state;
    char *folder = make_folder();
    Bytes path = {0};
    write_file(&path, folder, "ops.pl", ":- op(200, xfy, of).\np(ops).\n");
    write_file(&path, folder, "part.pl", "p(\"a\").\n");
    write_file(&path, folder, "main.pl",
               "p(1).\n:- [ops].\np(a of b).\n:- ensure_loaded(ops), include('.'/part).\np(2).\n:- include(absent).\n"
               ":- set_prolog_flag(double_quotes, codes).\n:- include('part.pl').\n");
    check_loaded(load((fdx_input){.path = path.items}, 2),
                 ":- op(200,xfy,of).\np(1).\np(ops).\np(a of b).\np(\"a\").\np(2).\np([97]).\n", "6: \n");
    array_free(&path);
    remove_folder(folder);
}

static void false_boundaries_and_changes_of_syntax_survive_many_threads(void **state) {
    (void)state;
    enum { LINES = 150000 };
    Bytes text = {0}, expected = {0};
    append_repeated(&text, "p(1_a).\n/*\n", 1);
    append_repeated(&text, "p(hidden).\n", LINES);
    append_repeated(&text, "*/\n:- op(200, xfy, of).\n", 1);
    append_repeated(&text, "p(2_b of b). :- a.\n", LINES);
    append_repeated(&text, ":- set_prolog_flag(double_quotes, atom).\n", 1);
    append_repeated(&text, "p(\"c).\nd\").\n", LINES);
    append_repeated(&expected, ":- op(200,xfy,of).\np('1_a').\n", 1);
    append_repeated(&expected, "p('2_b' of b).\n", LINES);
    append_repeated(&expected, "p('c).\\nd').\n", LINES);
    assert_true(array_push(&expected, '\0'));
    check_loaded(load((fdx_input){.text = text.items, .text_size = text.count}, 4), expected.items,
                 "1: this word\n150005: directives\n");
    array_free(&text);
    array_free(&expected);
}

static void goals_may_name_capitalized_predicates(void **state) {
    (void)state;
    fdx_db *db = load_text(":- op(200, xfy, of).\n'Edge'(a of b, \"s\").\n:- set_prolog_flag(double_quotes, codes).\n");
    assert_answers(db, "Edge(X of Y, \"s\") % comment", "'Edge'(a of b,\"s\").");
    assert_answers(db, "?- Edge(_, S).", "'Edge'(a of b,\"s\").");
    static const char *const bad[] = {"", "Edge(X, Y). Edge(Y, X).", "Edge(X, '\xff')", "Edge(X, Y"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(fdx_prepare(db, bad[i], NULL, &(fdx_query *){NULL}, NULL), FDX_ERROR_INPUT);
    fdx_close(db);
}

static void an_indicator_may_be_quoted_or_bare(void **state) {
    (void)state;
    static const char *const good[][2] = {
        {"edge/2", "edge"}, {"'It''s'/2", "It's"}, {"a b/c/2", "a b/c"}, {"'a/2", "'a"}};
    static const char *const bad[] = {"edge", "edge/", "/2", "edge/2x", "edge/-2", "edge/16777216"};
    Bytes name = {0};
    uint32_t arity;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_int_equal(prolog_read_indicator(good[i][0], &name, &arity, NULL), FDX_OK);
        assert_true(arity == 2 && text_is((Text){name.items, name.count}, good[i][1]));
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(prolog_read_indicator(bad[i], &name, &arity, NULL), FDX_ERROR_USAGE);
    array_free(&name);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(declarations_are_stored_in_every_spelling),
        cmocka_unit_test(a_declared_predicate_follows_the_clauses_before_it),
        cmocka_unit_test(a_dump_reads_back_without_the_standard_operators),
        cmocka_unit_test(other_directives_are_summed_up_and_never_run),
        cmocka_unit_test(a_directive_that_runs_on_is_a_bad_clause),
        cmocka_unit_test(the_double_quotes_flag_holds_from_its_place_on),
        cmocka_unit_test(heads_lose_their_modules_and_are_checked),
        cmocka_unit_test(grammar_rules_are_translated),
        cmocka_unit_test(a_file_may_start_and_end_in_several_ways),
        cmocka_unit_test(other_files_are_read_in_their_place),
        cmocka_unit_test(false_boundaries_and_changes_of_syntax_survive_many_threads),
        cmocka_unit_test(goals_may_name_capitalized_predicates),
        cmocka_unit_test(an_indicator_may_be_quoted_or_bare),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
