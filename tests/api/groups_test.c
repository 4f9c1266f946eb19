/* Replacing, keys, distinct clauses and dropping, against a plain list of rows. */
#include "engine/base/bits.h"
#include "tests/support/stored.h"

typedef struct {
    uint32_t values[3];
} ModelRow;

typedef ARRAY(ModelRow) ModelRows;

static fdx_changes add_group(const char *path, fdx_group_options group, const char *text, uint32_t threads) {
    fdx_writer *writer;
    fdx_error error;
    fdx_changes changes = FDX_INIT(changes);
    fdx_input input = text_input(text);
    group.size = sizeof group;
    assert_ok(fdx_update(path, &(fdx_writer_options){.size = sizeof(fdx_writer_options), .threads = threads}, &writer,
                         &error),
              &error);
    assert_ok(fdx_begin_group(writer, &group, &error), &error);
    assert_ok(fdx_add(writer, &input, &error), &error);
    assert_ok(fdx_end_group(writer, &error), &error);
    assert_ok(fdx_get_changes(writer, &changes, &error), &error);
    assert_ok(fdx_commit(writer, NULL, &error), &error);
    return changes;
}

static void append_rows(const ModelRow *rows, size_t count, Bytes *text) {
    text->count = 0;
    for (size_t i = 0; i < count; i++)
        assert_true(bytes_format(text, "p(%u,f(k%u),%u).\n", rows[i].values[0], rows[i].values[1], rows[i].values[2]));
    assert_true(array_push(text, '\0'));
}

static bool agree(ModelRow a, ModelRow b, unsigned columns) {
    for (unsigned i = 0; i < 3; i++)
        if ((columns >> i & 1) && a.values[i] != b.values[i]) return false;
    return true;
}

static void model_add(ModelRows *rows, ModelRow row, unsigned key, bool is_distinct) {
    size_t kept = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (is_distinct && agree(rows->items[i], row, 7)) return;
        if (!key || !agree(rows->items[i], row, key)) rows->items[kept++] = rows->items[i];
    }
    rows->count = kept;
    assert_true(array_push(rows, row));
}

/* Large and small additions alternate, so that old rows are both hashed and looked up. */
static void random_histories_agree_with_a_list(void **state) {
    const Site *site = *state;
    static const char *const keys[] = {NULL, "1", "2", "2, 1", NULL, "3,1"};
    Random random = {22};
    ModelRows rows = {0}, added = {0};
    Bytes text = {0};
    store_text(site->path, "");
    for (unsigned step = 0; step < 120; step++) {
        unsigned key = random_below(&random, COUNT_OF(keys));
        fdx_group_options group = {.key = keys[key], .replace = random_below(&random, 12) == 0};
        group.distinct = !group.key && random_below(&random, 3);
        size_t before = rows.count;
        if (group.replace) rows.count = 0;
        added.count = 0;
        for (uint32_t count = 1 + random_below(&random, step % 4 ? 12 : 900); count--;) {
            ModelRow row = {{random_below(&random, 60), random_below(&random, 40), random_below(&random, 2)}};
            assert_true(array_push(&added, row));
            model_add(&rows, row, group.key ? key : 0, group.distinct);
        }
        append_rows(added.items, added.count, &text);
        fdx_changes changes = add_group(site->path, group, text.items, 1 + step % 3);
        assert_int_equal(changes.added + changes.repeated, added.count);
        assert_int_equal(before + changes.added - changes.removed, rows.count);
        append_rows(rows.items, rows.count, &text);
        assert_stored(site->path, text.items);
    }
    array_free(&rows);
    array_free(&added);
    array_free(&text);
}

static void many_rows_are_compared_in_partitions(void **state) {
    const Site *site = *state;
    enum { ROWS = 150000, KEYS = 100003 };
    Bytes text = {0};
    for (unsigned i = 0; i < ROWS; i++) assert_true(bytes_format(&text, "p(%u,%u).\n", i % KEYS, i));
    assert_true(array_push(&text, '\0'));
    store_text(site->path, "p(5,old). p(-1,old).");
    fdx_changes changes = add_group(site->path, (fdx_group_options){.key = "1"}, text.items, 3);
    assert_true(changes.added == KEYS && changes.removed == 1 && changes.repeated == ROWS - KEYS);
    fdx_db *db = open_stored(site->path);
    assert_answers(db, "p(5,X)", "p(5,100008).");
    assert_answers(db, "p(K,old)", "p(-1,old).");
    fdx_close(db);
    array_free(&text);
}

static void open_terms_and_rules_are_compared_as_variants(void **state) {
    const Site *site = *state;
    store_text(site->path, "p(X,X). p(a,1). p(a,Y) :- q(Y). p(_,2).");
    add_group(site->path, (fdx_group_options){.distinct = true}, "p(Z,Z). p(_,_). p(a,Z) :- q(Z). p(a,1.0).", 1);
    assert_stored(site->path, "p(A,A).\np(a,1).\np(a,A):-q(A).\np(_,2).\np(_,_).\np(a,1.0).\n");
    add_group(site->path, (fdx_group_options){.key = "1"}, "p(a,3).", 1);
    assert_stored(site->path, "p(A,A).\np(a,A):-q(A).\np(_,2).\np(_,_).\np(a,3).\n");
}

static void replacing_spares_what_is_only_declared(void **state) {
    const Site *site = *state;
    store_text(site->path, "p(1). q(1). r(1).");
    add_group(site->path, (fdx_group_options){.replace = true}, ":- dynamic q/1. p(2). s(2).", 1);
    assert_stored(site->path, ":- dynamic(q/1).\np(2).\nq(1).\nr(1).\ns(2).\n");
}

static void another_change_must_wait_for_the_end_of_a_group(void **state) {
    const Site *site = *state;
    fdx_writer *writer;
    store_text(site->path, "p(1).");
    assert_int_equal(fdx_update(site->path, NULL, &writer, NULL), FDX_OK);
    assert_int_equal(fdx_begin_group(writer, NULL, NULL), FDX_OK);
    assert_int_equal(fdx_drop(writer, "p/1", NULL), FDX_ERROR_USAGE);
    assert_int_equal(fdx_commit(writer, NULL, NULL), FDX_ERROR_USAGE);
    assert_stored(site->path, "p(1).\n");
}

static void dropping_moves_later_predicates_across_pages(void **state) {
    const Site *site = *state;
    enum { PREDICATES = 130 };
    Bytes text = {0}, name = {0};
    for (unsigned i = 0; i < PREDICATES; i++) assert_true(bytes_format(&text, ":- table p%u/1. p%u(%u).\n", i, i, i));
    assert_true(array_push(&text, '\0'));
    store_text(site->path, text.items);
    fdx_writer *writer;
    fdx_error error;
    fdx_input again = text_input("p7(again).");
    assert_ok(fdx_update(site->path, NULL, &writer, &error), &error);
    for (unsigned i = 0; i < PREDICATES; i++) {
        name.count = 0;
        assert_true(bytes_format(&name, "p%u/1", i * 7 % PREDICATES) && array_push(&name, '\0'));
        if (i * 7 % PREDICATES != 100) assert_ok(fdx_drop(writer, name.items, &error), &error);
    }
    assert_ok(fdx_add(writer, &again, &error), &error);
    assert_ok(fdx_commit(writer, NULL, &error), &error);
    assert_stored(site->path, ":- table(p100/1).\np100(100).\np7(again).\n");
    assert_ok(fdx_update(site->path, NULL, &writer, &error), &error);
    assert_ok(fdx_drop(writer, "p7/1", &error), &error);
    assert_ok(fdx_drop(writer, "p100/1", &error), &error);
    assert_ok(fdx_commit(writer, NULL, &error), &error);
    assert_stored(site->path, "");
    array_free(&text);
    array_free(&name);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(random_histories_agree_with_a_list),
        site_test(many_rows_are_compared_in_partitions),
        site_test(open_terms_and_rules_are_compared_as_variants),
        site_test(replacing_spares_what_is_only_declared),
        site_test(another_change_must_wait_for_the_end_of_a_group),
        site_test(dropping_moves_later_predicates_across_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
