/* Loading gives the same clauses, in the same order, however the work is cut up. */
#include "tests/support/support.h"

#include "engine/base/bits.h"

typedef struct {
    uint64_t lines[32];
    size_t count;
} Places;

static void note_place(void *context, fdx_severity severity, const fdx_error *report) {
    Places *places = context;
    if (severity != FDX_NOTE && report->line && places->count < COUNT_OF(places->lines))
        places->lines[places->count++] = report->line;
}

/* A small budget makes chunks of a few kilobytes, and many segments. */
static fdx_status load_with(const Bytes *text, fdx_writer_options options, fdx_db **db, fdx_error *error) {
    fdx_writer *writer;
    fdx_input input = {.size = sizeof input, .path = "test.pl", .text = text->items, .text_size = text->count};
    options.size = sizeof options;
    assert_ok(fdx_create(NULL, &options, &writer, error), error);
    fdx_status status = fdx_add(writer, &input, error);
    if (status == FDX_OK) return fdx_commit(writer, db, error);
    fdx_abort(writer);
    return status;
}

/* Text in which most guesses at a boundary are wrong, and whose syntax changes on the way. */
static void write_tricky_text(Bytes *text, Bytes *expected) {
    Random random = {4};
    for (unsigned i = 0; i < 6000; i++) {
        unsigned draw = random_below(&random, 1000);
        assert_true(bytes_format(expected, "p(%u,", i));
        if (i == 3000)
            assert_true(bytes_append_text(text, ":- op(700, xfx, ===>).\n:- set_prolog_flag(double_quotes, atom).\n"));
        for (unsigned line = 0; draw < 4 && line <= 900; line++)
            assert_true(bytes_append_text(text, line == 0 ? "/*" : line < 900 ? "p(0,hidden).\n" : "*/"));
        if (draw < 100)
            assert_true(bytes_format(text, "p(%u,\n\"s\").\n", i) &&
                        bytes_append_text(expected, i < 3000 ? "\"s\"). " : "s). "));
        else
            assert_true(bytes_format(text, "p(%u, n%u). q(%u).\n", i, draw, i) &&
                        bytes_format(expected, "n%u). ", draw));
    }
    expected->items[expected->count - 1] = '\0';
}

static void threads_and_budget_change_nothing(void **state) {
    (void)state;
    Bytes text = {0}, expected = {0};
    write_tricky_text(&text, &expected);
    for (uint32_t run = 0; run < 6; run++) {
        fdx_error error;
        fdx_db *db;
        fdx_predicate predicate = FDX_INIT(predicate);
        assert_ok(
            load_with(&text, (fdx_writer_options){.threads = 1 + run, .memory = run % 2 ? 100000 : 0}, &db, &error),
            &error);
        assert_answers(db, "p(N,X)", expected.items);
        assert_ok(fdx_get_predicate(db, 0, &predicate, &error), &error);
        assert_true(run % 2 ? predicate.segments > 1 : predicate.segments == 1);
        fdx_close(db);
    }
    array_free(&text);
    array_free(&expected);
}

static void errors_keep_their_lines_in_every_chunk(void **state) {
    (void)state;
    Bytes text = {0};
    for (unsigned line = 1; line <= 25000; line++)
        assert_true(bytes_append_text(&text, line % 1000 == 0 ? "p(a b).\n" : line % 7 < 3 ? "p(a).\r" : "p(a).\r\n"));
    for (uint32_t threads = 1; threads <= 4; threads++) {
        Places places = {0};
        fdx_error error;
        fdx_db *db = NULL;
        fdx_writer_options options = {.threads = threads,
                                      .memory = 1 << 20,
                                      .skip_errors = threads == 4,
                                      .report = note_place,
                                      .context = &places};
        assert_int_equal(load_with(&text, options, &db, &error), threads == 4 ? FDX_OK : FDX_ERROR_INPUT);
        assert_int_equal(places.count, 20);
        for (size_t i = 0; i < places.count; i++) assert_int_equal(places.lines[i], 1000 * (i + 1));
        if (!db) assert_int_equal(error.line, 1000);
        fdx_close(db);
    }
    array_free(&text);
}

static void a_clause_may_be_far_longer_than_a_chunk(void **state) {
    (void)state;
    Bytes text = {0};
    assert_true(bytes_append_text(&text, "p(1,[]).\np(2,[\n"));
    for (unsigned i = 0; i < 40000; i++) assert_true(bytes_append_text(&text, "a, % not the end.\n"));
    assert_true(bytes_append_text(&text, "z]).\np(3,[])."));
    fdx_error error;
    fdx_db *db;
    assert_ok(load_with(&text, (fdx_writer_options){.threads = 3, .memory = 1 << 19}, &db, &error), &error);
    char *answer = answers_of(db, "p(2,L)", NULL);
    assert_int_equal(strlen(answer), strlen("p(2,[z]).") + 80000);
    assert_answers(db, "p(N,[])", "p(1,[]). p(3,[]).");
    memory_free(answer);
    fdx_close(db);
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_and_budget_change_nothing),
        cmocka_unit_test(errors_keep_their_lines_in_every_chunk),
        cmocka_unit_test(a_clause_may_be_far_longer_than_a_chunk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
