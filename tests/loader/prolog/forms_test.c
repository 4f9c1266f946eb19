/* Clauses that repeat a form must be read as the complete reader reads each by itself. */
#include "tests/loader/prolog/workbench.h"

/* clang-format off */
static const char *const PLAIN[] = {"a", "b2", "a1", "a12", "0", "1", "16", "123456789012", "1.5", "'A b'", "\"s\""};
static const char *const TRICKY[] = {
    "-3", "- 3", "-", "mod", "dynamic", "pre", "post", "both", "'mod'", "'-'", "'a''b'", "''", "0'a", "16'ff", "1e3", "1.0e",
    "1.5e-3", "1.0Inf", "1 000", "1_000", "1r3", "3a", "1.", "99999999999999999999", "1.0e-300", "[]", "'[]'", "{}", "\"\"",
    "`b`", "X", "_", "f(x)", "aé", "é", "!", "'\\n'", "e", "a.", "a. b", "/*c*/a", ""};
static const char *const FRAMES[] = {
    "f(#)", "g(#,#)", "[#|#]", "[#, #]", "(#)", "{#}", "(#,#)", "(#|#)", "#-#", "# - #", "#- #", "-#", "- #", "#=#", "#/#",
    "#:#", "# mod #", "\\+#", "# post", "pre #", "#+#", "# /*c*/", "X", "_", "# %c\n"};
/* clang-format on */

/* With a # for each constant. */
static void append_pattern(Random *random, unsigned depth, Bytes *pattern) {
    for (const char *at = depth && random_below(random, 4) ? PICK(random, FRAMES) : "#"; *at; at++)
        if (*at == '#' && depth)
            append_pattern(random, depth - 1, pattern);
        else
            assert_true(array_push(pattern, *at));
}

static void append_instance(Random *random, const Bytes *pattern, Bytes *text) {
    append_repeated(text, "p(", 1);
    for (size_t i = 0; i < pattern->count; i++) {
        uint32_t draw = random_below(random, 16);
        if (pattern->items[i] == '#')
            append_repeated(text, draw < 8 ? "a1" : draw < 14 ? PICK(random, PLAIN) : PICK(random, TRICKY), 1);
        else
            assert_true(array_push(text, pattern->items[i]));
    }
    append_repeated(text, random_below(random, 30) ? ").\n" : ").", 1);
}

/* A problem is an entry with no cells. */
static fdx_status add_entry(void *count, ChunkReader *reader, Parsed parsed, fdx_error *error) {
    (void)error;
    ++*(size_t *)count;
    if (parsed != PARSED_TERM) reader->batch->cells.count = reader->first_cell;
    assert_true(
        variables_add_entry(&reader->parser.variables, reader->batch, reader->first_cell, chunk_reader_offset(reader)));
    return FDX_OK;
}

/* Returns how many terms the complete reader had. */
static size_t read_all(Workbench *bench, ChunkReader *reader, Text text, ClauseBatch *batch) {
    size_t count = 0;
    Chunk chunk = {.passage = {"text", text.bytes, text.size, 1, 1}, .is_last = true, .in_turn = true};
    batch_clear(batch);
    batch->keeps_variable_names = true;
    assert_ok(chunk_reader_parse(reader, &bench->syntax, &chunk, batch, add_entry, &count, NULL), NULL);
    assert_true(batch_resolve(batch, bench->symbols));
    return count;
}

static size_t check_agreement(Workbench *bench, const Bytes *original) {
    Text text = workbench_attach(bench, (Text){original->items, original->count}, true);
    ChunkReader *reader = chunk_reader_create(NULL);
    ClauseBatch quick, *complete = &bench->batch;
    assert_true(reader && batch_init(&quick));
    bench->syntax.shuns_fast_path = true;
    read_all(bench, reader, text, complete);
    bench->syntax.shuns_fast_path = false;
    size_t left = read_all(bench, reader, text, &quick);
    if (quick.entries.count != complete->entries.count) fail_msg("%s", text.bytes);
    for (size_t i = 0; i < quick.entries.count; i++)
        if (memcmp(&quick.entries.items[i], &complete->entries.items[i], sizeof(BatchEntry)) != 0 ||
            !terms_equal(batch_term(&quick, i), batch_term(complete, i)))
            fail_msg("%.200s", text.bytes + quick.entries.items[i].offset);
    assert_int_equal(quick.variable_names.count, complete->variable_names.count);
    for (size_t i = 0; i < quick.variable_names.count; i++)
        assert_true(text_equal(quick.variable_names.items[i], complete->variable_names.items[i]));
    batch_free(&quick);
    chunk_reader_destroy(reader);
    return left;
}

static void any_text_in_a_hole_is_read_as_the_complete_reader_reads_it(void **state) {
    Workbench *bench = *state;
    Random random = {1};
    Bytes patterns[2] = {0}, text = {0};
    for (unsigned round = 0; round < 4000; round++, text.count = 0) {
        bench->syntax.is_goal = random_below(&random, 2);
        bench->syntax.flags.double_quotes =
            (uint8_t)(random_below(&random, 4) ? QUOTES_STRING : random_below(&random, 4));
        patterns[round % 2].count = 0;
        append_pattern(&random, 1 + round % 3, &patterns[round % 2]);
        for (unsigned clause = 0; clause < 24; clause++)
            append_instance(&random, &patterns[(round + (round && clause % 5 == 0)) % 2], &text);
        text.count -= random_below(&random, 4);
        check_agreement(bench, &text);
    }
    array_free(&patterns[0]);
    array_free(&patterns[1]);
    array_free(&text);
}

static void the_complete_reader_sees_each_form_once(void **state) {
    Bytes text = {0};
    for (unsigned i = 0; i < 1000; i++) {
        assert_true(bytes_format(&text, "p(id((k%u)-('Item %u')/[_|T]), {-%u.5}, T).\n", i, i % 7, i));
        if (i % 3 == 0) assert_true(bytes_format(&text, "q(a + %u * \"v%u\" - b). r(%u).\n", i, i, i));
    }
    assert_in_range(check_agreement(*state, &text), 2, 3);
    array_free(&text);
}

/* Long enough for the readers to tell rare names from common ones. */
static void rows_of_a_table_are_read_by_a_form(void **state) {
    Random random = {2};
    Bytes text = {0};
    for (unsigned i = 0; i < 1000; i++) {
        int rare = (int)random_below(&random, 70), common = (int)random_below(&random, 20);
        assert_true(bytes_format(&text, "t(n%0*u, k%0*d,%u).\n", rare, i, common, 0, i * i * i));
    }
    /* The complete reader sees the one clause that becomes the form. */
    assert_int_equal(check_agreement(*state, &text), 1);
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WORKBENCH_TEST(any_text_in_a_hole_is_read_as_the_complete_reader_reads_it),
        WORKBENCH_TEST(rows_of_a_table_are_read_by_a_form),
        WORKBENCH_TEST(the_complete_reader_sees_each_form_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
