#include "tests/support/support.h"

#include "engine/term/match.h"

enum { MOST_CELLS = 4096, GOAL_VARIABLES = 4, HEAD_BASE = 100 };

static const Cell F = CELL_FUNCTOR(10, 2), G = CELL_FUNCTOR(11, 1), A = CELL_ATOM(12), B = CELL_ATOM(13);

typedef struct {
    Cell cells[MOST_CELLS];
    size_t length;
} Flat;

static Term random_term(Random *random, Flat *flat) {
    flat->length = 0;
    for (size_t open = 1; open; open--) {
        unsigned draw = flat->length < 3    ? random_below(random, 3)
                        : flat->length < 14 ? random_below(random, 12)
                                            : 4 + random_below(random, 8);
        Cell cell = draw < 3    ? F
                    : draw == 3 ? G
                    : draw == 4 ? A
                    : draw == 5 ? B
                                : cell_variable(random_below(random, GOAL_VARIABLES));
        flat->cells[flat->length++] = cell;
        open += cell_arity(cell);
    }
    uint32_t count;
    assert_true(term_renumber(flat->cells, flat->length, &count));
    return (Term){flat->cells, (uint32_t)flat->length, count};
}

static void substitute(Flat *flat, Cell variable, const Flat *value) {
    static Flat result;
    result.length = 0;
    for (size_t i = 0; i < flat->length; i++) {
        size_t length = flat->cells[i] == variable ? value->length : 1;
        assert_true(result.length + length <= MOST_CELLS);
        memcpy(result.cells + result.length, flat->cells[i] == variable ? value->cells : flat->cells + i,
               length * sizeof(Cell));
        result.length += length;
    }
    memcpy(flat->cells, result.cells, result.length * sizeof(Cell));
    flat->length = result.length;
}

/* Robinson's algorithm, by rewriting both terms: only variables in [low, high) may be bound. */
static bool unify_by_rewriting(Flat *left, Flat *right, Cell low, Cell high) {
    static Flat value;
    for (size_t at = 0; at < left->length; at++) {
        if (left->cells[at] == right->cells[at]) continue;
        bool binds_left = left->cells[at] >= low && left->cells[at] < high;
        Cell variable = binds_left ? left->cells[at] : right->cells[at];
        const Cell *other = binds_left ? right->cells + at : left->cells + at;
        if (variable < low || variable >= high) return false;
        value.length = (size_t)(term_end(other) - other);
        memcpy(value.cells, other, value.length * sizeof(Cell));
        for (size_t i = 0; i < value.length; i++)
            if (value.cells[i] == variable) return false;
        substitute(left, variable, &value);
        substitute(right, variable, &value);
    }
    return true;
}

static bool reference_match(Term goal, Term head, Cell low, Cell high, Flat *result) {
    static Flat right;
    memcpy(result->cells, goal.cells, goal.length * sizeof(Cell));
    for (size_t i = 0; i < head.length; i++)
        right.cells[i] = head.cells[i] + (cell_is_variable(head.cells[i]) ? HEAD_BASE : 0);
    result->length = goal.length;
    right.length = head.length;
    return unify_by_rewriting(result, &right, low, high);
}

static void every_match_agrees_with_rewriting(void **state) {
    (void)state;
    static Flat goal_cells, head_cells, result;
    Random random = {5};
    Matcher matcher = {0};
    Cells applied = {0};
    unsigned unified = 0, subsumed = 0;
    for (unsigned round = 0; round < 60000; round++) {
        Term goal = random_term(&random, &goal_cells), head = random_term(&random, &head_cells);
        bool instance = reference_match(goal, head, 0, HEAD_BASE, &result);
        bool general = reference_match(goal, head, HEAD_BASE, 2 * (Cell)HEAD_BASE, &result);
        bool unifies = reference_match(goal, head, 0, 2 * (Cell)HEAD_BASE, &result);
        assert_int_equal(matcher_match(&matcher, FDX_INSTANCES, goal, head), instance);
        assert_int_equal(matcher_match(&matcher, FDX_GENERALIZATIONS, goal, head), general);
        assert_int_equal(matcher_match(&matcher, FDX_VARIANTS, goal, head), instance && general);
        assert_int_equal(matcher_match(&matcher, FDX_UNIFIABLE, goal, head), unifies);
        subsumed += instance;
        if (!unifies) continue;
        unified++;
        uint32_t ours = 0, theirs;
        applied.count = 0;
        assert_ok(matcher_apply(&matcher, (Subterm){goal.cells, SIDE_GOAL}, &applied, &ours, NULL), NULL);
        assert_true(term_renumber(result.cells, result.length, &theirs));
        assert_int_equal(applied.count, result.length);
        assert_memory_equal(applied.items, result.cells, result.length * sizeof(Cell));
        assert_int_equal(ours, theirs);
    }
    assert_true(unified > 1000 && subsumed > 20);
    matcher_free(&matcher);
    array_free(&applied);
}

static void terms_that_double_with_each_variable_unify_quickly(void **state) {
    (void)state;
    enum { LEVELS = 60 };
    Bytes head = {0}, goal = {0};
    assert_true(bytes_append_text(&head, "p(") && bytes_append_text(&goal, "p("));
    for (int i = 1; i <= LEVELS; i++) {
        assert_true(bytes_format(&head, "X%d,f(Y%d,Y%d),", i, i - 1, i - 1));
        assert_true(bytes_format(&goal, "f(A%d,A%d),B%d,", i - 1, i - 1, i));
        assert_true(bytes_format(&head, "X%d,Y%d,", i, i) && bytes_format(&goal, "A%d,B%d,", i, i));
    }
    assert_true(bytes_format(&head, "X%d).", LEVELS) && bytes_format(&goal, "B%d)", LEVELS));
    fdx_db *db = load_text(head.items);
    fdx_error error;
    fdx_query *query;
    uint64_t count;
    assert_ok(fdx_prepare(db, goal.items, NULL, &query, &error), &error);
    assert_ok(fdx_count(query, &count, &error), &error);
    assert_int_equal(count, 1);
    fdx_query_free(query);
    fdx_close(db);
    array_free(&head);
    array_free(&goal);
}

static void floats_keep_their_bits_in_a_cell_or_ask_for_a_box(void **state) {
    (void)state;
    Random random = {9};
    unsigned immediate = 0;
    for (unsigned round = 0; round < 100000; round++) {
        uint64_t bits = round < 4096 ? (uint64_t)round << 52 : random_word(&random), back;
        double value;
        memcpy(&value, &bits, sizeof value);
        Cell cell = cell_float(value);
        if (cell == NO_CELL) continue;
        immediate++;
        value = cell_float_value(cell);
        memcpy(&back, &value, sizeof back);
        assert_int_equal(cell_tag(cell), TAG_FLOAT);
        assert_int_equal(back, bits);
    }
    assert_true(immediate > 10000 && cell_float(1e300) == NO_CELL && cell_float(0.0) != cell_float(-0.0));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_match_agrees_with_rewriting),
        cmocka_unit_test(terms_that_double_with_each_variable_unify_quickly),
        cmocka_unit_test(floats_keep_their_bits_in_a_cell_or_ask_for_a_box),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
