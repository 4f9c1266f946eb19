#include "tests/engine/index/slices/fixture.h"

enum { MAX_GOALS = 64 };

void fixture_load(Fixture *fixture, const char *text) {
    *fixture = (Fixture){.db = load_text(text)};
    fixture->heads = only_segment(fixture->db, 0);
    fixture->goals = only_segment(fixture->db, 1);
    assert_in_range(fixture->goals->row_count, 1, MAX_GOALS);
    fixture->request =
        (IndexRequest){.segment = fixture->heads, .size_budget = UINT64_MAX, .memory = 1U << 30, .threads = 2};
}

void fixture_take(Fixture *fixture, Bytes *text) {
    assert_true(array_push(text, '\0'));
    fixture_load(fixture, text->items);
    array_free(text);
}

void fixture_build(Fixture *fixture, const IndexMethod *method) {
    fdx_error error;
    assert_ok(built_make(&fixture->built, method, &fixture->request, &error), &error);
}

/* The searches for all goals. */
typedef struct {
    Cells cells[MAX_GOALS];
    Search searches[MAX_GOALS], *pointers[MAX_GOALS];
    uint32_t count;
} Batch;

static void clear_reply(const Fixture *fixture, Search *search, uint32_t from) {
    search->from = from;
    search->rows.count = search->counted = 0;
    search->resume = fixture->heads->row_count;
    search->exact = false;
}

static void select_batch(Fixture *fixture, fdx_match match, bool count_suffices, Batch *batch) {
    *batch = (Batch){.count = fixture->goals->row_count};
    for (uint32_t i = 0; i < batch->count; i++) {
        Clause clause;
        assert_true(segment_read(fixture->goals, i, &batch->cells[i], &clause));
        batch->cells[i].items[0] = fixture->heads->functor;
        Term goal = clause_head(clause);
        batch->searches[i] = (Search){.goal = goal,
                                      .match = match,
                                      .goal_is_linear = term_is_linear(goal),
                                      .count_suffices = count_suffices,
                                      .wanted = MAX_SEGMENT_ROWS};
        batch->pointers[i] = &batch->searches[i];
        clear_reply(fixture, &batch->searches[i], 0);
        assert_true(fixture->built.method->estimate(fixture->built.view, &batch->searches[i], &fixture->scratch) > 0);
    }
    assert_true(fixture->built.method->select(fixture->built.view, batch->pointers, batch->count, &fixture->scratch));
}

static void free_batch(Batch *batch) {
    for (uint32_t i = 0; i < batch->count; i++) {
        array_free(&batch->cells[i]);
        array_free(&batch->searches[i].rows);
    }
}

bool assert_candidates(Fixture *fixture, uint32_t goal, fdx_match match, const char *expected) {
    Batch batch;
    select_batch(fixture, match, false, &batch);
    Search search = batch.searches[goal];
    Bytes text = {0};
    assert_string_equal(rows_as_text(&search.rows, 0, &text), expected);
    array_free(&text);
    free_batch(&batch);
    return search.exact;
}

static void assert_reply_in_order(const Fixture *fixture, const Search *search) {
    assert_in_range(search->resume, search->from + 1, fixture->heads->row_count);
    bool in_order = true;
    for (size_t i = 0; i < search->rows.count; i++)
        in_order &= search->rows.items[i] >= (i ? search->rows.items[i - 1] + 1 : search->from) &&
                    search->rows.items[i] < search->resume;
    assert_true(in_order);
}

/* Returns the number of answers in the reply's window. */
static uint32_t assert_reply(const Fixture *fixture, const Search *search, const uint8_t *is_answer) {
    assert_reply_in_order(fixture, search);
    uint32_t answers = 0, listed = 0;
    for (uint32_t row = search->from; row < search->resume; row++) answers += is_answer[row];
    for (size_t i = 0; i < search->rows.count; i++) listed += is_answer[search->rows.items[i]];
    assert_int_equal(listed + search->counted, answers);
    if (search->exact) assert_int_equal(listed, search->rows.count);
    return answers;
}

static void assert_windows(Fixture *fixture, Search *search, const uint8_t *is_answer) {
    search->wanted = 1;
    for (uint32_t from = 0; from < fixture->heads->row_count; search->wanted *= 8) {
        clear_reply(fixture, search, from);
        assert_true(fixture->built.method->select(fixture->built.view, &search, 1, &fixture->scratch));
        assert_reply(fixture, search, is_answer);
        /* Now and then from the middle of a word. */
        from = search->resume + search->wanted % 7;
    }
}

/* For each goal in turn, a byte for each row. */
static uint8_t *match_every_row(Fixture *fixture, const Batch *batch) {
    uint32_t rows = fixture->heads->row_count;
    uint8_t *is_answer = memory_allocate(rows, batch->count);
    assert_non_null(is_answer);
    for (uint32_t row = 0; row < rows; row++) {
        Clause clause;
        assert_true(segment_read(fixture->heads, row, &fixture->scratch.cells, &clause));
        for (uint32_t i = 0; i < batch->count; i++)
            is_answer[i * rows + row] = matcher_match(&fixture->scratch.matcher, batch->searches[i].match,
                                                      batch->searches[i].goal, clause_head(clause));
    }
    return is_answer;
}

Outcome assert_sound(Fixture *fixture, fdx_match match) {
    Batch listed, counted;
    select_batch(fixture, match, false, &listed);
    select_batch(fixture, match, true, &counted);
    uint8_t *answers = match_every_row(fixture, &listed);
    Outcome tally = {0};
    for (uint32_t i = 0; i < listed.count; i++) {
        const uint8_t *is_answer = answers + i * fixture->heads->row_count;
        assert_int_equal(listed.searches[i].resume, fixture->heads->row_count);
        tally.answers += assert_reply(fixture, &listed.searches[i], is_answer);
        tally.candidates += listed.searches[i].rows.count;
        tally.exact_goals += listed.searches[i].exact;
        assert_reply(fixture, &counted.searches[i], is_answer);
        tally.unproved += counted.searches[i].rows.count;
        assert_windows(fixture, &listed.searches[i], is_answer);
        assert_windows(fixture, &counted.searches[i], is_answer);
    }
    assert_null(fixture->built.health.fault);
    memory_free(answers);
    free_batch(&listed);
    free_batch(&counted);
    return tally;
}

void assert_well_formed(Fixture *fixture, fdx_match match) {
    Batch batch;
    select_batch(fixture, match, false, &batch);
    for (uint32_t i = 0; i < batch.count; i++) assert_reply_in_order(fixture, &batch.searches[i]);
    free_batch(&batch);
}

void fixture_free(Fixture *fixture) {
    built_free(&fixture->built);
    scratch_free(&fixture->scratch);
    fdx_close(fixture->db);
}
