/* Tests that are pushed down to a call, against `scan`, which pushes nothing down. */
#include "tests/support/support.h"

#include "engine/base/bits.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define PICK(random, items) (items)[random_below(random, COUNT_OF(items))]

/* ---- Tables p(Id, A, B, C) ---- */

typedef enum { SMALL, SPREAD, SORTED, FLOATS, NUMBERS, MISSING, WORDS, ADDRESSES, TEXTS, ANYTHING, FLAVOURS } Flavour;

static const char *const ODD_NUMBERS[] = {"-0.0",
                                          "0.0",
                                          "7.0",
                                          "7.5",
                                          "-7.25",
                                          "1r3",
                                          "15r2",
                                          "1.0e300",
                                          "-1.0e-200",
                                          "1.0Inf",
                                          "-1.0Inf",
                                          "1.5NaN",
                                          "9007199254740992",
                                          "9007199254740993",
                                          "9007199254740992.0",
                                          "1152921504606846975",
                                          "1152921504606846976",
                                          "-1152921504606846977",
                                          "123456789012345678901234567890"};
static const char *const ODD_TEXTS[] = {
    "''",     "\"\"",          "[]",   "'[]'",   "a",    "'a\\0\\'", "'a\\0\\\\0\\'", "\"ab\"", "'ÉaΩb'",
    "'éaωb'", "'\\x212A\\ab'", "'AB'", "ababab", "1717", "17.5",     "null"};
static const char *const ODD_TERMS[] = {"2+3", "pi", "f(_)", "_", "[7]", "\"7\"", "zz"};

static void append_word(Random *random, unsigned most, Bytes *text) {
    static const char *const syllables[] = {"ab", "a", "b", "ka", "Ka", "ro", "mi", "é", "17", " "};
    for (unsigned left = 1 + random_below(random, most); left; left--)
        assert_true(bytes_append_text(text, PICK(random, syllables)));
}

static void append_text(Random *random, const char *start, unsigned most, bool is_string, Bytes *text) {
    assert_true(bytes_format(text, "%c%s", is_string ? '"' : '\'', start));
    append_word(random, most, text);
    assert_true(array_push(text, is_string ? '"' : '\''));
}

static void append_value(Random *random, Flavour flavour, unsigned row, bool is_stored, Bytes *text) {
    bool is_odd = random_below(random, 8) == 0;
    if (flavour == ANYTHING && is_stored && random_below(random, 400) == 0) {
        assert_true(bytes_append_text(text, PICK(random, ODD_TERMS)));
        return;
    }
    if (flavour == ANYTHING) flavour = random_below(random, 2) ? NUMBERS : TEXTS;
    if (flavour == WORDS || flavour == ADDRESSES || (flavour == TEXTS && !is_odd))
        append_text(random, flavour == ADDRESSES && (is_stored || is_odd) ? "http://example.org/" : "",
                    is_stored ? 7 : 3, flavour == TEXTS && random_below(random, 3) == 0, text);
    else if (flavour == TEXTS || (flavour == NUMBERS && is_odd))
        assert_true(bytes_append_text(text, flavour == TEXTS ? PICK(random, ODD_TEXTS) : PICK(random, ODD_NUMBERS)));
    else if (flavour == MISSING && is_odd)
        assert_true(bytes_append_text(text, "null"));
    else if (flavour == FLOATS)
        assert_true(bytes_format(text, "%u.%u", random_below(random, 300), random_below(random, 10)));
    else
        assert_true(bytes_format(text, "%" PRId64,
                                 flavour == SMALL    ? random_below(random, 9)
                                 : flavour == SORTED ? row / 3
                                 : flavour == SPREAD ? (int64_t)random_below(random, 1000) * 1000003007
                                                     : (int64_t)random_below(random, 300) - 100));
}

typedef struct {
    Random random;
    unsigned rows;
    Flavour flavours[3];
    bool is_wrapped, has_rules;
} Sheet;

static void append_rows(Sheet *sheet, unsigned first, unsigned end, Bytes *text) {
    static const char *const rules[] = {"p(x, 5, ab, 5) :- true, true.\n", "p(y, A, A, w(A)) :- member(A, [3, ab]).\n",
                                        "p(z, 5, 5, 5) :- !.\n", "p(e, 4, 4, 4) :- throw(oops).\n"};
    for (unsigned row = first; row < end; row++) {
        if (sheet->has_rules && random_below(&sheet->random, 700) == 0)
            assert_true(bytes_append_text(text, PICK(&sheet->random, rules)));
        assert_true(bytes_format(text, "p(%u", row % 50));
        for (unsigned column = 0; column < 3; column++) {
            bool wraps = column == 2 && sheet->is_wrapped;
            assert_true(bytes_append_text(text, !wraps ? ", " : random_below(&sheet->random, 5) ? ", w(" : ", v("));
            append_value(&sheet->random, sheet->flavours[column], row, true, text);
            assert_true(bytes_append_text(text, wraps ? ")" : ""));
        }
        assert_true(bytes_append_text(text, ").\n"));
    }
}

static const char RULES[] = "view(I, A, B, C) :- p(I, A, B, C).\n"
                            "within(X, Low, High) :- X >= Low, X < High.\n"
                            "seven(7).\n"
                            "bound(0). bound(2). unrelated(a). unrelated(b).\n";

static fdx_db *load_sheet(Sheet *sheet, const char *folder, bool is_updated) {
    Bytes text = {0};
    fdx_db *db;
    char path[4096];
    snprintf(path, sizeof path, "%s/%u.fdx", folder, random_below(&sheet->random, 1U << 30));
    append_rows(sheet, 0, sheet->rows, &text);
    assert_true(bytes_append_text(&text, RULES));
    commit_text(path, true, &text, "", is_updated ? NULL : &db);
    if (is_updated) {
        append_rows(sheet, sheet->rows, sheet->rows + 90, &text);
        commit_text(path, false, &text, "p(3,_,_,_).", &db);
    }
    array_free(&text);
    return db;
}

/* ---- Goals ---- */

/* In a form, X is the variable, # a value like the column's, and ? a new variable. */
static void append_test(Sheet *sheet, unsigned column, unsigned *fresh, Bytes *goal) {
    static const char *const of_numbers[] = {"X < #",
                                             "X =< #",
                                             "X > #",
                                             "X >= #",
                                             "# < X",
                                             "# >= X",
                                             "X =:= #",
                                             "X =\\= #",
                                             "X > #, X < #",
                                             "X >= #, X =< #",
                                             "X >= #, X =< #",
                                             "within(X, #, #)",
                                             "between(#, #, X)",
                                             "between(#, inf, X)",
                                             "X < # + 7 * 2",
                                             "number(X), X > #",
                                             "integer(X), between(0, 7, X)",
                                             "X \\== null, X < #",
                                             "X \\= null, X >= #",
                                             "seven(S), X < S",
                                             "L is # - 1, X > L",
                                             "float(X)",
                                             "X > 7.5",
                                             "X =< 9007199254740992.0",
                                             "X < 1.5NaN",
                                             "X > 15r2"};
    static const char *const of_texts[] = {"sub_atom(X, 0, ?, ?, #)",
                                           "sub_atom(X, ?, ?, 0, #)",
                                           "sub_atom(X, ?, ?, ?, #)",
                                           "once(sub_atom(X, ?, ?, ?, #))",
                                           "sub_string(X, ?, ?, ?, #)",
                                           "sub_atom(X, 0, ?, 0, #)",
                                           "sub_atom(X, 2, ?, ?, #)",
                                           "sub_atom(X, ?, 2, ?, #)",
                                           "once(sub_atom(X, ?, ?, 1, #))",
                                           "atom_concat(#, ?, X)",
                                           "atom_concat(?, #, X)",
                                           "string_concat(#, ?, X)",
                                           "sub_atom_icasechk(X, ?, #)",
                                           "sub_atom_icasechk(X, 0, #)",
                                           "sub_atom_icasechk(X, ?, kab)",
                                           "atom(X)",
                                           "sub_atom(X, 0, ?, ?, 'http://example.org/ab')",
                                           "sub_atom(X, ?, ?, ?, abka)",
                                           "sub_atom(X, ?, ?, ?, 'ab17')"};
    static const char *const of_any[] = {"X @< #",   "X @>= #", "# @=< X",   "X @> #, X @=< #", "X == #",     "X = #",
                                         "X \\== #", "X @< []", "nonvar(X)", "X @> 5",          "X @>= \"b\""};
    Random *random = &sheet->random;
    Flavour flavour = sheet->flavours[column];
    bool is_text = flavour == ANYTHING ? random_below(random, 2) : (flavour >= WORDS) == (random_below(random, 12) > 0);
    const char *form = random_below(random, 5) == 0 ? PICK(random, of_any)
                       : is_text                    ? PICK(random, of_texts)
                                                    : PICK(random, of_numbers);
    for (assert_true(bytes_append_text(goal, ", ")); *form; form++) {
        if (*form == '#')
            append_value(random, flavour, random_below(random, sheet->rows), false, goal);
        else if (*form == '?')
            assert_true(bytes_format(goal, "V%u", (*fresh)++));
        else
            assert_true(array_push(goal, (char)(*form == 'X' ? 'A' + (char)column : *form)));
    }
}

static void random_goal(Sheet *sheet, Bytes *goal) {
    /* The later ones keep the goal from being a selection, so that the solver has it. */
    static const char *const around[][2] = {{"", ""},
                                            {"", ""},
                                            {"", ""},
                                            {"", ""},
                                            {"true, ", ""},
                                            {"", ", \\+ fail"},
                                            {"findall(A-B, (", "), All)"},
                                            {"once((", "))"},
                                            {"\\+ \\+ (", ")"},
                                            {"(", " -> true ; I = none)"},
                                            {"bound(S), unrelated(_), ", ", I < S, unrelated(_)"}};
    Random *random = &sheet->random;
    const char *const *wrapping = PICK(random, around);
    goal->count = 0;
    assert_true(bytes_format(goal, "%s%s(%s, A, B, %s)", wrapping[0], random_below(random, 6) ? "p" : "view",
                             random_below(random, 6) ? "I" : "7",
                             sheet->is_wrapped && random_below(random, 5) ? "w(C)" : "C"));
    for (unsigned left = 1 + random_below(random, 5) / 3, fresh = 0; left; left--)
        append_test(sheet, random_below(random, 3), &fresh, goal);
    assert_true(bytes_append_text(goal, wrapping[1]) && array_push(goal, '\0'));
}

/* The answers, then the error if there is one, then the count. */
static char *outcome_of(fdx_db *db, const char *goal, const fdx_query_options *options) {
    fdx_error error;
    fdx_query *query;
    uint64_t count = 0;
    Bytes text = {0};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &text};
    assert_ok(fdx_prepare(db, goal, options, &query, &error), &error);
    if (fdx_print(query, &output, &error) != FDX_OK) assert_true(bytes_format(&text, "%s\n", error.message));
    fdx_query_free(query);
    assert_ok(fdx_prepare(db, goal, options, &query, &error), &error);
    assert_true(fdx_count(query, &count, &error) == FDX_OK ? bytes_format(&text, "%" PRIu64, count)
                                                           : bytes_append_text(&text, error.message));
    fdx_query_free(query);
    assert_true(array_push(&text, '\0'));
    return text.items;
}

static void assert_equals_scan(fdx_db *db, const char *goal, uint64_t limit) {
    fdx_query_options options = {.size = sizeof options, .threads = 1, .limit = limit}, scan = options;
    scan.index = "scan";
    char *expected = outcome_of(db, goal, &scan), *got = outcome_of(db, goal, &options);
    size_t at = 0;
    while (expected[at] && expected[at] == got[at]) at++;
    size_t shown = at < 80 ? 0 : at - 80;
    if (expected[at] != got[at]) fail_msg("%s\nexpected: %.240s\ngot: %.240s", goal, expected + shown, got + shown);
    memory_free(expected);
    memory_free(got);
}

/* A batch of one goal, which is long enough for any index that would help it to be built. */
static void repeat_goal(fdx_db *db, const char *goal) {
    Bytes goals = {0}, text = {0};
    for (int i = 0; i < 48; i++) assert_true(bytes_format(&goals, "%s.\n", goal));
    fdx_input input = {.size = sizeof input, .text = goals.items, .text_size = goals.count};
    fdx_output output = {.size = sizeof output, .count = true, .write = collect_output, .context = &text};
    fdx_query_options options = {.size = sizeof options, .threads = 2};
    fdx_status status = fdx_print_batch(db, &input, &options, &output, NULL);
    assert_true(status == FDX_OK || status == FDX_ERROR_GOAL);
    array_free(&goals);
    array_free(&text);
}

static void build_indexes(fdx_db *db, const Sheet *sheet) {
    for (unsigned i = 0; i < 6; i++) {
        char goal[128], name = (char)('A' + i / 2);
        int used = snprintf(goal, sizeof goal, "p(I, A, B, %s), ", sheet->is_wrapped ? "w(C)" : "C");
        snprintf(goal + used, sizeof goal - (size_t)used,
                 i % 2 ? "atomic(%c), once(sub_atom(%c, _, _, _, kaka))" : "%c @> 3, %c @< 4", name, name);
        repeat_goal(db, goal);
    }
}

static void pushed_down_tests_equal_scan_with_their_errors(void **state) {
    (void)state;
    const char *more = getenv("FACTDEX_TEST_SEEDS");
    char *folder = make_folder();
    Bytes goal = {0};
    for (unsigned seed = 0; seed < (more ? strtoul(more, NULL, 10) : FLAVOURS); seed++) {
        Sheet sheet = {{seed + 1}, seed % 5 == 4 ? 150 : 1100, .is_wrapped = seed % 2, .has_rules = seed % 7 == 3};
        for (unsigned i = 0; i < 3; i++)
            sheet.flavours[i] =
                (Flavour)((seed < FLAVOURS ? seed + 3 * i : random_below(&sheet.random, FLAVOURS)) % FLAVOURS);
        fdx_db *db = load_sheet(&sheet, folder, seed % 3 == 2);
        for (unsigned i = 0; i < 120; i++) {
            if (i == 30) build_indexes(db, &sheet);
            random_goal(&sheet, &goal);
            assert_equals_scan(db, goal.items, i % 4 ? 0 : 1 + random_below(&sheet.random, 40));
        }
        fdx_close(db);
    }
    array_free(&goal);
    remove_folder(folder);
}

/* A start, of any size, of one of a few texts that part ways at any byte, and whose NULs look like their ends. */
static void append_near_text(Random *random, unsigned common, Bytes *text) {
    static const char *const bytes[] = {"\\0\\", "a", "b", "z"};
    uint64_t family = random_below(random, 64), parting = random_below(random, 20);
    assert_true(array_push(text, '\''));
    for (unsigned i = 0, size = random_below(random, common + 24); i < size; i++) {
        uint64_t choice = i < common ? 1 : hash_word(i * 64 + (i < common + parting ? family % 4 : family)) >> 40 & 3;
        assert_true(bytes_append_text(text, bytes[choice]));
    }
    assert_true(array_push(text, '\''));
}

static void texts_that_part_at_any_byte_are_put_in_order(void **state) {
    (void)state;
    static const char *const tests[] = {"sub_atom(T, 0, _, _, ", "@<(T, ", "@=<(T, ", "@>(T, "};
    for (unsigned common = 0; common < 12; common += 5) {
        Random random = {common + 1};
        Bytes text = {0};
        for (unsigned row = 0; row < 2000; row++) {
            assert_true(bytes_append_text(&text, "t("));
            append_near_text(&random, common, &text);
            assert_true(bytes_append_text(&text, ").\n"));
        }
        assert_true(array_push(&text, '\0'));
        fdx_db *db = load_text(text.items);
        repeat_goal(db, "t(T), sub_atom(T, 0, _, _, c)");
        assert_true(explanation_has(db, "t(T), sub_atom(T, 0, _, _, c)", "range"));
        for (unsigned i = 0; i < 200; i++) {
            text.count = 0;
            assert_true(bytes_format(&text, "t(T), %s", tests[i % 2 ? 0 : 1 + i % 3]));
            append_near_text(&random, common, &text);
            assert_true(bytes_append(&text, ")", 2));
            assert_equals_scan(db, text.items, 0);
        }
        fdx_close(db);
        array_free(&text);
    }
}

/* ---- The work ---- */

static fdx_db *load_shop(void) {
    Random random = {7};
    Bytes text = {0};
    for (unsigned row = 0; row < 40000; row++) {
        assert_true(bytes_format(&text, "sale(%u, at(%u), ", row, random_below(&random, 1000000)));
        assert_true(row % 10 ? bytes_format(&text, "%u, ", random_below(&random, 100000))
                             : bytes_append_text(&text, "null, "));
        append_text(&random, "", 12, false, &text);
        assert_true(bytes_append_text(&text, ").\n"));
    }
    assert_true(bytes_append_text(&text, RULES) && bytes_append_text(&text, "sold(T) :- sale(_, at(T), _, _).") &&
                array_push(&text, 0));
    fdx_db *db = load_text(text.items);
    array_free(&text);
    return db;
}

static uint64_t explained(fdx_db *db, const char *goal, const char *index, const char *counter) {
    Bytes text = {0};
    fdx_error error;
    fdx_query *query;
    assert_ok(
        fdx_prepare(db, goal, &(fdx_query_options){.size = sizeof(fdx_query_options), .index = index}, &query, &error),
        &error);
    assert_ok(fdx_explain(query, collect_output, &text, &error), &error);
    fdx_query_free(query);
    assert_true(array_push(&text, '\0'));
    const char *found = strstr(text.items, counter);
    uint64_t value = found ? strtoull(found + strlen(counter), NULL, 10) : 0;
    array_free(&text);
    return value;
}

static void indexes_are_built_unasked_and_propose_only_answers(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"sale(_, at(T), _, _), T >= 5000, T < 9000", " range"},
        {"sale(_, W, _, _), W = at(T), 9000 > T, between(5000, inf, T)", " range"},
        {"sold(T), within(T, 5000, 5000 + 4000)", " range"},
        {"sale(_, _, P, _), number(P), P < 300", " range"},
        {"sale(_, _, P, _), P \\== null, P < 300", " range"},
        {"sold(T), once(within(T, 5000, 9000)), atom_length(T, _)", " range"},
        {"(Low = 5000 ; fail), sale(_, at(T), _, _), T >= Low, T < Low + 4000", " range"},
        {"sale(_, _, _, N), N @>= kami, N @< kamj", " range"},
        {"sale(_, _, _, N), atom_concat(kamiro, _, N)", " range"},
        {"sale(_, _, _, N), once(sub_atom(N, _, _, _, mi17ro17))", " text"},
    };
    fdx_db *db = load_shop();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *goal = cases[i][0];
        repeat_goal(db, goal);
        assert_equals_scan(db, goal, 0);
        assert_true(explanation_has(db, goal, "pushed down"));
        assert_true(explanation_has(db, goal, cases[i][1]));
        uint64_t answers = explained(db, goal, NULL, "\nanswers");
        assert_in_range(answers, 1, 1000);
        /* The solver looks ahead once it has seen a first window, and the evaluator may then start over. */
        assert_in_range(explained(db, goal, NULL, "\ncandidates"), answers, 2 * answers + 64);
        assert_in_range(explained(db, goal, NULL, "bytes touched:"), 0, 40000);
        assert_in_range(explained(db, goal, NULL, "symbols read:"), 0, 2000);
    }
    fdx_query_options scan = {.size = sizeof scan, .index = "scan"};
    assert_false(explanation_has_with(db, cases[0][0], &scan, "pushed down"));
    fdx_close(db);
}

/* Only the test has the bound, so without care the call's failure would jump over the goal that gives it. */
static void a_narrowed_call_does_not_jump_back_over_its_bound(void **state) {
    (void)state;
    fdx_db *db = load_shop();
    const char *goal = "bound(B), unrelated(_), sale(I, _, _, _), I < B, unrelated(_)";
    assert_equals_scan(db, goal, 0);
    assert_equals_scan(db, goal, 3);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pushed_down_tests_equal_scan_with_their_errors),
        cmocka_unit_test(a_narrowed_call_does_not_jump_back_over_its_bound),
        cmocka_unit_test(texts_that_part_at_any_byte_are_put_in_order),
        cmocka_unit_test(indexes_are_built_unasked_and_propose_only_answers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
