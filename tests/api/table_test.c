/* Facts of constants are packed, read and printed a column at a time. The reference is the text that was loaded. */
#include "engine/base/bits.h"
#include "tests/support/support.h"

enum { MOST_ARITY = 5, MOST_ROWS = 3000, GOALS = 40, FREE = -1 };

static const char *const NAMES[] = {"p", "'Edge list'", "a_name_of_exactly_thirty_two_byt", "dynamic_"};
static const char *const CONSTANTS[] = {
    "a",        "[]",        "'[]'", "'two words'", "an_atom_longer_than_sixteen_bytes", "\"text\"", "-7", "0",
    "99999999", "100000000", "2.5",  "1r3",         "123456789012345678901234567890",    "'a\\nb'",  "+",  "true"};

typedef struct {
    const char *name;
    unsigned arity, row_count;
    int rows[MOST_ROWS][MOST_ARITY];
} Table;

static void append_row(const Table *table, const int *row, Bytes *text) {
    assert_true(bytes_append_text(text, table->name));
    for (unsigned i = 0; i < table->arity; i++) {
        assert_true(array_push(text, i ? ',' : '('));
        if (row[i] >= (int)COUNT_OF(CONSTANTS))
            assert_true(bytes_format(text, "c%d", row[i]));
        else
            assert_true(bytes_append_text(text, row[i] == FREE ? "_" : CONSTANTS[row[i]]));
    }
    assert_true(bytes_append_text(text, ").\n"));
}

static fdx_db *load_random_table(Random *random, Table *table) {
    table->name = NAMES[random_below(random, COUNT_OF(NAMES))];
    table->arity = 1 + random_below(random, MOST_ARITY);
    table->row_count = 1 + random_below(random, MOST_ROWS);
    for (unsigned i = 0; i < table->arity; i++) {
        uint32_t values = 2U << random_below(random, 10);
        for (unsigned row = 0; row < table->row_count; row++) table->rows[row][i] = (int)random_below(random, values);
    }
    Bytes text = {0};
    for (unsigned row = 0; row < table->row_count; row++) append_row(table, table->rows[row], &text);
    assert_true(array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    array_free(&text);
    return db;
}

static void append_answers(const Table *table, const int *goal, uint64_t limit, Bytes *text) {
    for (unsigned row = 0; row < table->row_count && limit; row++) {
        bool matches = true;
        for (unsigned i = 0; i < table->arity; i++) matches &= goal[i] == FREE || goal[i] == table->rows[row][i];
        if (matches) append_row(table, table->rows[row], text);
        limit -= matches;
    }
}

static void a_table_prints_as_it_was_written(void **state) {
    (void)state;
    static Table table;
    Random random = {1};
    for (unsigned round = 0; round < 30; round++) {
        fdx_db *db = load_random_table(&random, &table);
        fdx_query_options options = {
            .size = sizeof options, .threads = 2, .limit = round % 3 ? UINT64_MAX : 1 + random_below(&random, 200)};
        Bytes goals = {0}, expected = {0}, got = {0};
        for (unsigned number = 0; number < GOALS; number++) {
            int goal[MOST_ARITY];
            memcpy(goal, table.rows[random_below(&random, table.row_count)], sizeof goal);
            for (unsigned i = 0; i < table.arity; i++)
                if (random_below(&random, 2)) goal[i] = FREE;
            append_row(&table, goal, &goals);
            append_answers(&table, goal, options.limit, &expected);
        }
        fdx_input input = {.size = sizeof input, .text = goals.items, .text_size = goals.count};
        fdx_output output = {.size = sizeof output, .write = collect_output, .context = &got};
        fdx_error error;
        assert_ok(fdx_print_batch(db, &input, &options, &output, &error), &error);
        assert_int_equal(got.count, expected.count);
        assert_memory_equal(got.items, expected.items, got.count);
        array_free(&goals);
        array_free(&expected);
        array_free(&got);
        fdx_close(db);
    }
}

static void facts_that_only_look_like_one_table_keep_their_shape(void **state) {
    (void)state;
    fdx_db *db = load_text("p(a,b). q(c,d). p(e,f).\n");
    assert_answers(db, "p(X,Y)", "p(a,b). p(e,f).");
    fdx_close(db);
    db = load_text("p(a,b). p(X,X). p(e,f).\n");
    assert_answers(db, "p(c,Y)", "p(c,c).");
    fdx_close(db);
    db = load_text("a :- b.\nb :- true.\n");
    assert_answers(db, "a", "a.");
    fdx_close(db);
    db = load_text("1-a. 2-b. 2-c.\n");
    assert_answers(db, "2-X", "2-b. 2-c.");
    fdx_close(db);
}

static void thousands_of_interleaved_predicates_keep_their_order(void **state) {
    (void)state;
    enum { PREDICATES = 1500, ROUNDS = 40 };
    Bytes text = {0}, expected = {0}, got = {0};
    for (unsigned round = 0; round < ROUNDS; round++) {
        for (unsigned i = 0; i < PREDICATES; i++) assert_true(bytes_format(&text, "p%u(%u,f(a)).\n", i, round));
        if (round == ROUNDS / 2) assert_true(bytes_append_text(&text, ":- dynamic late/1.\n"));
    }
    assert_true(array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    text.count = 0;
    for (unsigned i = 0; i < 2 * PREDICATES; i++) {
        assert_true(bytes_format(&text, "p%u(_,_).\n", i * 7 % PREDICATES));
        for (unsigned round = 0; round < ROUNDS; round++)
            assert_true(bytes_format(&expected, "p%u(%u,f(a)).\n", i * 7 % PREDICATES, round));
    }
    fdx_input input = {.size = sizeof input, .text = text.items, .text_size = text.count};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &got};
    assert_ok(fdx_print_batch(db, &input, NULL, &output, NULL), NULL);
    assert_int_equal(got.count, expected.count);
    assert_memory_equal(got.items, expected.items, got.count);
    fdx_predicate last = FDX_INIT(last);
    assert_ok(fdx_get_predicate(db, PREDICATES, &last, NULL), NULL);
    assert_memory_equal(last.name, "late", last.name_length);
    array_free(&text);
    array_free(&expected);
    array_free(&got);
    fdx_close(db);
}

static void a_column_of_new_atoms_may_later_hold_anything(void **state) {
    (void)state;
    Bytes text = {0};
    for (unsigned i = 0; i < 500; i++) assert_true(bytes_format(&text, "p(a%u,k).\n", i));
    assert_true(bytes_append_text(
        &text, "p(a7,m). p(true,m). p(f(k),m). p(an_atom_longer_than_sixteen_bytes,m). p(k,m). p(a-b,m).\n"));
    assert_true(array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    assert_answers(db, "p(a7,X)", "p(a7,k). p(a7,m).");
    assert_answers(db, "p(true,X)", "p(true,m).");
    assert_answers(db, "p(X,m)",
                   "p(a7,m). p(true,m). p(f(k),m). p(an_atom_longer_than_sixteen_bytes,m). p(k,m). p(a-b,m).");
    array_free(&text);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_prints_as_it_was_written),
        cmocka_unit_test(a_column_of_new_atoms_may_later_hold_anything),
        cmocka_unit_test(thousands_of_interleaved_predicates_keep_their_order),
        cmocka_unit_test(facts_that_only_look_like_one_table_keep_their_shape),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
