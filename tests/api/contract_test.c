/* What the header promises of all calls, and of the order in which calls may come. */
#include "tests/support/stored.h"

#include <errno.h>

static fdx_query *prepare(fdx_db *db, const char *goal) {
    fdx_error error;
    fdx_query *query;
    assert_ok(fdx_prepare(db, goal, NULL, &query, &error), &error);
    return query;
}

/* A later field could fall into the padding, and its struct would have the size of one that lacks it. */
#define assert_ends_with(Type, last) assert_int_equal(offsetof(Type, last) + sizeof((Type){0}.last), sizeof(Type))

static void no_struct_that_may_grow_ends_in_padding(void **state) {
    (void)state;
    assert_ends_with(fdx_measure, rule);
    assert_ends_with(fdx_input, other_count);
    assert_ends_with(fdx_predicate, residue_clauses);
    assert_ends_with(fdx_path, clauses);
    assert_ends_with(fdx_table_mode, join_length);
    assert_ends_with(fdx_column, annotation_length);
    assert_ends_with(fdx_index, bytes);
    assert_ends_with(fdx_operator, type);
    assert_ends_with(fdx_info, bytes);
    assert_ends_with(fdx_writer_options, outputs);
    assert_ends_with(fdx_changes, repeated);
    assert_ends_with(fdx_query_options, progress);
    assert_ends_with(fdx_output, cancel);
    assert_ends_with(fdx_factor_options, cancel);
    assert_ends_with(fdx_hit, stored_binding_count);
}

static void a_struct_to_fill_needs_its_size(void **state) {
    (void)state;
    fdx_db *db = load_text("p(a).");
    fdx_writer *writer;
    fdx_profile *profile;
    assert_ok(fdx_extend(db, NULL, &writer, NULL), NULL);
    assert_ok(fdx_profile_create(&profile, NULL), NULL);
    for (size_t i = 0; i < 2; i++) {
        size_t size = i ? SIZE_MAX / 2 : 0;
        assert_int_equal(fdx_get_info(db, &(fdx_info){.size = size}, NULL), FDX_ERROR_USAGE);
        assert_int_equal(fdx_get_changes(writer, &(fdx_changes){.size = size}, NULL), FDX_ERROR_USAGE);
        assert_int_equal(fdx_get_measure(profile, 0, &(fdx_measure){.size = size}, NULL), FDX_ERROR_USAGE);
    }
    fdx_profile_free(profile);
    fdx_abort(writer);
    fdx_close(db);
}

static void a_struct_of_another_version_is_filled_as_far_as_both_go(void **state) {
    (void)state;
    fdx_db *db = load_text("p(a). p(b).");
    struct {
        fdx_info known;
        uint64_t added_later;
    } newer = {{.size = sizeof newer}, 7};
    fdx_info older = {.size = offsetof(fdx_info, clauses), .clauses = 7};
    assert_ok(fdx_get_info(db, &newer.known, NULL), NULL);
    assert_ok(fdx_get_info(db, &older, NULL), NULL);
    assert_true(newer.known.clauses == 2 && newer.added_later == 7 && older.predicates == 1 && older.clauses == 7);
    fdx_close(db);
}

static void a_writer_that_never_started_is_refused(void **state) {
    (void)state;
    fdx_error error;
    fdx_writer *writer;
    fdx_db *db;
    fdx_input input = text_input("p(a).");
    assert_int_equal(fdx_update("no/such.fdx", NULL, &writer, &error), FDX_ERROR_IO);
    assert_int_equal(error.system_error, ENOENT);
    assert_int_equal(fdx_add(writer, &input, &error), FDX_ERROR_USAGE);
    assert_int_equal(error.system_error, 0);
    assert_int_equal(fdx_commit(writer, &db, NULL), FDX_ERROR_USAGE);
    assert_null(db);
}

static void a_query_is_over_after_an_error_until_it_is_rewound(void **state) {
    (void)state;
    fdx_db *db = load_text("p(1). p(a). p(2).");
    fdx_query *query = prepare(db, "p(X), X > 0");
    for (int round = 0; round < 2; round++, fdx_rewind(query)) {
        assert_ok(fdx_next(query, NULL, NULL), NULL);
        assert_int_equal(fdx_next(query, NULL, NULL), FDX_ERROR_GOAL);
        assert_int_equal(fdx_next(query, NULL, NULL), FDX_DONE);
    }
    fdx_query_free(query);
    fdx_close(db);
}

static void a_parameter_may_come_from_the_query_s_own_answer(void **state) {
    (void)state;
    enum { STEPS = 2000 };
    fdx_db *db = load_text("longer(f(A), f(B)) :- atom_concat(A, x, B).");
    fdx_query *query = prepare(db, "longer(Old, New)");
    const fdx_term start[] = {fdx_compound("f", 1), fdx_atom("")}, *value = start;
    for (int step = 0; step < STEPS; step++) {
        assert_ok(fdx_bind(query, 0, value, NULL), NULL);
        assert_ok(fdx_next(query, NULL, NULL), NULL);
        value = fdx_value(query, 1);
    }
    assert_int_equal(value[1].length, STEPS);
    assert_true(value[1].text[0] == 'x' && memcmp(value[1].text, value[1].text + 1, STEPS - 1) == 0);
    fdx_query_free(query);
    fdx_close(db);
}

static void an_atom_whose_text_is_not_fetched_is_not_the_empty_atom(void **state) {
    (void)state;
    fdx_db *db = load_text("p(ada).");
    fdx_query *query = prepare(db, "p(X)");
    fdx_term *answer;
    size_t count;
    fdx_set *empty, *set;
    Bytes text = {0};
    assert_ok(fdx_set_create(&empty, NULL), NULL);
    assert_ok(fdx_next_block(query, &answer, &count, NULL), NULL);
    assert_int_equal(fdx_print_term(db, answer, collect_output, &text, NULL), FDX_ERROR_USAGE);
    assert_int_equal(fdx_set_update(empty, FDX_SET_INSERT, &(const fdx_term *){answer}, 1, &set, NULL),
                     FDX_ERROR_USAGE);
    assert_ok(fdx_get_texts(db, answer, 2, NULL), NULL);
    assert_ok(fdx_print_term(db, answer, collect_output, &text, NULL), NULL);
    assert_true(text_is((Text){text.items, text.count}, "p(ada)"));
    array_free(&text);
    fdx_set_release(empty);
    fdx_query_free(query);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_struct_that_may_grow_ends_in_padding),
        cmocka_unit_test(a_struct_to_fill_needs_its_size),
        cmocka_unit_test(a_struct_of_another_version_is_filled_as_far_as_both_go),
        cmocka_unit_test(a_writer_that_never_started_is_refused),
        cmocka_unit_test(a_query_is_over_after_an_error_until_it_is_rewound),
        cmocka_unit_test(a_parameter_may_come_from_the_query_s_own_answer),
        cmocka_unit_test(an_atom_whose_text_is_not_fetched_is_not_the_empty_atom),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
