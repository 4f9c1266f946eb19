#include "engine/term/unordered/match.h"
#include "tests/support/support.h"

#include <stdlib.h>

/* Terms are written in preorder, a letter for each symbol. Capitals are variables; e/2, s/3 and the wide sets are
 * unordered; f/2, g/1 and p/3 are not; other letters are atoms. */
enum { WIDE = 40, ROOM = 256 };
#define WIDE_SET CELL_FUNCTOR('w', WIDE)

static const Cell UNORDERED_FUNCTORS[] = {CELL_FUNCTOR('e', 2), CELL_FUNCTOR('s', 3), WIDE_SET};
static const Unordered UNORDERED = {UNORDERED_FUNCTORS, COUNT_OF(UNORDERED_FUNCTORS)};

typedef struct {
    Cell cells[ROOM];
    uint32_t length;
} Tree;
typedef ARRAY(Tree) Trees;

static Term numbered(Tree *tree) {
    uint32_t variable_count;
    assert_true(term_renumber(tree->cells, tree->length, &variable_count));
    return (Term){tree->cells, tree->length, variable_count};
}

static Tree tree_of(const char *text) {
    Tree tree = {0};
    for (; *text; text++) {
        uint32_t arity = strchr("ef", *text) ? 2 : strchr("sp", *text) ? 3 : *text == 'g';
        tree.cells[tree.length++] =
            *text <= 'Z' ? cell_variable((uint32_t)(*text - 'A')) : cell_functor((Symbol)*text, arity);
    }
    numbered(&tree);
    return tree;
}

static size_t count_of(fdx_match match, Term goal, Term head, Cells *answers) {
    size_t count;
    fdx_error error;
    answers->count = 0;
    assert_ok(unordered_match(UNORDERED, match, goal, head, answers, &count, &error), &error);
    return count;
}

static size_t count_trees(fdx_match match, Tree goal, Tree head) {
    Cells answers = {0};
    size_t count = count_of(match, numbered(&goal), numbered(&head), &answers);
    array_free(&answers);
    return count;
}

static size_t count_text(fdx_match match, const char *goal, const char *head) {
    return count_trees(match, tree_of(goal), tree_of(head));
}

static void an_answer_is_a_distinct_substitution(void **state) {
    (void)state;
    assert_int_equal(count_text(FDX_UNIFIABLE, "eXY", "eab"), 2);
    assert_int_equal(count_text(FDX_UNIFIABLE, "eXY", "eaa"), 1);
    assert_int_equal(count_text(FDX_UNIFIABLE, "eXY", "eAB"), 1);
    assert_int_equal(count_text(FDX_UNIFIABLE, "gX", "geab"), 1);
    assert_int_equal(count_text(FDX_UNIFIABLE, "eXa", "eaB"), 2);
    assert_int_equal(count_text(FDX_UNIFIABLE, "eXY", "eeabeba"), 1);
    assert_int_equal(count_text(FDX_UNIFIABLE, "sXYZ", "sabc"), 6);
    assert_int_equal(count_text(FDX_UNIFIABLE, "fXX", "feabeba"), 1);
    assert_int_equal(count_text(FDX_UNIFIABLE, "eXgX", "eAA"), 0);
}

static void the_written_order_comes_first(void **state) {
    (void)state;
    Tree goal = tree_of("eXY"), head = tree_of("eba"), expected = tree_of("ebaeab");
    Cells answers = {0};
    count_of(FDX_UNIFIABLE, numbered(&goal), numbered(&head), &answers);
    assert_int_equal(answers.count, expected.length);
    assert_memory_equal(answers.items, expected.cells, expected.length * sizeof(Cell));
    array_free(&answers);
}

/* ---- The definition, by brute force ---- */

/* Appends every way to permute the unordered arguments from `at` on. */
static void rearrange(Tree tree, uint32_t at, Trees *all) {
    static const uint8_t orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    while (at < tree.length && !unordered_has(UNORDERED, tree.cells[at])) at++;
    if (at == tree.length) {
        assert_true(array_push(all, tree));
        return;
    }
    uint32_t arity = cell_arity(tree.cells[at]);
    const Cell *starts[4] = {tree.cells + at + 1};
    for (uint32_t i = 0; i < arity; i++) starts[i + 1] = term_end(starts[i]);
    for (unsigned order = 0; order < (arity == 2 ? 2 : 6); order++) {
        Tree moved = tree;
        Cell *out = moved.cells + at + 1;
        for (uint32_t i = 0; i < arity; i++)
            for (const Cell *from = starts[orders[order][i]]; from < starts[orders[order][i] + 1];) *out++ = *from++;
        rearrange(moved, at + 1, all);
    }
}

static size_t count_rearrangements(const Cell *cells, size_t length) {
    size_t count = 1;
    for (size_t i = 0; i < length && count < 1000000; i++)
        if (unordered_has(UNORDERED, cells[i])) count *= cell_arity(cells[i]) == 2 ? 2 : 6;
    return count;
}

static int compare_trees(const void *left, const void *right) {
    const Tree *a = left, *b = right;
    return a->length != b->length ? (int)a->length - (int)b->length
                                  : memcmp(a->cells, b->cells, a->length * sizeof(Cell));
}

/* Adds the least rearrangement and renaming of some values to a set. False if they are too large to try. */
static bool add_canonical(Trees *set, const Cells *values) {
    if (values->count > ROOM || count_rearrangements(values->items, values->count) > 200) return false;
    Tree tree = {.length = (uint32_t)values->count};
    for (size_t i = 0; i < values->count; i++) tree.cells[i] = values->items[i];
    Trees all = {0};
    rearrange(tree, 0, &all);
    for (size_t i = 0; i < all.count; i++) numbered(&all.items[i]);
    qsort(all.items, all.count, sizeof(Tree), compare_trees);
    size_t at = 0;
    while (at < set->count && compare_trees(&set->items[at], all.items)) at++;
    if (at == set->count) assert_true(array_push(set, all.items[0]));
    array_free(&all);
    return true;
}

static bool add_substitution(Trees *set, Matcher *matcher, uint32_t goal_variables) {
    Cells values = {0};
    uint32_t variable_count = 0;
    for (Cell variable = 0; variable < goal_variables; variable++)
        assert_int_equal(matcher_apply(matcher, (Subterm){&variable, SIDE_GOAL}, &values, &variable_count, NULL),
                         FDX_OK);
    bool fits = add_canonical(set, &values);
    array_free(&values);
    return fits;
}

/* The substitutions; for the other matches, one empty tree if any rearrangements match. */
static bool match_by_brute_force(fdx_match match, Tree goal, Tree head, Trees *set) {
    Trees goals = {0}, heads = {0};
    Matcher matcher = {0};
    uint32_t goal_variables = numbered(&goal).variable_count;
    bool fits = true;
    rearrange(goal, 0, &goals);
    rearrange(head, 0, &heads);
    for (size_t i = 0; i < goals.count; i++) {
        Term left = {goals.items[i].cells, goal.length, goal_variables};
        if (match == FDX_VARIANTS) left = numbered(&goals.items[i]);
        for (size_t j = 0; j < heads.count && fits; j++)
            if (matcher_match(&matcher, match, left, numbered(&heads.items[j])))
                fits = add_substitution(set, &matcher, match == FDX_UNIFIABLE ? goal_variables : 0);
    }
    matcher_free(&matcher);
    array_free(&goals);
    array_free(&heads);
    return fits;
}

static void assert_answers_are_in(Trees *set, Term goal, const Cell *answer, size_t count) {
    size_t set_size = set->count;
    Trees seen = {0};
    for (size_t i = 0; i < count; i++, answer = term_end(answer)) {
        const Cell *places[ROOM];
        Cells values = {0};
        term_find_values(goal, answer, places);
        for (uint32_t v = 0; v < goal.variable_count; v++)
            for (const Cell *cell = places[v], *end = term_end(cell); cell < end; cell++)
                assert_true(array_push(&values, *cell));
        assert_true(add_canonical(set, &values) && add_canonical(&seen, &values));
        array_free(&values);
    }
    assert_int_equal(set->count, set_size);
    assert_int_equal(seen.count, count);
    array_free(&seen);
}

static char *random_text(Random *random, unsigned depth, const char *leaves, char *out) {
    const char *choices = depth == 0 || random_below(random, 5) < 2 ? leaves : "eeesfg";
    char symbol = *out++ = choices[random_below(random, (uint32_t)strlen(choices))];
    for (unsigned left = strchr("ef", symbol) ? 2 : symbol == 's' ? 3 : symbol == 'g'; left; left--)
        out = random_text(random, depth - 1, leaves, out);
    return out;
}

static Tree random_tree(Random *random, char root) {
    static const char *const leaves[] = {"XYa", "XYZab", "ABCDEFGHab", "ab", "XY"};
    const char *chosen = leaves[random_below(random, COUNT_OF(leaves))];
    char text[ROOM] = {root}, *out = text + 1;
    for (unsigned left = root == 'e' ? 2 : 3; left; left--)
        out = random_text(random, random_below(random, 3), chosen, out);
    return tree_of(text);
}

/* A rearrangement with a leaf or two changed, which often still matches. */
static Tree relative_of(Random *random, Tree tree) {
    Trees all = {0};
    rearrange(tree, 0, &all);
    tree = all.items[random_below(random, (uint32_t)all.count)];
    array_free(&all);
    for (unsigned changes = random_below(random, 4); changes; changes--) {
        Cell *cell = &tree.cells[random_below(random, tree.length)];
        if (!cell_is_compound(*cell)) *cell = cell_variable(random_below(random, 4));
    }
    numbered(&tree);
    return tree;
}

static void every_match_equals_brute_force(void **state) {
    (void)state;
    Random random = {1};
    size_t matched[4] = {0}, several = 0;
    Cells answers = {0};
    for (unsigned round = 0; round < 3000; round++) {
        char root = "esp"[round % 3];
        Tree goal = random_tree(&random, root), head = random_tree(&random, root);
        if (count_rearrangements(goal.cells, goal.length) > 24) continue;
        if (round % 4 == 0) head = relative_of(&random, goal);
        if (count_rearrangements(head.cells, head.length) > 24) continue;
        for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++) {
            Trees expected = {0};
            if (match_by_brute_force(match, goal, head, &expected)) {
                size_t count = count_of(match, numbered(&goal), numbered(&head), &answers);
                assert_int_equal(count, expected.count);
                if (match == FDX_UNIFIABLE) assert_answers_are_in(&expected, numbered(&goal), answers.items, count);
                matched[match] += count > 0;
                several += count > 1;
            }
            array_free(&expected);
        }
    }
    for (size_t i = 0; i < COUNT_OF(matched); i++) assert_true(matched[i] > 100);
    assert_true(several > 100);
    array_free(&answers);
}

/* ---- Large terms ---- */

/* Its first arguments are distinct variables, and the rest are the integers from `first` on, by `step`. */
static Tree wide_set(uint32_t variables, int64_t first, int64_t step) {
    Tree tree = {{WIDE_SET}, 1 + WIDE};
    for (uint32_t i = 0; i < WIDE; i++)
        tree.cells[1 + i] = i < variables ? cell_variable(i) : cell_integer(first + step * (i - variables));
    return tree;
}

static void wide_sets_need_no_search_in_ordinary_cases(void **state) {
    (void)state;
    Tree up = wide_set(0, 1, 1), down = wide_set(0, WIDE, -1), open = wide_set(WIDE, 0, 0);
    assert_int_equal(count_trees(FDX_UNIFIABLE, up, down), 1);
    assert_int_equal(count_trees(FDX_UNIFIABLE, wide_set(3, 1, 1), down), 6);
    assert_int_equal(count_trees(FDX_UNIFIABLE, wide_set(20, 1, 1), open), 1);
    assert_int_equal(count_trees(FDX_UNIFIABLE, open, wide_set(0, 7, 0)), 1);
    assert_int_equal(count_trees(FDX_UNIFIABLE, wide_set(WIDE - 1, 99, 0), up), 0);
    assert_int_equal(count_trees(FDX_INSTANCES, open, up), 1);
    assert_int_equal(count_trees(FDX_GENERALIZATIONS, up, wide_set(20, 5, 1)), 1);
    assert_int_equal(count_trees(FDX_VARIANTS, wide_set(20, 1, 1), wide_set(20, 20, -1)), 1);
    assert_int_equal(count_trees(FDX_VARIANTS, wide_set(20, 1, 1), wide_set(21, 1, 1)), 0);
}

static void too_many_substitutions_are_an_error(void **state) {
    (void)state;
    Tree goal = wide_set(WIDE, 0, 0), head = wide_set(0, 1, 1);
    Cells answers = {0};
    size_t count;
    assert_int_equal(
        unordered_match(UNORDERED, FDX_UNIFIABLE, numbered(&goal), numbered(&head), &answers, &count, NULL),
        FDX_ERROR_LIMIT);
    assert_int_equal(answers.count + count, 0);
    array_free(&answers);
}

static void deep_nesting_needs_no_stack(void **state) {
    (void)state;
    enum { DEPTH = 50000 };
    Cells goal = {0}, head = {0}, answers = {0};
    for (int i = 0; i < DEPTH; i++) {
        assert_true(array_push(&goal, UNORDERED_FUNCTORS[0]) && array_push(&goal, cell_integer(i)));
        assert_true(array_push(&head, UNORDERED_FUNCTORS[0]));
    }
    assert_true(array_push(&goal, cell_variable(0)) && array_push(&head, CELL_NIL));
    for (int i = DEPTH; i--;) assert_true(array_push(&head, cell_integer(i)));
    assert_int_equal(count_of(FDX_UNIFIABLE, term_at(goal.items), term_at(head.items), &answers), 1);
    assert_true(answers.items[answers.count - 1] == CELL_NIL);
    array_free(&goal);
    array_free(&head);
    array_free(&answers);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_answer_is_a_distinct_substitution),
        cmocka_unit_test(the_written_order_comes_first),
        cmocka_unit_test(every_match_equals_brute_force),
        cmocka_unit_test(wide_sets_need_no_search_in_ordinary_cases),
        cmocka_unit_test(too_many_substitutions_are_an_error),
        cmocka_unit_test(deep_nesting_needs_no_stack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
