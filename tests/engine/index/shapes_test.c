/* Facts of random shapes, in any company and after updates: the answers are those of `scan` on rows that are not
 * shredded, and the candidates are no more than the answers. */
#include "tests/support/built_index.h"
#include "tests/support/shaped.h"
#include "tests/support/stored.h"

#include "engine/index/methods.h"

enum { GOALS = 32, SMALL_PART_ROWS = 50 };

static char *batch_output(fdx_db *db, const char *goals, const fdx_query_options *options, bool count) {
    fdx_error error;
    Bytes text = {0};
    fdx_input input = text_input(goals);
    fdx_output output = {
        .size = sizeof output, .count = count, .number_goals = true, .write = collect_output, .context = &text};
    assert_ok(fdx_print_batch(db, &input, options, &output, &error), &error);
    assert_true(array_push(&text, '\0'));
    return text.items;
}

static void assert_same_text(const char *expected, char *got, const char *what, uint64_t seed) {
    size_t at = 0;
    while (expected[at] && expected[at] == got[at]) at++;
    size_t shown = at < 100 ? 0 : at - 100;
    if (expected[at] != got[at])
        fail_msg("%s differs for seed %u\nexpected: %.300s\ngot: %.300s", what, (unsigned)seed, expected + shown,
                 got + shown);
    memory_free(got);
}

/* The end of the first so many lines. */
static char *after_lines(char *text, size_t lines) {
    for (; lines && *text; lines--) text = strchr(text, '\n') + 1;
    return text;
}

static void store_in_parts(const char *path, char *facts, unsigned rows, unsigned parts) {
    for (unsigned part = 0; *facts; part++) {
        char *end = after_lines(facts, part + 1 == parts ? SIZE_MAX : rows - rows / 24), kept = *end;
        rows /= 24;
        *end = '\0';
        (part ? store_add : store_text)(path, facts);
        *(facts = end) = kept;
    }
}

/* A few rows at a time are too few to be shredded, so their dumps are a plain reference for the whole. */
static void assert_dumps_as_small_parts(const char *path, char *facts, uint64_t seed) {
    Bytes expected = {0};
    for (char *end; *facts; facts = end) {
        char kept = *(end = after_lines(facts, SMALL_PART_ROWS));
        *end = '\0';
        fdx_db *db = load_text(facts);
        char *dump = dump_of(db);
        assert_true(segment_is_plain(only_segment(db, 0)) && bytes_append_text(&expected, dump));
        memory_free(dump);
        fdx_close(db);
        *end = kept;
    }
    assert_true(array_push(&expected, '\0'));
    assert_same_text(expected.items, stored_dump(path), "the dump", seed);
    array_free(&expected);
}

static void assert_answers_of_scan(fdx_db *db, const char *goals, const char *forced, uint64_t seed) {
    for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++)
        for (int count = 0; count < 2; count++) {
            fdx_query_options options = {.size = sizeof options, .match = match, .index = "scan", .threads = 1};
            options.limit = seed % 5 == 4 ? 3 : 0;
            char *expected = batch_output(db, goals, &options, count);
            const char *methods[] = {"auto", "keys", forced};
            for (size_t i = 0; i < COUNT_OF(methods); i++) {
                options.index = methods[i];
                assert_same_text(expected, batch_output(db, goals, &options, count), methods[i], seed);
            }
            memory_free(expected);
        }
}

static void any_shape_gives_the_answers_of_scan(void **state) {
    const Site *site = *state;
    unsigned shredded = 0, residues = 0, rounds = is_thorough() ? 1200 : 36;
    for (uint64_t seed = 0; seed < rounds; seed++) {
        Random random = {seed};
        unsigned rows = 100 + random_below(&random, 900);
        Shaped shaped = shaped_make(&random, (Company)(seed % COMPANIES), rows, GOALS);
        store_in_parts(site->path, shaped.facts.items, rows, 1 + random_below(&random, 3));
        assert_dumps_as_small_parts(site->path, shaped.facts.items, seed);
        if (random_below(&random, 3) == 0) {
            char *first = after_lines(shaped.facts.items, 8 + random_below(&random, rows / 2)),
                 *end = after_lines(first, 9);
            *end = '\0';
            if (!strstr(first, ":-")) assert_true(store_remove(site->path, first) > 0);
        }
        fdx_db *db = open_stored(site->path);
        assert_answers_of_scan(db, shaped.goals.items, method_at(2 + seed % (INDEX_KINDS - 2))->name, seed);
        fdx_predicate info = FDX_INIT(info);
        fdx_get_predicate(db, 1, &info, NULL);
        fdx_path path = FDX_INIT(path);
        shredded += fdx_get_path(db, 1, 0, &path, NULL) == FDX_OK;
        residues += info.residue_clauses > 0;
        fdx_close(db);
        shaped_free(&shaped);
    }
    assert_true(shredded > rounds / 2 && residues > rounds / 5);
}

static fdx_measure search_totals(fdx_profile *profile) {
    fdx_measure total = {0}, measure = FDX_INIT(measure);
    for (size_t i = 0; fdx_get_measure(profile, i, &measure, NULL) == FDX_OK; i++) {
        if (measure.kind != FDX_MEASURE_SEARCH) continue;
        total.candidates += measure.candidates;
        total.bytes += measure.bytes;
        total.answers += measure.answers;
    }
    return total;
}

static void candidates_are_the_answers_in_any_company(void **state) {
    (void)state;
    static const Company companies[] = {COMPANY_NONE, COMPANY_FEW_ODD, COMPANY_MANY_ODD, COMPANY_SECOND_SHAPE};
    for (uint64_t seed = 0; seed < 16; seed++) {
        Random random = {seed};
        Shaped shaped = shaped_make(&random, companies[seed % COUNT_OF(companies)], 2000, GOALS);
        /* A repeated variable is the matcher's to check. */
        for (char *at = shaped.goals.items; (at = strchr(at, 'X'));) *at = '_';
        fdx_db *db = load_text(shaped.facts.items);
        fdx_query_options options = {.size = sizeof options, .match = FDX_INSTANCES, .threads = 1};
        assert_ok(fdx_profile_create(&options.profile, NULL), NULL);
        memory_free(batch_output(db, shaped.goals.items, &options, false));
        fdx_measure total = search_totals(options.profile);
        assert_true(total.answers >= GOALS / 2);
        assert_int_equal(total.candidates, total.answers);
        fdx_profile_free(options.profile);
        fdx_close(db);
        shaped_free(&shaped);
    }
}

typedef void RowWriter(unsigned row, bool is_goal, Bytes *text);

static void append_times(Bytes *text, const char *piece, unsigned count) {
    while (count--) assert_true(bytes_append_text(text, piece));
}

static void key_ends_a_list(unsigned row, bool is_goal, Bytes *text) {
    (void)is_goal;
    append_times(text, "p([", 1);
    append_times(text, "x,", row % 12);
    assert_true(bytes_format(text, "k%u]).\n", row));
}

static void key_follows_many_values(unsigned row, bool is_goal, Bytes *text) {
    append_times(text, "p(r(", 1);
    for (unsigned i = 0; i < 80; i++)
        append_times(text, is_goal ? "_," : hash_word(row * 80 + i) >> 63 ? "0," : "1,", 1);
    assert_true(bytes_format(text, "m(k%u))).\n", row));
}

static void key_moves_with_the_functor(unsigned row, bool is_goal, Bytes *text) {
    (void)is_goal;
    assert_true(bytes_format(text, "p(t%u(", row % 20));
    append_times(text, "a,", row % 5);
    assert_true(bytes_format(text, "u(k%u))).\n", row));
}

static void key_is_below_a_path_with_numbers(unsigned row, bool is_goal, Bytes *text) {
    if (!is_goal && row % 3 == 0) assert_true(bytes_format(text, "p(other(%u)).\n", row));
    assert_true(bytes_format(text, "p((k=%u)/%s).\n", row, is_goal ? "_" : "v"));
}

static void a_key_is_found_wherever_it_lies(void **state) {
    (void)state;
    enum { ROWS = 6000, ASKED = 3000, MOST_BYTES_FOR_A_GOAL = 500 };
    RowWriter *const writers[] = {key_ends_a_list, key_follows_many_values, key_moves_with_the_functor,
                                  key_is_below_a_path_with_numbers};
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        Bytes facts = {0}, goals = {0};
        for (unsigned row = 0; row < ROWS; row++) writers[i](row * 7 % ROWS, false, &facts);
        for (unsigned row = 0; row < ASKED; row++) writers[i](row, true, &goals);
        assert_true(array_push(&facts, '\0') && array_push(&goals, '\0'));
        fdx_db *db = load_text(facts.items);
        fdx_query_options options = {.size = sizeof options, .threads = 1};
        /* The first batch lets the advisor add what the load left out. */
        memory_free(batch_output(db, goals.items, &options, true));
        assert_ok(fdx_profile_create(&options.profile, NULL), NULL);
        memory_free(batch_output(db, goals.items, &options, true));
        fdx_measure total = search_totals(options.profile);
        assert_int_equal(total.answers, ASKED);
        assert_int_equal(total.candidates, ASKED);
        assert_in_range(total.bytes, 0, ASKED * MOST_BYTES_FOR_A_GOAL);
        fdx_profile_free(options.profile);
        fdx_close(db);
        array_free(&facts);
        array_free(&goals);
    }
}

/* Counts the candidates of ground lists, each asked for itself, that differ only far beyond the depth of codewords. */
static uint64_t candidates_among_long_lists(unsigned rows, unsigned values, unsigned varying, unsigned rounds) {
    Bytes facts = {0};
    for (unsigned row = 0; row < rows; row++) {
        append_times(&facts, "p([", 1);
        append_times(&facts, "x,", 300);
        for (unsigned i = 0; i < varying; i++)
            assert_true(
                bytes_format(&facts, "%u,", values ? (unsigned)(hash_word(row * 64 + i) >> 40) % values : i == row));
        append_times(&facts, "end]).\n", 1);
    }
    assert_true(array_push(&facts, '\0'));
    fdx_db *db = load_text(facts.items);
    fdx_query_options options = {.size = sizeof options, .threads = 1};
    while (--rounds) memory_free(batch_output(db, facts.items, &options, true));
    assert_ok(fdx_profile_create(&options.profile, NULL), NULL);
    memory_free(batch_output(db, facts.items, &options, true));
    fdx_measure total = search_totals(options.profile);
    assert_int_equal(total.answers, rows);
    fdx_profile_free(options.profile);
    fdx_close(db);
    array_free(&facts);
    return total.candidates;
}

static void long_heads_that_lie_in_columns_are_told_apart(void **state) {
    (void)state;
    /* A few columns do it at once. */
    assert_in_range(candidates_among_long_lists(200, 8, 20, 1), 200, 400);
    /* Here each column sets one row apart, so it takes a suffix tree. */
    assert_in_range(candidates_among_long_lists(64, 0, 64, 4), 64, 128);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(any_shape_gives_the_answers_of_scan),
        cmocka_unit_test(candidates_are_the_answers_in_any_company),
        cmocka_unit_test(a_key_is_found_wherever_it_lies),
        cmocka_unit_test(long_heads_that_lie_in_columns_are_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
