#include "engine/index/presence.h"

#include "api/handles.h"
#include "tests/support/stored.h"

enum { ARITY = 3, GOALS = 900 };

static fdx_error error;

static char *random_heads(Random *random, TermShape shape, unsigned count) {
    Bytes text = {0};
    for (unsigned i = 0; i < count; i++) {
        random_head(random, shape, ARITY, &text);
        assert_true(bytes_append_text(&text, ".\n"));
    }
    assert_true(array_push(&text, '\0'));
    return text.items;
}

/* Replaces `*db`. The budget allows no merging, so each change leaves its own parts. */
static void change(fdx_db **db, char *text, bool removes) {
    fdx_writer *writer;
    fdx_input input = text_input(text);
    fdx_writer_options options = {.size = sizeof options, .memory = 1 << 10};
    assert_ok(fdx_extend(*db, &options, &writer, &error), &error);
    fdx_close(*db);
    assert_ok((removes ? fdx_remove_each : fdx_add)(writer, &input, &error), &error);
    assert_ok(fdx_commit(writer, db, &error), &error);
    memory_free(text);
}

static Bytes batch_output(fdx_db *db, const char *goals, fdx_match match, bool counts, const char *method) {
    Bytes text = {0};
    fdx_input input = text_input(goals);
    fdx_query_options options = {.size = sizeof options, .match = match, .index = method, .threads = 1};
    fdx_output output = {.size = sizeof output, .count = counts, .write = collect_output, .context = &text};
    assert_ok(fdx_print_batch(db, &input, &options, &output, &error), &error);
    assert_true(array_push(&text, '\0'));
    return text;
}

static void assert_auto_equals_scan(fdx_db *db, const char *goals, fdx_match match) {
    for (int counts = 0; counts < 2; counts++) {
        Bytes found = batch_output(db, goals, match, counts, "auto");
        Bytes expected = batch_output(db, goals, match, counts, "scan");
        assert_true(strcmp(found.items, expected.items) == 0);
        array_free(&found);
        array_free(&expected);
    }
}

static void filters_change_no_answer(void **state) {
    (void)state;
    static const TermShape shapes[] = {{.constants = 4}, {.depth = 1, .variable_percent = 3, .constants = 3}};
    for (uint64_t seed = 0; seed < 8; seed++) {
        Random random = {seed};
        TermShape shape = shapes[seed % 2], open = shape;
        open.variable_percent = 25;
        open.variable_names = 4;
        fdx_db *db = load_text(seed == 2 ? ":- unordered(p/3)." : "");
        change(&db, random_heads(&random, shape, 24), false);
        change(&db, random_heads(&random, shape, 8), false);
        change(&db, random_heads(&random, open, 1), false);
        change(&db, random_heads(&(Random){seed}, shape, 3), true);
        fdx_predicate predicate = FDX_INIT(predicate);
        assert_ok(fdx_get_predicate(db, 0, &predicate, &error), &error);
        assert_true(predicate.segments > 1 && predicate.clauses < 33);
        char *goals = random_heads(&random, open, GOALS);
        assert_auto_equals_scan(db, goals, (fdx_match)(seed / 2));
        memory_free(goals);
        fdx_close(db);
    }
}

static void most_absent_goals_are_excluded_and_no_present_one(void **state) {
    (void)state;
    enum { ROWS = 1000 };
    Bytes text = {0};
    for (int row = 0; row < ROWS; row++) assert_true(bytes_format(&text, "p(%d,%d). ", row, row));
    assert_true(array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    const Predicate *predicate;
    assert_ok(database_predicate(db->database, 0, &predicate, &error), &error);
    Presence *presence = presence_create(&predicate->parts->segment, NULL, ROWS);
    int excluded = 0;
    for (int row = 0; row < ROWS; row++) {
        Cell goal[] = {predicate->functor, cell_integer(row), cell_integer(row)};
        assert_false(presence_excludes(presence, term_at(goal)));
        goal[2] = cell_integer((row + 1) % ROWS);
        excluded += presence_excludes(presence, term_at(goal));
    }
    assert_true(excluded > ROWS * 9 / 10);
    memory_free(presence);
    array_free(&text);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(filters_change_no_answer),
        cmocka_unit_test(most_absent_goals_are_excluded_and_no_present_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
