#include "tests/support/stored.h"

static fdx_writer *writer_with(const char *csv) {
    fdx_error error;
    fdx_writer *writer;
    fdx_input input = text_input(csv);
    input.format = "csv";
    input.name = "t";
    assert_ok(fdx_create(NULL, NULL, &writer, &error), &error);
    assert_ok(fdx_add(writer, &input, &error), &error);
    return writer;
}

static void names_are_stored_and_order_later_files(void **state) {
    (void)state;
    fdx_error error;
    fdx_writer *writer = writer_with("");
    size_t order[2];
    assert_ok(fdx_name_columns(writer, "t", (const char *[]){"cust", "zip"}, (const char *[]){NULL, "text"}, 2, order,
                               &error),
              &error);
    assert_true(order[0] == 0 && order[1] == 1);
    fdx_input input = text_input("zip,cust\n90210,1\n");
    input.name = "t";
    input.format = "csv";
    fdx_db *db;
    assert_ok(fdx_add(writer, &input, &error), &error);
    assert_ok(fdx_commit(writer, &db, &error), &error);
    assert_answers(db, "t(C, Z)", "t(1,'90210').");
    fdx_column column = FDX_INIT(column);
    assert_ok(fdx_get_column(db, 0, 1, &column, &error), &error);
    assert_true(text_is((Text){column.name, column.name_length}, "zip"));
    fdx_close(db);
}

static void later_rows_are_matched_by_name(void **state) {
    (void)state;
    fdx_error error;
    fdx_writer *writer = writer_with("a,b,c\n1,2,3\n");
    size_t order[3];
    assert_ok(fdx_name_columns(writer, "t", (const char *[]){"C", "a", NULL}, NULL, 3, order, &error), &error);
    assert_true(order[0] == 1 && order[1] == 2 && order[2] == 0);
    fdx_abort(writer);
}

static void an_annotation_lasts_through_later_tables(void **state) {
    (void)state;
    fdx_error error;
    fdx_writer *writer = writer_with("a,b\n1,x\n");
    size_t order[2];
    assert_ok(fdx_name_columns(writer, "t", (const char *[]){"b", "a"}, (const char *[]){"auto my own", NULL}, 2, order,
                               &error),
              &error);
    fdx_input input = text_input("a,b\n2,3\n");
    input.name = "t";
    input.format = "csv";
    fdx_db *db;
    assert_ok(fdx_add(writer, &input, &error), &error);
    assert_ok(fdx_commit(writer, &db, &error), &error);
    assert_answers(db, "t(A, B)", "t(1,x). t(2,'3').");
    fdx_column column = FDX_INIT(column);
    assert_ok(fdx_get_column(db, 0, 1, &column, &error), &error);
    assert_true(text_is((Text){column.type, column.type_length}, "text"));
    assert_true(text_is((Text){column.annotation, column.annotation_length}, "my own"));
    assert_ok(fdx_get_column(db, 0, 0, &column, &error), &error);
    assert_null(column.annotation);
    fdx_close(db);
}

static fdx_status name_after_table(const char *const *names, const char *const *types, size_t count) {
    fdx_writer *writer = writer_with("a,b\n1,2\n");
    size_t order[3];
    fdx_status status = fdx_name_columns(writer, "t", names, types, count, order, NULL);
    fdx_abort(writer);
    return status;
}

static void columns_that_disagree_are_refused(void **state) {
    (void)state;
    assert_int_equal(name_after_table((const char *[]){"a", "c"}, NULL, 2), FDX_ERROR_INPUT);
    assert_int_equal(name_after_table((const char *[]){"a", "b", "c"}, NULL, 3), FDX_ERROR_INPUT);
    assert_int_equal(name_after_table((const char *[]){"b", "a"}, (const char *[]){"text", NULL}, 2), FDX_ERROR_INPUT);
    assert_int_equal(name_after_table((const char *[]){"b", "a"}, (const char *[]){"date", NULL}, 2), FDX_ERROR_USAGE);
    assert_int_equal(name_after_table(NULL, NULL, 2), FDX_ERROR_USAGE);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(names_are_stored_and_order_later_files),
                                       cmocka_unit_test(later_rows_are_matched_by_name),
                                       cmocka_unit_test(an_annotation_lasts_through_later_tables),
                                       cmocka_unit_test(columns_that_disagree_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
