/* Random sets of every shape, against the model. */
#include "api/sets/set.h"
#include "engine/term/match.h"
#include "tests/sets/model.h"

static const size_t SIZES[] = {2, 12, 40, 150, 600};

typedef void Property(Random *random, Shape shape, size_t size);

static void for_all_shapes(Property *check, uint64_t seed) {
    Random random = {seed};
    for (Shape shape = 0; shape < SHAPE_COUNT; shape++)
        for (size_t i = 0; i < COUNT_OF(SIZES); i++) {
            check(&random, shape, shape == LONG_LISTS ? SIZES[i] / 4 : SIZES[i]);
            model_forget_terms();
        }
}

#define PROPERTY(name, check)            \
    static void name(void **state) {     \
        (void)state;                     \
        for_all_shapes(check, __LINE__); \
    }

/* Some of `model`, and some others. */
static Model overlapping(Random *random, const Model *model, Shape shape, size_t size) {
    Model other = random_model(random, shape, random_below(random, 2) ? size : 1);
    uint32_t percent = random_below(random, 120);
    for (size_t i = 0; i < model->count; i++)
        if (random_below(random, 100) < percent) assert_true(array_push(&other, model->items[i]));
    model_sort(&other);
    return other;
}

static void check_operations(Random *random, Shape shape, size_t size) {
    Model left = random_model(random, shape, size), right = overlapping(random, &left, shape, size);
    fdx_set *a = set_of_model(&left), *b = set_of_model(&right);
    size_t counts[FDX_SET_SYMMETRIC_DIFFERENCE + 1];
    for (fdx_set_operation operation = 0; operation < COUNT_OF(counts); operation++) {
        Model expected = model_combine(operation, &left, &right);
        assert_set_is(combined(operation, a, b), &expected);
        counts[operation] = expected.count;
        array_free(&expected);
    }
    assert_int_equal(related(FDX_SET_EQUAL, a, b), counts[FDX_SET_SYMMETRIC_DIFFERENCE] == 0);
    assert_int_equal(related(FDX_SET_SUBSET, a, b), counts[FDX_SET_DIFFERENCE] == 0);
    assert_int_equal(related(FDX_SET_SUBSET, b, a), counts[FDX_SET_UNION] == left.count);
    assert_int_equal(related(FDX_SET_DISJOINT, a, b), counts[FDX_SET_INTERSECTION] == 0);
    for (size_t i = 0; i < right.count; i++) {
        bool contains;
        assert_ok(fdx_set_contains(a, right.items[i], &contains, NULL), NULL);
        assert_int_equal(contains, model_has(&left, right.items[i]));
    }
    array_free(&left);
    array_free(&right);
}

static fdx_set *plus(fdx_set *a, fdx_set *b) { return combined(FDX_SET_UNION, a, b); }
static fdx_set *times(fdx_set *a, fdx_set *b) { return combined(FDX_SET_INTERSECTION, a, b); }
static fdx_set *minus(fdx_set *a, fdx_set *b) { return combined(FDX_SET_DIFFERENCE, a, b); }
static fdx_set *either(fdx_set *a, fdx_set *b) { return combined(FDX_SET_SYMMETRIC_DIFFERENCE, a, b); }

static void check_laws(Random *random, Shape shape, size_t size) {
    Model models[3] = {random_model(random, shape, size)};
    for (size_t i = 1; i < 3; i++) models[i] = overlapping(random, &models[i - 1], shape, size);
    fdx_set *a = set_of_model(&models[0]), *b = set_of_model(&models[1]), *c = set_of_model(&models[2]);
    assert_ptr_equal(plus(a, b), plus(b, a));
    assert_ptr_equal(times(a, b), times(b, a));
    assert_ptr_equal(plus(a, plus(b, c)), plus(plus(a, b), c));
    assert_ptr_equal(either(a, either(b, c)), either(either(a, b), c));
    assert_ptr_equal(times(a, plus(b, c)), plus(times(a, b), times(a, c)));
    assert_ptr_equal(minus(a, plus(b, c)), times(minus(a, b), minus(a, c)));
    assert_ptr_equal(either(a, b), plus(minus(a, b), minus(b, a)));
    assert_ptr_equal(plus(a, times(a, b)), a);
    assert_ptr_equal(either(either(a, b), b), a);
    assert_ptr_equal(minus(a, a), empty_set());
    assert_true(related(FDX_SET_SUBSET, times(a, b), plus(a, c)) && related(FDX_SET_DISJOINT, minus(a, b), b));
    for (size_t i = 0; i < 3; i++) array_free(&models[i]);
}

static void check_history(Random *random, Shape shape, size_t size) {
    enum { VERSIONS = 6 };
    Model pool = random_model(random, shape, size), models[VERSIONS] = {0};
    fdx_set *versions[VERSIONS], *set = fdx_set_retain(empty_set()), *next;
    bool *is_member = memory_zeroed(pool.count, sizeof(bool));
    for (size_t version = 0; version < VERSIONS; version++) {
        /* It grows, and then shrinks, so that leaves both burst and merge. */
        for (size_t step = 0; step < pool.count; step++, fdx_set_release(set), set = next) {
            size_t chosen = random_below(random, (uint32_t)pool.count);
            is_member[chosen] = random_below(random, VERSIONS - 1) >= version;
            fdx_set_change change = is_member[chosen] ? FDX_SET_INSERT : FDX_SET_ERASE;
            assert_ok(fdx_set_update(set, change, &pool.items[chosen], 1, &next, NULL), NULL);
        }
        versions[version] = kept(fdx_set_retain(set));
        for (size_t i = 0; i < pool.count; i++)
            if (is_member[i]) assert_true(array_push(&models[version], pool.items[i]));
    }
    assert_ok(fdx_set_update(set, FDX_SET_ERASE, pool.items, pool.count, &next, NULL), NULL);
    assert_ptr_equal(kept(next), empty_set());
    for (size_t version = 0; version < VERSIONS; version++) {
        assert_set_is(versions[version], &models[version]);
        array_free(&models[version]);
    }
    fdx_set_release(set);
    memory_free(is_member);
    array_free(&pool);
}

/* ---- Matching: every element is tried ---- */

static bool is_rule(const fdx_term *term) { return term->arity == 2 && term->length == 2 && term->text[0] == ':'; }
static const fdx_term *head_of(const fdx_term *term) { return term + is_rule(term); }

static bool matches(fdx_match match, const fdx_term *goal, const fdx_term *stored) {
    Symbols *symbols = symbols_create(NULL);
    Cells cells[2] = {0};
    Term terms[2];
    Matcher matcher = {0};
    assert_ok(term_import(symbols, goal, &cells[0], &terms[0], NULL), NULL);
    assert_ok(term_import(symbols, stored, &cells[1], &terms[1], NULL), NULL);
    bool is_match = matcher_match(&matcher, match, terms[0], terms[1]);
    matcher_free(&matcher);
    array_free(&cells[0]);
    array_free(&cells[1]);
    symbols_destroy(symbols);
    return is_match;
}

/* A head with some subterms made variables. */
static const fdx_term *blurred(Random *random, const fdx_term *head) {
    ARRAY(fdx_term) nodes = {0};
    for (const fdx_term *node = head, *end = fdx_term_end(head); node < end;) {
        bool is_hole = random_below(random, node == head ? 20 : 3) == 0;
        assert_true(array_push(&nodes, is_hole ? fdx_variable(random_below(random, 6)) : *node));
        node = is_hole ? fdx_term_end(node) : node + 1;
    }
    const fdx_term *term = model_term(nodes.items, nodes.count);
    array_free(&nodes);
    return term;
}

static uint64_t count_answers(fdx_set *set, fdx_set_search search, const fdx_term *goal) {
    fdx_query *query;
    uint64_t count;
    assert_ok(fdx_set_prepare_term(set, search, goal, NULL, &query, NULL), NULL);
    assert_ok(fdx_count(query, &count, NULL), NULL);
    fdx_query_free(query);
    return count;
}

static void check_goal(fdx_set *set, const Model *model, fdx_match match, const fdx_term *goal) {
    Model fitting = {0};
    size_t facts = 0;
    for (size_t i = 0; i < model->count; i++) {
        if (!matches(match, goal, head_of(model->items[i]))) continue;
        assert_true(array_push(&fitting, model->items[i]));
        facts += !is_rule(model->items[i]);
    }
    fdx_query *query;
    fdx_set *found;
    fdx_query_options options = {.size = sizeof options, .match = match};
    assert_ok(fdx_set_prepare_term(set, FDX_SET_ELEMENTS, goal, &options, &query, NULL), NULL);
    assert_ok(fdx_set_collect(empty_set(), query, NULL, &found, NULL), NULL);
    assert_ptr_equal(kept(found), set_of_model(&fitting));
    if (match == FDX_UNIFIABLE) {
        fdx_set *rest;
        assert_ok(fdx_set_update(set, FDX_SET_RETRACT, &goal, 1, &rest, NULL), NULL);
        assert_ptr_equal(kept(rest), minus(set, found));
        assert_int_equal(count_answers(set, FDX_SET_FACTS, goal), facts);
        /* The rules' bodies call a predicate that only ANY_TERM has. */
        if (goal->kind == FDX_COMPOUND) assert_int_equal(count_answers(set, FDX_SET_PROVE, goal), facts);
    }
    fdx_query_free(query);
    array_free(&fitting);
}

static void check_searches(Random *random, Shape shape, size_t size) {
    Model model = random_model(random, shape, size);
    fdx_set *set = set_of_model(&model);
    for (unsigned round = 0; round < 8; round++) {
        const fdx_term *near = model.count && round % 3 ? model.items[random_below(random, (uint32_t)model.count)]
                                                        : random_element(random, shape);
        fdx_match match = round < 5 ? FDX_UNIFIABLE : (fdx_match)(round - 4);
        check_goal(set, &model, match, match >= FDX_GENERALIZATIONS ? head_of(near) : blurred(random, head_of(near)));
    }
    array_free(&model);
}

static void check_subsumption(Random *random, Shape shape, size_t size) {
    Model general = random_model(random, shape, size / 2);
    fdx_set *set = set_of_model(&general);
    for (unsigned round = 0; round < 6; round++) {
        Model special = random_model(random, shape, 2);
        size_t covered = 0;
        for (size_t i = 0; i < special.count; i++) {
            bool is_covered = false;
            for (size_t k = 0; k < general.count && !is_covered; k++) {
                const fdx_term *term = is_rule(general.items[k]) ? special.items[i] : head_of(special.items[i]);
                is_covered = matches(FDX_GENERALIZATIONS, term, general.items[k]);
            }
            covered += is_covered;
        }
        assert_int_equal(related(FDX_SET_SUBSUMED, set_of_model(&special), set), covered == special.count);
        array_free(&special);
    }
    array_free(&general);
}

/* ---- Tables ---- */

typedef struct {
    const fdx_term *columns[5], *body;
    unsigned width;
} ModelRow;

/* Its width is 0 if the element is of another predicate. */
static ModelRow row_of(const fdx_term *element, char predicate) {
    const fdx_term *head = head_of(element), *next = head + 1;
    ModelRow row = {.width = head->text[0] == predicate ? 3 : 0};
    for (unsigned i = 0; i < 3; i++, next = fdx_term_end(next)) row.columns[i] = next;
    row.body = is_rule(element) ? next : NULL;
    return row;
}

static void add_row(Model *model, ModelRow row) {
    ARRAY(fdx_term) nodes = {0};
    if (row.body) assert_true(array_push(&nodes, fdx_compound(":-", 2)));
    assert_true(array_push(&nodes, fdx_compound("r", row.width)));
    for (unsigned i = 0; i < row.width + (row.body != NULL); i++) {
        const fdx_term *part = i < row.width ? row.columns[i] : row.body;
        assert_true(array_append(&nodes, part, fdx_term_end(part) - part));
    }
    assert_true(array_push(model, model_term(nodes.items, nodes.count)));
    array_free(&nodes);
}

/* The rows of a predicate as r's, with the columns that `picks` spells, as in "201". */
static Model picked(const Model *model, char predicate, const char *picks) {
    Model result = {0};
    for (size_t i = 0; i < model->count; i++) {
        ModelRow from = row_of(model->items[i], predicate), to = {.body = from.body};
        for (; picks[to.width]; to.width++) to.columns[to.width] = from.columns[picks[to.width] - '0'];
        if (from.width) add_row(&result, to);
    }
    model_sort(&result);
    return result;
}

static Model joined(const Model *model) {
    Model result = {0};
    for (size_t i = 0; i < model->count; i++) {
        ModelRow p = row_of(model->items[i], 'p');
        for (size_t k = 0; p.width && k < model->count; k++) {
            ModelRow q = row_of(model->items[k], 'q');
            if (!q.width || model_order(p.columns[0], q.columns[0])) continue;
            add_row(&result,
                    (ModelRow){{p.columns[0], p.columns[1], p.columns[2], q.columns[1], q.columns[2]}, NULL, 5});
        }
    }
    model_sort(&result);
    return result;
}

/* The outcome is `rest` and `rows`, which it frees. */
static void check_derived(fdx_set *set, fdx_set_operation operation, const char *left, uint32_t columns,
                          const char *target, fdx_set *rest, Model rows) {
    fdx_error error;
    const fdx_term *right = operation <= FDX_SET_JOIN ? term_of("q/3") : NULL;
    assert_ok(fdx_set_derive(set, operation, term_of(left), right, columns, term_of(target), &set, &error), &error);
    assert_ptr_equal(kept(set), plus(rest, set_of_model(&rows)));
    uint64_t size;
    assert_ok(fdx_set_table_size(set, term_of(target), &size, &error), &error);
    assert_int_equal(size, rows.count);
    array_free(&rows);
}

static void check_tables(Random *random, Shape shape, size_t size) {
    if (shape == ANY_TERM) return;
    Model model = random_model(random, shape, LESSER(size, (size_t)200));
    Model p = picked(&model, 'p', "012"), q = picked(&model, 'q', "012"), r = picked(&model, 'r', "012");
    fdx_set *set = set_of_model(&model), *rest = minus(set, set_of_model(&r));
    for (fdx_set_operation operation = 0; operation <= FDX_SET_SYMMETRIC_DIFFERENCE; operation++)
        check_derived(set, operation, "p/3", 0, "r(_,_,_)", rest, model_combine(operation, &p, &q));
    check_derived(set, FDX_SET_COPY, "p/3", 0, "r/3", rest, picked(&model, 'p', "012"));
    check_derived(set, FDX_SET_MOVE, "p/3", 0, "r/3", updated(rest, FDX_SET_RETRACT, "p(_,_,_)"),
                  picked(&model, 'p', "012"));
    check_derived(set, FDX_SET_REORDER, "p(A,B,C)", 0, "r(A,B,C)", rest, picked(&model, 'p', "012"));
    check_derived(set, FDX_SET_PROJECT, "p/3", 1, "r/2", set, picked(&model, 'p', "12"));
    check_derived(set, FDX_SET_PROJECT, "p/3", 3, "r", set, picked(&model, 'p', ""));
    if (shape != OPEN && shape != RULES) check_derived(set, FDX_SET_JOIN, "p/3", 1, "r/5", set, joined(&model));
    const fdx_term *pair = term_of("p(A,B,C) - r(C,A,B)");
    Model reordered = picked(&model, 'p', "201");
    assert_ok(fdx_set_derive(set, FDX_SET_REORDER, pair + 1, NULL, 0, fdx_term_end(pair + 1), &set, NULL), NULL);
    assert_ptr_equal(kept(set), plus(rest, set_of_model(&reordered)));
    for (fdx_set_relation relation = 0; relation <= FDX_SET_SUBSUMED; relation++) {
        bool holds;
        assert_ok(fdx_set_compare_tables(set, relation, term_of("p/3"), term_of("q/3"), &holds, NULL), NULL);
        assert_int_equal(holds, related(relation, set_of_model(&p), set_of_model(&q)));
    }
    Model *models[] = {&model, &p, &q, &r, &reordered};
    for (size_t i = 0; i < COUNT_OF(models); i++) array_free(models[i]);
}

static void check_round_trips(Random *random, Shape shape, size_t size) {
    if (shape == ANY_TERM) return;
    Model model = random_model(random, shape, size);
    fdx_set *set = set_of_model(&model), *read;
    const char *text = text_of_set(set);
    fdx_input input = {.size = sizeof input, .text = text, .text_size = strlen(text), .format = "prolog"};
    assert_ok(fdx_set_load(empty_set(), &input, NULL, NULL, &read, NULL), NULL);
    assert_ptr_equal(kept(read), set);
    fdx_writer *writer;
    fdx_db *db;
    assert_ok(fdx_create(NULL, NULL, &writer, NULL), NULL);
    assert_ok(fdx_add_set(writer, set, NULL), NULL);
    assert_ok(fdx_commit(writer, &db, NULL), NULL);
    /* So little memory that it is built in many pieces. */
    fdx_writer_options options = {.size = sizeof options, .memory = 8000};
    assert_ok(fdx_set_load_db(empty_set(), db, NULL, &options, &read, NULL), NULL);
    assert_ptr_equal(kept(read), set);
    fdx_close(db);
    array_free(&model);
}

PROPERTY(operations_and_relations_agree_with_the_model, check_operations)
PROPERTY(the_laws_of_sets_hold_between_handles, check_laws)
PROPERTY(any_history_gives_the_one_handle_and_leaves_old_versions_alone, check_history)
PROPERTY(searches_and_retractions_find_what_trying_every_element_finds, check_searches)
PROPERTY(subsumption_agrees_with_trying_every_pair, check_subsumption)
PROPERTY(operations_on_tables_agree_with_the_model, check_tables)
PROPERTY(a_set_comes_back_from_text_and_from_a_database, check_round_trips)

int main(void) {
    const struct CMUnitTest tests[] = {
        SETS_TEST(operations_and_relations_agree_with_the_model),
        SETS_TEST(the_laws_of_sets_hold_between_handles),
        SETS_TEST(any_history_gives_the_one_handle_and_leaves_old_versions_alone),
        SETS_TEST(searches_and_retractions_find_what_trying_every_element_finds),
        SETS_TEST(subsumption_agrees_with_trying_every_pair),
        SETS_TEST(operations_on_tables_agree_with_the_model),
        SETS_TEST(a_set_comes_back_from_text_and_from_a_database),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
