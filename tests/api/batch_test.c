#include "engine/base/bits.h"
#include "tests/support/support.h"

enum { ROWS = 60000, GOALS = 6000 };

/* even(N, N mod 100) and odd(N, N mod 100), interleaved. */
static int load_numbers(void **state) {
    Bytes facts = {0};
    for (unsigned i = 0; i < 2 * ROWS; i++)
        assert_true(bytes_format(&facts, "%s(%u,f(%u)).\n", i % 2 ? "odd" : "even", i, i % 100));
    *state = load_text(facts.items);
    array_free(&facts);
    return 0;
}

static int close_numbers(void **state) {
    fdx_close(*state);
    return 0;
}

static void count_errors(void *context, fdx_severity severity, const fdx_error *report) {
    (void)report;
    *(unsigned *)context += severity == FDX_ERROR;
}

static void write_mixed_goals(Bytes *goals, Bytes *counts, Bytes *answers) {
    for (unsigned i = 0; i < GOALS; i++) {
        const char *name = i % 3 ? "even" : "odd";
        bool is_bad = i % 1000 == 500, has_answer = !is_bad && (i % 2 == 0) == (i % 3 != 0);
        if (is_bad)
            assert_true(bytes_append_text(goals, i % 2000 == 500 ? "even(1,2,3).\n" : "even(1 2).\n"));
        else
            assert_true(bytes_format(goals, "%s(%u,X).\n", name, i));
        assert_true(bytes_append_text(counts, is_bad ? "error\n" : has_answer ? "1\n" : "0\n"));
        if (has_answer) assert_true(bytes_format(answers, "%s(%u,f(%u)).\n", name, i, i % 100));
    }
}

static char *batch_outcome(fdx_db *db, Bytes goals) {
    Bytes got = {0};
    fdx_input input = {.size = sizeof input, .text = goals.items, .text_size = goals.count};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &got};
    fdx_status status = fdx_print_batch(db, &input, NULL, &output, NULL);
    assert_true(bytes_format(&got, "%d", status) && array_push(&got, '\0'));
    return got.items;
}

/* A comment that differs, in front of the full stop, keeps a goal from repeating the text of the last. */
static void a_goal_that_repeats_the_last_but_for_constants_is_read_as_by_itself(void **state) {
    static const char *const forms[] = {"true, X = #",        "true, X=#",     "true, X = -#",
                                        "true, X = 2-#",      "true, X = - #", "true, X = [#|#]",
                                        "true, X = f(#,Y,#)", "true, X = {#}", "true, # = X, Y = \\+ #"};
    static const char *const constants[] = {
        "7",       "-7",    "1.5", "0'a",   "0x1f", "123456789012345678901234567890",
        "a",       "'A b'", "mod", "'-'",   "-",    "dynamic",
        "'it''s'", "'\\n'", "[]",  "\"s\"", "\"\"", "g(1)",
        "Z",       "3_d",   "été", "`ab`",  "'[]'", "1.0e300"};
    Random random = {3};
    Bytes repeating = {0}, apart = {0};
    for (unsigned i = 0; i < 4000; i++) {
        size_t start = repeating.count;
        for (const char *at = forms[i / 50 % COUNT_OF(forms)]; *at; at++)
            assert_true(*at == '#'
                            ? bytes_append_text(&repeating, constants[random_below(&random, COUNT_OF(constants))])
                            : array_push(&repeating, *at));
        assert_true(bytes_append(&apart, repeating.items + start, repeating.count - start) &&
                    bytes_format(&apart, " /* %u */ .\n", i) &&
                    bytes_append_text(&repeating, repeating.items[repeating.count - 1] == '-' ? " .\n" : ".\n"));
    }
    char *expected = batch_outcome(*state, apart), *got = batch_outcome(*state, repeating);
    assert_true(strlen(expected) > 40000);
    assert_string_equal(got, expected);
    memory_free(expected);
    memory_free(got);
    array_free(&repeating);
    array_free(&apart);
}

static void text_batches_keep_their_order_around_bad_goals(void **state) {
    Bytes goals = {0}, expected[2] = {{0}};
    write_mixed_goals(&goals, &expected[1], &expected[0]);
    for (unsigned run = 0; run < 8; run++) {
        unsigned errors = 0;
        fdx_error error;
        Bytes got = {0};
        fdx_query_options options = {
            .size = sizeof options, .threads = 1 + run / 2, .report = count_errors, .context = &errors};
        fdx_input input = {.size = sizeof input, .text = goals.items, .text_size = goals.count};
        fdx_output output = {.size = sizeof output, .count = run % 2, .write = collect_output, .context = &got};
        assert_int_equal(fdx_print_batch(*state, &input, &options, &output, &error), FDX_ERROR_GOAL);
        assert_int_equal(error.line, 501);
        assert_int_equal(errors, GOALS / 1000);
        assert_int_equal(got.count, expected[run % 2].count);
        assert_memory_equal(got.items, expected[run % 2].items, got.count);
        array_free(&got);
    }
    array_free(&goals);
    array_free(&expected[0]);
    array_free(&expected[1]);
}

typedef struct {
    size_t goal, answers, stop_at;
    int64_t last;
    bool in_order;
} Heard;

static bool hear_answer(void *context, size_t goal, const fdx_term *answer) {
    Heard *heard = context;
    heard->in_order &= goal > heard->goal || (goal == heard->goal && answer[1].integer > heard->last);
    heard->in_order &= answer[1].integer % 100 == (int64_t)goal % 100;
    heard->goal = goal;
    heard->last = answer[1].integer;
    return ++heard->answers != heard->stop_at;
}

static void term_batches_answer_in_order_within_the_limit(void **state) {
    enum { COUNT = 300, LIMIT = 700 };
    fdx_term terms[COUNT][4];
    const fdx_term *goals[COUNT];
    uint64_t counts[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        memcpy(
            terms[i],
            (fdx_term[]){fdx_compound("even", 2), fdx_variable(0), fdx_compound("f", 1), fdx_integer((int64_t)i % 100)},
            sizeof terms[i]);
        goals[i] = terms[i];
    }
    goals[7] = NULL;
    fdx_query_options options = {.size = sizeof options, .threads = 3, .limit = LIMIT};
    for (unsigned with_answers = 0; with_answers < 2; with_answers++) {
        Heard heard = {.last = -1, .in_order = true};
        fdx_error error;
        assert_int_equal(
            fdx_batch(*state, goals, COUNT, &options, counts, with_answers ? hear_answer : NULL, &heard, &error),
            FDX_ERROR_USAGE);
        assert_int_equal(error.line, 8);
        for (size_t i = 0; i < COUNT; i++) assert_int_equal(counts[i], i == 7 ? FDX_COUNT_ERROR : i % 2 ? 0 : LIMIT);
        assert_true(heard.in_order && heard.answers == with_answers * LIMIT * COUNT / 2);
    }
    Heard heard = {.stop_at = 1000};
    assert_int_equal(fdx_batch(*state, goals, COUNT, &options, NULL, hear_answer, &heard, NULL), FDX_ERROR_CANCELLED);
    assert_int_equal(heard.answers, 1000);
}

static void one_goal_on_many_threads_keeps_its_order(void **state) {
    fdx_query_options one = {.size = sizeof one, .threads = 1, .index = "scan"}, many = one;
    many.threads = 4;
    char *expected = answers_of(*state, "odd(N,f(M))", &one), *got = answers_of(*state, "odd(N,f(M))", &many);
    assert_true(strlen(expected) > (size_t)ROWS * 10 && strcmp(expected, got) == 0);
    fdx_query *query;
    uint64_t count;
    assert_ok(fdx_prepare(*state, "odd(N,f(7))", &many, &query, NULL), NULL);
    assert_ok(fdx_count(query, &count, NULL), NULL);
    assert_int_equal(count, ROWS / 50);
    fdx_query_free(query);
    memory_free(expected);
    memory_free(got);
}

static char *printed_batch(fdx_db *db, const char *goals, const char *format, uint32_t threads) {
    Bytes got = {0};
    fdx_query_options options = {.size = sizeof options, .threads = threads, .index = "scan"};
    fdx_input input = {.size = sizeof input, .text = goals, .text_size = strlen(goals)};
    fdx_output output = {
        .size = sizeof output, .format = format, .number_goals = true, .write = collect_output, .context = &got};
    assert_ok(fdx_print_batch(db, &input, &options, &output, NULL), NULL);
    assert_true(array_push(&got, '\0'));
    return got.items;
}

static void a_few_long_goals_print_alike_on_many_threads(void **state) {
    static const char *const formats[] = {"prolog", "csv", "jsonl"};
    fdx_db *flat = load_text("d(0). d(1). d(2). d(3). d(4). d(5). d(6). d(7). d(8). d(9).");
    for (size_t i = 0; i < 2 * COUNT_OF(formats); i++) {
        fdx_db *db = i % 2 ? flat : *state;
        const char *goals = i % 2 ? "d(A), d(B), d(C), d(D), d(E). d(A), d(B), d(C), d(D), d(E), A < 1."
                                  : "odd(N,M). even(N,M), N < 4, !. even(N,M).";
        char *expected = printed_batch(db, goals, formats[i / 2], 1),
             *got = printed_batch(db, goals, formats[i / 2], 4);
        assert_true(strlen(expected) > (size_t)ROWS * 20 && strcmp(expected, got) == 0);
        memory_free(expected);
        memory_free(got);
    }
    fdx_close(flat);
}

static bool refuse_output(void *context, const char *bytes, size_t size) {
    (void)bytes, (void)size;
    return ++*(unsigned *)context < 3;
}

static void a_refused_write_or_a_cancel_stops_every_thread(void **state) {
    Bytes goals = {0};
    for (unsigned i = 0; i < 2000; i++) assert_true(bytes_append_text(&goals, "even(_,_).\n"));
    unsigned writes = 0;
    volatile int cancel = 0;
    fdx_query_options options = {.size = sizeof options, .threads = 3, .limit = 500, .cancel = &cancel};
    fdx_input input = {.size = sizeof input, .text = goals.items, .text_size = goals.count};
    fdx_output output = {.size = sizeof output, .write = refuse_output, .context = &writes};
    assert_int_equal(fdx_print_batch(*state, &input, &options, &output, NULL), FDX_ERROR_IO);
    assert_int_equal(writes, 3);
    cancel = 1;
    assert_int_equal(fdx_print_batch(*state, &input, &options, &output, NULL), FDX_ERROR_CANCELLED);
    array_free(&goals);
}

static bool poll_thrice(void *context) { return ++*(_Atomic unsigned *)context < 3; }

static void a_batch_polls_with_the_callers_context(void **state) {
    _Atomic unsigned polls = 0;
    const char *goal = "even(X,_), X + 1 < 0.";
    Bytes got = {0};
    fdx_query_options options = {.size = sizeof options, .poll = poll_thrice, .context = (void *)&polls};
    fdx_input input = {.size = sizeof input, .text = goal, .text_size = strlen(goal)};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &got};
    assert_int_equal(fdx_print_batch(*state, &input, &options, &output, NULL), FDX_ERROR_CANCELLED);
    assert_true(polls >= 3);
    array_free(&got);
}

/* Each goal fits alone, and no two fit together. The one in the middle fits nowhere. */
static void goals_that_crowd_each_other_out_are_tried_alone(void **state) {
    (void)state;
    enum { COUNT = 24, LETTERS = 20000 };
    Bytes program = {0}, goals = {0};
    assert_true(
        bytes_format(&program, "text(a%0*d). long(N,L) :- findall(A, (text(A), between(1,N,_)), L).", LETTERS, 0));
    fdx_db *db = load_text(program.items);
    for (unsigned i = 0; i < COUNT; i++)
        assert_true(bytes_format(&goals, "member(N,[1,2,%u,3]), long(N,L).%200s\n", i == COUNT / 2 ? 400 : 110, ""));
    Bytes got[2] = {{0}};
    for (unsigned run = 0; run < 2; run++) {
        unsigned errors = 0;
        fdx_error error;
        fdx_query_options options = {.size = sizeof options,
                                     .threads = 1 + 5 * run,
                                     .memory = 6 << 20,
                                     .report = count_errors,
                                     .context = &errors};
        fdx_input input = {.size = sizeof input, .text = goals.items, .text_size = goals.count};
        fdx_output output = {.size = sizeof output, .write = collect_output, .context = &got[run]};
        assert_int_equal(fdx_print_batch(db, &input, &options, &output, &error), FDX_ERROR_MEMORY);
        assert_non_null(strstr(error.message, "memory limit"));
        assert_int_equal(error.line, COUNT / 2 + 1);
        assert_int_equal(errors, 1);
    }
    assert_true(got[0].count > (size_t)(COUNT - 1) * 116 * LETTERS && got[0].count == got[1].count);
    assert_true(memcmp(got[0].items, got[1].items, got[0].count) == 0);
    array_free(&got[0]);
    array_free(&got[1]);
    array_free(&goals);
    array_free(&program);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_goal_that_repeats_the_last_but_for_constants_is_read_as_by_itself),
        cmocka_unit_test(text_batches_keep_their_order_around_bad_goals),
        cmocka_unit_test(term_batches_answer_in_order_within_the_limit),
        cmocka_unit_test(one_goal_on_many_threads_keeps_its_order),
        cmocka_unit_test(a_few_long_goals_print_alike_on_many_threads),
        cmocka_unit_test(goals_that_crowd_each_other_out_are_tried_alone),
        cmocka_unit_test(a_batch_polls_with_the_callers_context),
        cmocka_unit_test(a_refused_write_or_a_cancel_stops_every_thread),
    };
    return cmocka_run_group_tests(tests, load_numbers, close_numbers);
}
