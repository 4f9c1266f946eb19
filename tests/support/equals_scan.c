/* The property that every index method is held to. */
#include "tests/support/support.h"

#include "engine/base/bits.h"

enum { GOALS = 36, SINGLE_GOALS = 6 };

typedef struct {
    unsigned rows, arity;
    TermShape shape;
} Case;

static const Case CASES[] = {
    {1, 0, {0, 0, 0, 1}},    {1, 2, {2, 30, 2, 3}},     {7, 2, {2, 30, 3, 3}},     {65, 3, {0, 0, 0, 4}},
    {200, 1, {5, 15, 0, 3}}, {300, 3, {3, 20, 3, 6}},   {513, 2, {3, 0, 0, 12}},   {700, 4, {0, 3, 2, 600}},
    {900, 14, {0, 0, 0, 3}}, {1100, 2, {2, 10, 4, 40}}, {4500, 3, {0, 0, 0, 900}},
};

/* Makes variables of some of a head's constants, so that the goal has answers. */
static void punch_holes(Random *random, Text head, Bytes *goal) {
    for (size_t at = 0, end; at < head.size; at = end + 1) {
        for (end = at; end < head.size && !strchr("(,)", head.bytes[end]);) end++;
        bool is_leaf = at > 0 && end > at && head.bytes[end] != '(';
        if (is_leaf && random_below(random, 3) == 0)
            assert_true(bytes_append_text(goal, random_below(random, 5) ? "_" : "Y"));
        else
            assert_true(bytes_append(goal, head.bytes + at, end - at));
        if (end < head.size) assert_true(array_push(goal, head.bytes[end]));
    }
}

static void make_texts(Random *random, Case given, Bytes *facts, Bytes *goals) {
    unsigned written = 0;
    for (unsigned row = 0; row < given.rows; row++) {
        size_t start = facts->count;
        random_head(random, given.shape, given.arity, facts);
        Text head = {facts->items + start, facts->count - start};
        if (written < GOALS * 2 / 3 && random_below(random, given.rows) < GOALS) {
            if (written++ % 3 == 0)
                assert_true(bytes_append(goals, head.bytes, head.size));
            else
                punch_holes(random, head, goals);
            assert_true(bytes_append_text(goals, ".\n"));
        }
        assert_true(bytes_append_text(facts, ".\n"));
    }
    for (; written < GOALS; written++) {
        TermShape shape = {random_below(random, given.shape.depth + 2), 20 + random_below(random, 55),
                           random_below(random, 4), given.shape.constants + 1};
        random_head(random, shape, given.arity, goals);
        assert_true(bytes_append_text(goals, ".\n"));
    }
    assert_true(array_push(facts, '\0') && array_push(goals, '\0'));
}

static char *batch_output(fdx_db *db, const char *goals, const fdx_query_options *options, bool count) {
    fdx_error error;
    Bytes text = {0};
    fdx_input input = {.size = sizeof input, .text = goals, .text_size = strlen(goals)};
    fdx_output output = {
        .size = sizeof output, .count = count, .number_goals = true, .write = collect_output, .context = &text};
    assert_ok(fdx_print_batch(db, &input, options, &output, &error), &error);
    assert_true(array_push(&text, '\0'));
    return text.items;
}

static void assert_same_text(char *expected, char *got, const char *goals, const fdx_query_options *options) {
    size_t at = 0;
    while (expected[at] && expected[at] == got[at]) at++;
    size_t shown = at < 60 ? 0 : at - 60;
    if (expected[at] != got[at])
        fail_msg("%s differs from scan for match %d\nexpected: %.200s\ngot: %.200s\ngoals: %.600s", options->index,
                 (int)options->match, expected + shown, got + shown, goals);
    memory_free(expected);
    memory_free(got);
}

static void compare_match(fdx_db *db, const char *method, fdx_match match, char *goals, Random *random) {
    fdx_query_options scan = {.size = sizeof scan, .match = match, .index = "scan", .threads = 1}, tested = scan;
    tested.index = method;
    tested.threads = 1 + random_below(random, 2);
    for (int count = 0; count < 2; count++)
        assert_same_text(batch_output(db, goals, &scan, count), batch_output(db, goals, &tested, count), goals,
                         &tested);
    for (char *goal = goals, *end; (end = strchr(goal, '\n')); goal = end + 1) {
        if (random_below(random, GOALS) >= SINGLE_GOALS) continue;
        *end = '\0';
        assert_same_text(answers_of(db, goal, &scan), answers_of(db, goal, &tested), goal, &tested);
        *end = '\n';
    }
}

void assert_method_equals_scan(const char *method, uint64_t seed) {
    Random random = {seed};
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Bytes facts = {0}, goals = {0};
        make_texts(&random, CASES[i], &facts, &goals);
        fdx_db *db = load_text(facts.items);
        for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++)
            compare_match(db, method, match, goals.items, &random);
        fdx_close(db);
        array_free(&facts);
        array_free(&goals);
    }
}
