/* Whatever the fast path reads, the complete reader must read the same. */
#include "simd/dispatch.h"
#include "tests/loader/prolog/workbench.h"

/* clang-format off */
static const char *const LEAVES[] = {
    "a", "b_2", "sixteen_bytes_ab", "seventeen_bytes_a", "dynamic", "mod", "both", "X", "Y", "_", "_A", "Long_variable", "0",
    "7", "-3", "12345678", "123456789", "-999999999999999999", "1.5", "-0.0", "2.5e-300", "'A b'", "''", "'é\"'", "\"s'\"",
    "[]", "'[]'", "a_name_that_is_longer_than_the_window_of_fifty_six_bits_that_one_load_gives"};
static const char *const NOISE[] = {
    " ", "\n", "(", ")", "[", "]", ",", "|", ".", ". ", "'", "''", "\"", "\\", "-", "=", ":-", "/*", "*/", "%", "0'", "e",
    "_", "1", "99999999999", "r", "x", "é", "{", "Inf", "e999", "\r"};
/* clang-format on */

static void append_term(Random *random, unsigned depth, Bytes *text) {
    static const char *const openers[] = {"f(", "g(", "'G'(", "dynamic(", "[", "["}, *const commas[] = {",", ", ",
                                                                                                        " ,\n "};
    static const char *const infixes[] = {"-", " = ", ":", "- ", "<+>"};
    const char *opener = depth && random_below(random, 3) == 0 ? PICK(random, openers) : NULL;
    append_repeated(text, opener ? opener : PICK(random, LEAVES), 1);
    for (uint32_t left = opener ? 1 + random_below(random, 3) : 0; left--;) {
        append_term(random, depth - 1, text);
        bool is_list = *opener == '[', has_tail = is_list && left == 1 && random_below(random, 3) == 0;
        append_repeated(text, has_tail ? "|" : left ? PICK(random, commas) : is_list ? "]" : ")", 1);
    }
    if (random_below(random, 12)) return;
    append_repeated(text, PICK(random, infixes), 1);
    append_term(random, 0, text);
}

/* Made of phrases, but for a few that are too long. */
static void append_short_words(Random *random, unsigned depth, Bytes *text) {
    static const char *const leaves[] = {"a", "a",  "c10", "mod", "X",           "X",           "Y1",
                                         "_", "_A", "0",   "007", "Eleven_long", "123456789012"};
    static const char *const openers[] = {"f(", "a(", "g( "};
    bool is_leaf = !depth || random_below(random, 2);
    append_repeated(text, is_leaf ? PICK(random, leaves) : PICK(random, openers), 1);
    for (uint32_t left = is_leaf ? 0 : 1 + random_below(random, 3); left--;) {
        append_short_words(random, depth - 1, text);
        append_repeated(text, !left ? ")" : random_below(random, 8) ? "," : ",\n ", 1);
    }
}

typedef void TermMaker(Random *random, unsigned depth, Bytes *text);

static void append_clause(Random *random, TermMaker *make_term, Bytes *text) {
    static const char *const endings[] = {").\n", "). % c\n", ").\r\n/* c */ "};
    Bytes clause = {0};
    append_repeated(&clause, random_below(random, 20) ? "p(" : "P(", 1);
    make_term(random, 3, &clause);
    append_repeated(&clause, PICK(random, endings), 1);
    size_t cut = random_below(random, (uint32_t)clause.count);
    assert_true(bytes_append(text, clause.items, cut));
    append_repeated(text, PICK(random, NOISE), random_below(random, 2));
    assert_true(bytes_append(text, clause.items + cut, clause.count - cut));
    array_free(&clause);
}

/* Reads the fast path's entries again, after them in the same batch, and returns how many there are. */
static size_t check_agreement(Workbench *bench, FastPath *path, Text original) {
    Text text = workbench_attach(bench, original, true);
    ClauseBatch *batch = &bench->batch;
    const char *at = text.bytes;
    batch->keeps_variable_names = true;
    assert_true(fast_path_attach(path, &bench->syntax, text, batch) && fast_path_read(path, &at, SIZE_MAX));
    size_t count = batch->entries.count, name_count = batch->variable_names.count;
    bench->parser.lexer.at = text.bytes;
    for (size_t i = 0; i < count; i++) {
        size_t start = batch->cells.count;
        if (parser_read(&bench->parser, bench->parser.lexer.at) != PARSED_TERM) fail_msg("%s", text.bytes);
        assert_ptr_equal(bench->parser.start, text.bytes + batch->entries.items[i].offset);
        assert_true(variables_add_entry(&bench->parser.variables, batch, start, 0));
    }
    const char *end = text.bytes + text.size;
    assert_ptr_equal(skip_layout(&bench->syntax, bench->parser.lexer.at, end), skip_layout(&bench->syntax, at, end));
    assert_true(batch_resolve(batch, bench->symbols));
    for (size_t i = 0; i < count; i++) {
        Term quick = batch_term(batch, i), complete = batch_term(batch, count + i);
        if (!terms_equal(quick, complete) || quick.variable_count != complete.variable_count)
            fail_msg("%s", text.bytes);
    }
    for (size_t i = 0; i < name_count; i++)
        assert_true(text_equal(batch->variable_names.items[i], batch->variable_names.items[name_count + i]));
    return count;
}

static void both_readers_agree_on_damaged_and_whole_clauses(void **state) {
    enum { ROUNDS = 12000 };
    Workbench *bench = *state;
    Random random = {1};
    FastPath path = {0};
    Bytes text = {0};
    assert_true(operators_declare(bench->operators, text_of("<+>"), 700, text_of("xfx")));
    assert_true(operators_declare(bench->operators, text_of("<+>"), 700, text_of("xf")));
    for (int set = 0; set < SIMD_SET_COUNT; set++) {
        if (!simd_supported((SimdSet)set)) continue;
        simd_force((SimdSet)set);
        size_t taken = 0;
        for (int round = 0; round < ROUNDS; round++, text.count = 0) {
            bench->syntax.is_goal = random_below(&random, 2);
            bench->syntax.flags.double_quotes = random_below(&random, 4) ? QUOTES_STRING : QUOTES_CODES;
            for (int clause = 0; clause < 3; clause++) append_clause(&random, append_term, &text);
            taken += check_agreement(bench, &path, (Text){text.items, text.count - random_below(&random, 4)});
        }
        assert_true(taken > ROUNDS / 2);
    }
    array_free(&text);
    fast_path_free(&path);
}

static void phrases_agree_on_damaged_and_whole_clauses(void **state) {
    enum { ROUNDS = 12000 };
    Workbench *bench = *state;
    Random random = {2};
    FastPath path = {0};
    Bytes text = {0};
    size_t phrased = 0;
    for (int round = 0; round < ROUNDS; round++, text.count = 0) {
        bench->syntax.is_goal = random_below(&random, 2);
        for (int clause = 0; clause < 4; clause++) append_clause(&random, append_short_words, &text);
        path.phrases.is_open = true;
        size_t taken = check_agreement(bench, &path, (Text){text.items, text.count - random_below(&random, 4)});
        phrased += taken + 1 - LESSER(path.phrases.failures, taken + 1);
    }
    assert_true(phrased > ROUNDS / 2);
    array_free(&text);
    fast_path_free(&path);
}

static void phrases_are_used_while_they_pay(void **state) {
    enum { CLAUSES = 1000 };
    Random random = {3};
    FastPath path = {0};
    Bytes text = {0};
    for (int i = 0; i < CLAUSES; i++) assert_true(bytes_append_text(&text, "p(a,f(X)).\n"));
    assert_int_equal(check_agreement(*state, &path, (Text){text.items, text.count}), CLAUSES);
    assert_false(path.phrases.is_open);
    text.count = 0;
    for (int i = 0; i < CLAUSES; i++) {
        append_repeated(&text, "p(", 1);
        append_repeated(&text, "X,_,Y,", i % 100 ? random_below(&random, 6) : 338 + random_below(&random, 6));
        append_repeated(&text, "a).\n", 1);
    }
    assert_int_equal(check_agreement(*state, &path, (Text){text.items, text.count}), CLAUSES);
    assert_true(path.phrases.is_open);
    text.count = 0;
    for (int i = 0; i < 2 * CLAUSES; i++) assert_true(bytes_format(&text, "p(X%d,a%d,X%d).\n", i, i, i));
    assert_int_equal(check_agreement(*state, &path, (Text){text.items, text.count}), 2 * CLAUSES);
    assert_false(path.phrases.is_open);
    array_free(&text);
    fast_path_free(&path);
}

static void everyday_facts_are_plain_and_special_heads_are_not(void **state) {
    static const char *const special[] = {"end_of_file.\n", "':-'(a).\n", "'-->'(a,b).\n", "':'(m,a).\n",
                                          "','(a,b).\n",    "true.\n",    "X.\n",          "7.\n"};
    FastPath path = {0};
    Text plain = text_of("a.\nt(a, -1, 2.5e3, 'A b', \"s\").\r\n% c\nq([a-1, f(X)=[]|T], T). /* c */ 'R'(_).\n");
    assert_int_equal(check_agreement(*state, &path, plain), 4);
    for (size_t i = 0; i < COUNT_OF(special); i++)
        assert_int_equal(check_agreement(*state, &path, text_of(special[i])), 0);
    fast_path_free(&path);
}

static void a_clause_beyond_its_depth_or_room_is_left_whole(void **state) {
    FastPath path = {0};
    Bytes text = {0};
    size_t taken = 0;
    for (size_t depth = 250; depth < 260; depth++)
        for (size_t width = 1; width < 10000; width = 2 * width + 1, text.count = 0) {
            append_repeated(&text, "p(", 1);
            append_repeated(&text, "a,", width);
            append_repeated(&text, "[", depth);
            append_repeated(&text, "a", 1);
            append_repeated(&text, "]", depth);
            append_repeated(&text, "-1).\n", 1);
            taken += check_agreement(*state, &path, (Text){text.items, text.count});
        }
    assert_in_range(taken, 1, 129);
    array_free(&text);
    fast_path_free(&path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WORKBENCH_TEST(both_readers_agree_on_damaged_and_whole_clauses),
        WORKBENCH_TEST(phrases_agree_on_damaged_and_whole_clauses),
        WORKBENCH_TEST(phrases_are_used_while_they_pay),
        WORKBENCH_TEST(everyday_facts_are_plain_and_special_heads_are_not),
        WORKBENCH_TEST(a_clause_beyond_its_depth_or_room_is_left_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
