#include "engine/index/keys/keys.h"
#include "engine/index/keys/view.h"
#include "tests/engine/index/rig.h"
#include "tests/support/support.h"

#include <inttypes.h>

enum { ROWS = 9000, GOALS = 6 * 64 }; /* enough for a batch to be sorted by pattern */

static void keys_equal_scan(void **state) {
    (void)state;
    assert_method_equals_scan("keys", 1);
    assert_method_equals_scan("keys", 2);
}

static void auto_equals_scan(void **state) {
    (void)state;
    assert_method_equals_scan("auto", 3);
}

/* A column of each form: unique and ascending, ascending in runs, dense, sparse, and two with long buckets. */
static void row_values(uint32_t row, uint64_t values[6]) {
    Random random = {row};
    values[0] = (uint64_t)row * row;
    values[1] = row / 50;
    values[2] = random_below(&random, 700);
    values[3] = (uint64_t)random_below(&random, 5000) << 40;
    values[4] = random_below(&random, 2);
    values[5] = random_below(&random, 3);
}

static void append_head(Bytes *text, const uint64_t values[6], unsigned bound) {
    for (unsigned i = 0; i < 6; i++) {
        assert_true(bytes_append_text(text, i ? "," : "p("));
        assert_true(bound >> i & 1 ? bytes_append_integer(text, (int64_t)values[i]) : bytes_append_text(text, "_"));
    }
    assert_true(bytes_append_text(text, ").\n"));
}

static uint64_t count_by_hand(uint64_t (*rows)[6], const uint64_t goal[6], unsigned bound) {
    uint64_t count = 0;
    for (uint32_t row = 0; row < ROWS; row++) {
        unsigned agreeing = 0;
        for (unsigned i = 0; i < 6; i++) agreeing |= (unsigned)(rows[row][i] == goal[i]) << i;
        count += (agreeing & bound) == bound;
    }
    return count;
}

static size_t count_lines(const Bytes *text) {
    size_t lines = 0;
    for (size_t i = 0; i < text->count; i++) lines += text->items[i] == '\n';
    return lines;
}

static void every_form_of_key_counts_every_pattern(void **state) {
    (void)state;
    static uint64_t rows[ROWS][6];
    Bytes facts = {0}, goals = {0}, expected = {0};
    for (uint32_t row = 0; row < ROWS; row++) {
        row_values(row, rows[row]);
        append_head(&facts, rows[row], ~0U);
    }
    uint64_t total = 0;
    for (unsigned bound = 0; bound < GOALS; bound++) {
        uint64_t goal[6];
        row_values(bound * 23, goal);
        goal[bound % 6] += bound / 64 % 3 == 2;
        append_head(&goals, goal, bound);
        uint64_t count = count_by_hand(rows, goal, bound % 64);
        assert_true(bytes_format(&expected, "%llu\n", (unsigned long long)count));
        total += count;
    }
    assert_true(array_push(&facts, '\0'));
    fdx_db *db = load_text(facts.items);
    for (unsigned run = 0; run < 4; run++) {
        fdx_error error;
        Bytes got = {0};
        fdx_query_options options = {.size = sizeof options, .threads = 1, .index = run % 2 ? "keys" : "auto"};
        fdx_input input = {.size = sizeof input, .text = goals.items, .text_size = goals.count};
        fdx_output output = {.size = sizeof output, .count = run < 2, .write = collect_output, .context = &got};
        assert_ok(fdx_print_batch(db, &input, &options, &output, &error), &error);
        assert_int_equal(count_lines(&got), output.count ? GOALS : total);
        if (output.count) assert_memory_equal(got.items, expected.items, expected.count);
        array_free(&got);
    }
    fdx_close(db);
    array_free(&facts);
    array_free(&goals);
    array_free(&expected);
}

static void a_head_with_a_variable_stays_on_the_index(void **state) {
    (void)state;
    Bytes facts = {0};
    for (unsigned row = 0; row < 3000; row++)
        assert_true(row == 1500 ? bytes_append_text(&facts, "p(_,open).\n")
                                : bytes_format(&facts, "p(k%u,%u).\n", row * 7 % 1000, row));
    assert_true(array_push(&facts, '\0'));
    fdx_db *db = load_text(facts.items);
    assert_answers(db, "p(k7,N)", "p(k7,1). p(k7,1001). p(k7,open). p(k7,2001).");
    assert_answers(db, "p(absent,N)", "p(absent,open).");
    assert_true(explanation_has(db, "p(k7,N)", "candidates  4"));
    fdx_close(db);
    array_free(&facts);
}

static void assert_counts(fdx_db *db, fdx_match match, const char *goals, const char *expected) {
    static const char *const methods[] = {"keys", "scan", "auto"};
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
        fdx_error error;
        Bytes got = {0};
        fdx_query_options options = {.size = sizeof options, .match = match, .index = methods[i]};
        fdx_input input = {.size = sizeof input, .text = goals, .text_size = strlen(goals)};
        fdx_output output = {.size = sizeof output, .count = true, .write = collect_output, .context = &got};
        assert_ok(fdx_print_batch(db, &input, &options, &output, &error), &error);
        assert_true(array_push(&got, '\0'));
        assert_string_equal(got.items, expected);
        array_free(&got);
    }
}

static void a_structure_of_fresh_variables_needs_only_its_column(void **state) {
    (void)state;
    Bytes facts = {0};
    for (unsigned copy = 0; copy < 100; copy++)
        assert_true(bytes_append_text(&facts, "p(f(a,a),k). p(f(a,b),k). p(f(_,_),k). p(f(a),k). p(_,k). p(g,j).\n"));
    assert_true(array_push(&facts, '\0'));
    fdx_db *db = load_text(facts.items);
    const char *goals = "p(f(_,_),k). p(f(X,X),k). p(f(_,b),k). p(f(_,X),X). p(f(_,g(_)),_).";
    assert_counts(db, FDX_UNIFIABLE, goals, "400\n300\n300\n200\n200\n");
    assert_counts(db, FDX_INSTANCES, goals, "300\n100\n100\n0\n0\n");
    assert_counts(db, FDX_GENERALIZATIONS, goals, "200\n200\n200\n0\n0\n");
    assert_counts(db, FDX_VARIANTS, goals, "100\n0\n0\n0\n0\n");
    fdx_query_options by_keys = {.size = sizeof by_keys, .index = "keys"};
    assert_true(explanation_has_with(db, "p(f(_,_),k)", &by_keys, "candidates  400 (exact)"));
    fdx_close(db);
    array_free(&facts);
}

static void a_few_structures_get_a_selector_once_it_pays(void **state) {
    (void)state;
    Bytes facts = {0}, goals = {0}, expected = {0};
    for (unsigned row = 0; row < 60; row++)
        assert_true(bytes_format(&facts, "p(%u,[%u,%u,%u]).\n", row, row % 2, row % 5, row));
    for (unsigned goal = 0; goal < 400; goal++) {
        assert_true(bytes_format(&goals, "p(_,[%u,%u|_]).\n", goal % 3, goal % 5));
        assert_true(bytes_append_text(&expected, goal % 3 < 2 ? "6\n" : "0\n"));
    }
    assert_true(array_push(&facts, '\0') && array_push(&goals, '\0') && array_push(&expected, '\0'));
    fdx_db *db = load_text(facts.items);
    assert_false(explanation_has(db, "p(_,[1,2|_])", "selector"));
    assert_counts(db, FDX_UNIFIABLE, goals.items, expected.items);
    assert_true(explanation_has(db, "p(_,[1,2|_])", "selector"));
    fdx_close(db);
    array_free(&facts);
    array_free(&goals);
    array_free(&expected);
}

/* Squares lie so unevenly that one straight line would be off by a quarter of the rows. */
static void a_sorted_key_guesses_near_the_row(void **state) {
    (void)state;
    Bytes text = {0};
    for (uint64_t row = 0; row < ROWS; row++) assert_true(bytes_format(&text, "p(%" PRIu64 ").\n", row * row));
    assert_true(bytes_append_text(&text, "q(_).") && array_push(&text, '\0'));
    Rig *rig = rig_load(&keys_method, text.items);
    rig_build(rig);
    const KeysView *view = rig->built.view;
    assert_int_equal(view->keys->form, KEY_SORTED);
    for (uint64_t row = ROWS / 4; row < ROWS; row++)
        assert_in_range(key_guess_row(view, view->keys, row * row), row - 8, row + 8);
    rig_free(rig);
    array_free(&text);
}

static void no_key_of_a_short_segment_passes_the_budget(void **state) {
    (void)state;
    Bytes text = {0};
    for (unsigned row = 0; row < ROWS; row++) assert_true(bytes_format(&text, "p(%u).\n", row * 7 % 1000));
    assert_true(array_push(&text, '\0'));
    fdx_db *db = load_text(text.items);
    for (uint64_t budget = ROWS; budget < 16 * ROWS; budget += ROWS) {
        Bytes section = {0};
        IndexRequest request = {
            .segment = only_segment(db, 0), .size_budget = budget, .memory = 1U << 30, .threads = 1};
        assert_ok(keys_build(&request, &section, NULL), NULL);
        assert_in_range(section.count, budget >= 5 * ROWS ? 4 * ROWS : 0, budget);
        array_free(&section);
    }
    fdx_close(db);
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_equal_scan),
        cmocka_unit_test(auto_equals_scan),
        cmocka_unit_test(a_sorted_key_guesses_near_the_row),
        cmocka_unit_test(no_key_of_a_short_segment_passes_the_budget),
        cmocka_unit_test(every_form_of_key_counts_every_pattern),
        cmocka_unit_test(a_head_with_a_variable_stays_on_the_index),
        cmocka_unit_test(a_structure_of_fresh_variables_needs_only_its_column),
        cmocka_unit_test(a_few_structures_get_a_selector_once_it_pays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
