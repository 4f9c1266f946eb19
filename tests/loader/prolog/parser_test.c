/* The complete reader. Expected terms are what SWI-Prolog 9.0.4 reads, written with no operators. */
#include "tests/loader/prolog/workbench.h"

typedef struct {
    const char *text, *meaning;
} Example;

static void check_examples(Workbench *bench, const Example *examples, size_t count) {
    bench->syntax.stop_is_optional = true;
    for (size_t i = 0; i < count; i++) {
        Term read = workbench_read(bench, text_of(examples[i].text));
        Cells cells = {0};
        assert_true(array_append(&cells, read.cells, read.length));
        read.cells = cells.items;
        if (!terms_equal(read, workbench_read(bench, text_of(examples[i].meaning))))
            fail_msg("%s was read as %s", examples[i].text, workbench_write(bench, read));
        array_free(&cells);
    }
}

static void operators_bind_by_priority_and_type(void **state) {
    static const Example examples[] = {
        {"1-2-3", "-(-(1,2),3)"},
        {"2^3^4", "^(2,^(3,4))"},
        {"a:b:c", ":(a,:(b,c))"},
        {"- a ^ b", "-(^(a,b))"},
        {"- 1", "-(1)"},
        {"a -1", "-(a,1)"},
        {"a- -1", "-(a,-1)"},
        {"a:-b,c;d->e", ":-(a,;(','(b,c),->(d,e)))"},
        {"f(a:-b,c|d)", "f(:-(a,b),'|'(c,d))"},
        {"\\+ (a,b)", "\\+(','(a,b))"},
        {"a mod(b)", "mod(a,b)"},
        {"7mod 2", "mod(7,2)"},
        {"a post = b", "=(post(a),b)"},
        {"f(a both, a both b)", "f(both(a),both(a,b))"},
        {"a ^ b yy c", "yy(^(a,b),c)"},
        {"[a,b|{c}]", "'[|]'(a,'[|]'(b,{}(c)))"},
    };
    check_examples(*state, examples, COUNT_OF(examples));
}

static void an_operator_without_operands_is_an_atom(void **state) {
    static const Example examples[] = {
        {"- = -", "=('-','-')"},
        {"f(dynamic, :-, ;)", "f('dynamic',':-',';')"},
        {"[- | +]", "'[|]'('-','+')"},
        {"- - -", "-(-('-'))"},
        {"mod mod mod", "mod('mod','mod')"},
        {"- * a", "*('-',a)"},
    };
    check_examples(*state, examples, COUNT_OF(examples));
}

static void numbers_have_many_spellings(void **state) {
    static const Example examples[] = {
        {"f(0'a, 0''', 0' , 0'\\n, 0'%, -0'é, 0'\\x41\\)", "f(97,39,32,10,37,-233,65)"},
        {"f(0xFF, 0o17, 0b101, 36'zz, -0x10, 007)", "f(255,15,5,1295,-16,7)"},
        {"f(1_000_000, 1 000, 1_\n000, 0xF_F, ١٢)", "f(1000000,1000,1000,255,12)"},
        {"f(2r4, 4r2, -6r4)", "f(1r2,2,-3r2)"},
        {"0x10000000000000000", "18446744073709551616"},
        {"f(1e10, 1.5E-7, 1.0e-400)", "f(10000000000.0,0.00000015,0.0)"},
        {"f(3_hydroxy, 0xg, 2_4_d, -1a, 2is)", "f('3_hydroxy','0xg','2_4_d',-('1a'),'2is')"},
    };
    check_examples(*state, examples, COUNT_OF(examples));
}

static void quotes_escapes_and_comments_are_undone(void **state) {
    static const Example examples[] = {
        {"'\\x41\\\\101\\\\u0041\\U00000041'", "'AAAA'"},
        {"'it''s'", "'it\\'s'"},
        {"'a\\\n   b\\c \n c\\\r\nd'", "abcd"},
        {"`\\e\\s\\0\\``é`", "[27,32,0,96,233]"},
        {"f(/* /* nested */ */ a % ).\n, [ ], { })", "f(a,[],'{}')"},
        {"f(É, É, straße, 日本,\u00a0∀)", "f(X,X,'straße','日本','∀')"},
        {"f(Long_name_1, Long_name_2, _, Long_name_1, _)", "f(A,B,C,A,D)"},
    };
    check_examples(*state, examples, COUNT_OF(examples));
}

static void a_problem_has_its_place_and_the_next_clause_is_found(void **state) {
    static const struct {
        const char *text, *place, *words;
    } cases[] = {
        {"born(p71, 'O'Neill', 1931).\nnext('a').", "', 1931", "never closed"},
        {"p('abc).\nnext('a').", "'abc", "never closed"},
        {"p(1)\np(2).\nnext.", "\np(2)", "full stop is missing"},
        {"p(f(a).\nnext.", "(f(a)", "never closed"},
        {"p([a)).\nnext.", ")).", "does not match"},
        {"p('a. \\z').\nnext.", "\\z", "unknown escape"},
        {"p('\\ud800').\nnext.", "\\ud8", "no Unicode character"},
        {"p(0.9e309).\nnext.", "0.9", "too large"},
        {"p(1.).\nnext.", ".)", "decimal point"},
        {"p(1r0).\nnext.", "1r0", "divides by zero"},
        {"a = b = c.\nnext.", "= b", "clashes"},
        {"p(a,).\nnext.", ").", "missing"},
        {"p([a|b,c]).\nnext.", ",c", "after its tail"},
        {"p(f()).\nnext.", "())", "no arguments"},
        {"p(point{x:1}).\nnext.", "{x", "dicts"},
        {"p(X.y).\nnext.", ".y", "dicts"},
        {"p({|a||b|}).\nnext.", "{|", "quasi-quotations"},
        {"Edge(a).\nnext.", "(a)", "variable cannot have"},
        {"a ~> b.\nnext.", "~>", "not a known operator"},
        {"p(\1).\nnext.", "\1", "outside quotes"},
    };
    Workbench *bench = *state;
    Parser *parser = &bench->parser;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Text text = workbench_attach(bench, text_of(cases[i].text), true);
        assert_int_equal(parser_read(parser, text.bytes), PARSED_PROBLEM);
        if (parser->problem.at != strstr(text.bytes, cases[i].place) ||
            !strstr(parser->problem.message, cases[i].words))
            fail_msg("%s: \"%s\" at %s", cases[i].text, parser->problem.message, parser->problem.at);
        assert_int_equal(parser_read(parser, parser->lexer.at), PARSED_TERM);
        assert_ptr_equal(parser->start, strstr(text.bytes, "next"));
    }
}

static void a_clause_that_is_cut_anywhere_waits_for_more_text(void **state) {
    static const char clause[] = "p(1.5e3, 'a. b', 0'., \"é. \", /* . */ [ ], 1_000, X) :- % a. \n X =.. [é|_].\n";
    Workbench *bench = *state;
    for (size_t size = 1; size < sizeof clause; size++) {
        Text text = workbench_attach(bench, (Text){clause, size}, false);
        assert_int_equal(parser_read(&bench->parser, text.bytes), clause[size] ? PARSED_UNFINISHED : PARSED_TERM);
    }
}

static void check_round_trip(Workbench *bench, const char *open, const char *middle, const char *close, size_t count) {
    Bytes text = {0};
    append_repeated(&text, open, count);
    append_repeated(&text, middle, 1);
    append_repeated(&text, close, count);
    assert_true(bytes_append(&text, ".", 2));
    assert_true(strcmp(workbench_write(bench, workbench_read(bench, text_of(text.items))), text.items) == 0);
    array_free(&text);
}

static void terms_100000_deep_read_and_print(void **state) {
    check_round_trip(*state, "f(", "a", ")", 100000);
    check_round_trip(*state, "[", "a", "]", 100000);
    check_round_trip(*state, "a^", "a", "", 100000);
    check_round_trip(*state, "", "a", "-1", 100000);
    check_round_trip(*state, "- ", "-a", "", 100000);
}

static void a_list_of_a_million_elements_reads_and_prints(void **state) {
    Bytes text = {0};
    append_repeated(&text, "[a", 1);
    append_repeated(&text, ",a", 999999);
    assert_true(bytes_append(&text, "]", 2));
    check_round_trip(*state, "", text.items, "", 0);
    array_free(&text);
}

static void many_variables_keep_their_numbers(void **state) {
    enum { VARIABLES = 30000 };
    Bytes text = {0};
    append_repeated(&text, "f(", 1);
    for (unsigned i = 0; i < 2 * VARIABLES; i++)
        assert_true(bytes_format(&text, "%s%u,", i % 2 ? "V" : "Variable", i % VARIABLES));
    append_repeated(&text, "a).", 1);
    Term term = workbench_read(*state, (Text){text.items, text.count});
    assert_int_equal(term.variable_count, VARIABLES);
    for (unsigned i = 0; i < 2 * VARIABLES; i++) assert_int_equal(term.cells[1 + i], cell_variable(i % VARIABLES));
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WORKBENCH_TEST(operators_bind_by_priority_and_type),
        WORKBENCH_TEST(an_operator_without_operands_is_an_atom),
        WORKBENCH_TEST(numbers_have_many_spellings),
        WORKBENCH_TEST(quotes_escapes_and_comments_are_undone),
        WORKBENCH_TEST(a_problem_has_its_place_and_the_next_clause_is_found),
        WORKBENCH_TEST(a_clause_that_is_cut_anywhere_waits_for_more_text),
        WORKBENCH_TEST(terms_100000_deep_read_and_print),
        WORKBENCH_TEST(a_list_of_a_million_elements_reads_and_prints),
        WORKBENCH_TEST(many_variables_keep_their_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
