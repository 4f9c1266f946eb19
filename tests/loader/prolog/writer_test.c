#include "tests/loader/prolog/workbench.h"

#include <stdio.h>

static void terms_print_in_their_usual_form(void **state) {
    static const char *const clauses[] = {
        "f(a,1,-2,0,99999999,100000000,2.5,1r3,\"s\",'A',[],'[]',{}).",
        "f([a,b|A],A,_,[[1],[]],{a,b},'$VAR'(1)).",
        "h(A):-b(A),\\+c;d->e.",
        "f(1-2-3,1-(2-3),a- -1,- -a,-(1),- 2^2,-(a+b),a mod b,(a,b),(a:-b),-,(-)-(-),post(a)).",
        "f('it\\'s',\"say \\\"hi\\\"\",'\\n\\t\\\\\\x0\\\\x7F\\\\x85\\\\x2028\\',é,'É','','.','/*',',','|').",
        "a_functor_whose_name_is_longer_than_a_spelling('a quoted functor'(x),a_word_of_17_byte).",
        "a= # .",
    };
    for (size_t i = 0; i < COUNT_OF(clauses); i++)
        assert_string_equal(workbench_write(*state, workbench_read(*state, text_of(clauses[i]))), clauses[i]);
}

static void integers_print_as_the_c_library_has_them(void **state) {
    Random random = {2};
    for (int round = 0; round < 50000; round++) {
        long long value = (long long)(random_word(&random) >> (4 + random_below(&random, 60))) - 10;
        Cell cell = cell_integer(value);
        char expected[32];
        snprintf(expected, sizeof expected, "%lld.", value);
        assert_string_equal(workbench_write(*state, (Term){&cell, 1, 0}), expected);
    }
}

static Cell random_cell(Workbench *bench, Random *random, bool is_leaf) {
    static const char *const names[] = {"a",   "A",   "[]", "{}", "[|]", "-", "-",      "+",    "^",
                                        "=",   "\\+", ":-", ",",  "|",   ";", "mod",    "post", "both",
                                        "pre", "yy",  "$",  "∀",  ".",   "",  "dynamic"};
    const Cell others[] = {CELL_NIL,         cell_integer(1),  cell_integer(-1),
                           cell_float(-0.0), cell_variable(0), cell_variable(1)};
    if (is_leaf && random_below(random, 2)) return PICK(random, others);
    return symbols_functor(bench->symbols, text_of(PICK(random, names)), is_leaf ? 0 : 1 + random_below(random, 7) / 3);
}

static void random_terms_read_back(void **state) {
    Workbench *bench = *state;
    Random random = {3};
    for (int round = 0; round < 40000; round++) {
        Cell cells[64];
        Term term = {cells, 0, 0};
        for (size_t open = 1; open; open += cell_arity(cells[term.length++]), open--)
            cells[term.length] = random_cell(bench, &random, term.length > 12 || random_below(&random, 2));
        assert_true(term_renumber(cells, term.length, &term.variable_count));
        const char *text = workbench_write(bench, term);
        if (!terms_equal(term, workbench_read(bench, text_of(text)))) fail_msg("%s", text);
    }
}

/* Mostly conjunctions of flat calls, which have a path of their own. */
static size_t random_shape(Workbench *bench, Random *random, Cell *cells) {
    size_t length = 0;
    for (uint32_t calls = 1 + random_below(random, 1 + random_below(random, 20)); calls; calls--) {
        if (calls > 1) cells[length++] = CELL_COMMA;
        for (size_t open = 1, start = length; open; open += cell_arity(cells[length++]), open--) {
            bool is_odd = random_below(random, 30) == 0 && length < start + 4;
            cells[length] = is_odd ? random_cell(bench, random, false)
                            : length == start && random_below(random, 40)
                                ? symbols_functor(bench->symbols, text_of("edge"), 1 + random_below(random, 3))
                                : CELL_NIL;
        }
    }
    return length;
}

static void terms_of_one_shape_print_as_each_does_alone(void **state) {
    enum { TERMS = 9, MOST_CELLS = 400 };
    Workbench *bench = *state;
    Random random = {4};
    Bytes alone = {0}, together = {0};
    for (int round = 0; round < 3000; round++) {
        Cell cells[TERMS * MOST_CELLS];
        size_t length = random_shape(bench, &random, cells);
        for (size_t i = 0; i < TERMS * length; i++) {
            Cell leaf = random_cell(bench, &random, true);
            if (cell_is_variable(leaf)) leaf = cell_integer((int64_t)(random_word(&random) >> (4 + i % 60)));
            cells[i] = cell_is_compound(cells[i % length]) ? cells[i % length] : leaf;
        }
        alone.count = together.count = 0;
        for (size_t i = 0; i < TERMS; i++)
            assert_true(prolog_write_clause(bench->writer, (Term){cells + i * length, (uint32_t)length, 0}, &alone));
        assert_true(prolog_write_alike(bench->writer, (Term){cells, (uint32_t)length, 0}, TERMS, &together));
        assert_true(array_push(&alone, 0) && array_push(&together, 0));
        assert_string_equal(together.items, alone.items);
    }
    array_free(&alone);
    array_free(&together);
}

static void a_part_has_the_variable_names_of_the_whole(void **state) {
    Workbench *bench = *state;
    Term whole = workbench_read(bench, text_of("f(X, g(Y, Z, X), Z)."));
    assert_true(prolog_write_part(bench->writer, whole, whole.cells + 2, &bench->output) &&
                array_push(&bench->output, 0));
    assert_string_equal(bench->output.items, "g(_,B,A)");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WORKBENCH_TEST(terms_print_in_their_usual_form),
        WORKBENCH_TEST(integers_print_as_the_c_library_has_them),
        WORKBENCH_TEST(random_terms_read_back),
        WORKBENCH_TEST(terms_of_one_shape_print_as_each_does_alone),
        WORKBENCH_TEST(a_part_has_the_variable_names_of_the_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
