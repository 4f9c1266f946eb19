#include "tests/support/stored.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static fdx_error error;

static void add(fdx_writer *writer, const char *text) {
    fdx_input input = text_input(text);
    assert_ok(fdx_add(writer, &input, &error), &error);
}

static fdx_status remove_heads(fdx_writer *writer, const char *text) {
    fdx_input input = text_input(text);
    return fdx_remove_each(writer, &input, &error);
}

static fdx_writer *update(const char *path) {
    fdx_writer *writer;
    assert_ok(fdx_update(path, NULL, &writer, &error), &error);
    return writer;
}

static void additions_go_to_the_end_of_their_predicate(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1). q(a).");
    store_add(path, "r(x). p(1). q(X) :- p(X).");
    assert_stored(path, "p(1).\np(1).\nq(a).\nq(A):-p(A).\nr(x).\n");
}

static void removal_takes_what_unifies_with_the_occurs_check(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(a,a). p(a,b). p(X,f(X)). p(_,c) :- q. p(b,b).");
    assert_int_equal(store_remove(path, "p(Y,Y). p(a,a)."), 3);
    assert_stored(path, "p(a,b).\np(A,f(A)).\n");
    assert_int_equal(store_remove(path, "p(never_seen,b)."), 0);
}

static void removal_honours_unordered_arguments(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, ":- unordered(pair/2). p(pair(a,b)). p(pair(a,c)).");
    assert_int_equal(store_remove(path, "p(pair(b,a))."), 1);
}

static void removal_sees_earlier_additions_and_not_later_ones(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1).");
    fdx_writer *writer = update(path);
    add(writer, "p(2). q(new). q(kept).");
    assert_ok(remove_heads(writer, "p(_). q(new)."), &error);
    add(writer, "p(3). q(new).");
    fdx_term head[] = {fdx_compound("q", 1), fdx_atom("kept")};
    assert_ok(fdx_remove(writer, head, &error), &error);
    assert_ok(fdx_commit(writer, NULL, &error), &error);
    assert_stored(path, "p(3).\nq(new).\n");
}

static void an_emptied_predicate_still_exists(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1). q(2).");
    store_remove(path, "p(_).");
    assert_ok(fdx_compact(path, NULL, &error), &error);
    fdx_db *db = open_stored(path);
    assert_answers(db, "p(X)", "");
    fdx_close(db);
}

static void a_bad_head_spoils_the_transaction(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1). p(2).");
    const char *const heads[] = {"p(1). pp(2).", "p(1). X.", "p(1). p(2) :- q.", "p(1). p(."};
    for (size_t i = 0; i < sizeof heads / sizeof *heads; i++) {
        fdx_writer *writer = update(path);
        assert_int_not_equal(remove_heads(writer, heads[i]), FDX_OK);
        assert_int_equal(error.line, 1);
        assert_int_equal(fdx_commit(writer, NULL, &error), FDX_ERROR_USAGE);
    }
    assert_stored(path, "p(1).\np(2).\n");
}

static void an_abort_or_an_empty_commit_leaves_the_same_bytes(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1).");
    Bytes before = read_whole_file(path);
    fdx_writer *writer = update(path);
    add(writer, "p(2).");
    assert_ok(remove_heads(writer, "p(1)."), &error);
    fdx_abort(writer);
    assert_int_equal(store_remove(path, "p(absent)."), 0);
    Bytes after = read_whole_file(path);
    assert_int_equal(after.count, before.count);
    assert_memory_equal(after.items, before.items, before.count);
    array_free(&before);
    array_free(&after);
}

static void readers_keep_their_snapshot(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(old).");
    fdx_db *db = open_stored(path);
    store_add(path, "p(new).");
    store_remove(path, "p(old).");
    assert_ok(fdx_compact(path, NULL, &error), &error);
    store_text(path, "q.");
    assert_answers(db, "p(X)", "p(old).");
    fdx_close(db);
}

static void changes_in_memory_leave_the_file_and_its_handle_alone(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(a). p(b).");
    fdx_db *db = open_stored(path), *extended;
    fdx_writer *writer;
    assert_ok(fdx_extend(db, NULL, &writer, &error), &error);
    add(writer, "p(c).");
    assert_ok(remove_heads(writer, "p(a)."), &error);
    assert_ok(fdx_commit(writer, &extended, &error), &error);
    assert_answers(db, "p(X)", "p(a). p(b).");
    fdx_close(db);
    assert_answers(extended, "p(X)", "p(b). p(c).");
    assert_ok(fdx_check(extended, NULL, NULL, &error), &error);
    fdx_close(extended);
    assert_stored(path, "p(a).\np(b).\n");
}

static void a_second_writer_is_told_or_can_give_up(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1).");
    fdx_writer *first = update(path), *second;
    int cancel = 1;
    fdx_writer_options impatient = {.size = sizeof impatient, .no_wait = true, .replace = true};
    fdx_writer_options cancelled = {.size = sizeof cancelled, .cancel = &cancel};
    assert_int_equal(fdx_update(path, &impatient, &second, &error), FDX_ERROR_BUSY);
    assert_int_equal(fdx_compact(path, &impatient, &error), FDX_ERROR_BUSY);
    assert_int_equal(fdx_update(path, &cancelled, &second, &error), FDX_ERROR_CANCELLED);
    assert_ok(fdx_create(path, &impatient, &second, &error), &error);
    assert_int_equal(fdx_commit(second, NULL, &error), FDX_ERROR_BUSY);
    fdx_db *db;
    add(first, "p(2).");
    assert_ok(fdx_commit(first, &db, &error), &error);
    /* The result's mapping must not keep the lock. */
    assert_ok(fdx_compact(path, &impatient, &error), &error);
    fdx_close(db);
}

static void a_file_that_appears_during_a_load_is_not_replaced(void **state) {
    Site *site = *state;
    fdx_writer *writer;
    assert_ok(fdx_create(site->path, NULL, &writer, &error), &error);
    store_text(site->path, "first.");
    assert_int_equal(fdx_commit(writer, NULL, &error), FDX_ERROR_EXISTS);
    assert_stored(site->path, "first.\n");
    assert_int_equal(count_files(site->folder), 1);
}

static void compaction_keeps_links_permissions_and_declarations(void **state) {
    Site *site = *state;
    store_text(site->path, "z(gone). :- op(700, xfx, ===>). :- table t/1. :- dynamic d/2. z(a ===> b). t(1).");
    store_remove(site->path, "z(gone).");
    char *before = stored_dump(site->path), link[PATH_MAX];
    snprintf(link, sizeof link, "%s/link", site->folder);
    assert_int_equal(symlink("test.fdx", link) | chmod(site->path, 0640), 0);
    assert_ok(fdx_compact(link, NULL, &error), &error);
    assert_stored(site->path, before);
    struct stat status;
    assert_true(lstat(link, &status) == 0 && S_ISLNK(status.st_mode));
    assert_true(stat(site->path, &status) == 0 && (status.st_mode & 0777) == 0640);
    Bytes bytes = read_whole_file(site->path);
    assert_null(memmem(bytes.items, bytes.count, "gone", 4));
    array_free(&bytes);
    memory_free(before);
}

static void assert_only_index(const char *path, const char *method, uint64_t arguments) {
    fdx_db *db = open_stored(path);
    fdx_index index = FDX_INIT(index);
    assert_ok(fdx_get_index(db, 0, 0, &index, &error), &error);
    assert_string_equal(index.method, method);
    assert_int_equal(index.arguments, arguments);
    assert_int_equal(fdx_get_index(db, 0, 1, &index, &error), FDX_DONE);
    fdx_close(db);
}

static void an_added_index_outlasts_merges_and_compaction(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(a,f(1)). p(b,f(2)).");
    for (int time = 0; time < 2; time++) {
        fdx_writer *writer = update(path);
        assert_ok(fdx_add_index(writer, "p/2", "paths", 2, &error), &error);
        assert_ok(fdx_commit(writer, NULL, &error), &error);
    }
    assert_only_index(path, "paths", 2);
    store_add(path, "p(c,f(3)).");
    assert_only_index(path, "paths", 2);
    assert_ok(fdx_compact(path, NULL, &error), &error);
    assert_only_index(path, "paths", 2);
}

static void a_wrong_index_is_refused(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(a,b).");
    const struct {
        const char *predicate, *method;
        uint64_t arguments;
    } calls[] = {{"p/3", "keys", 0}, {"p", "keys", 0}, {"p/2", "auto", 0}, {"p/2", "kees", 0}, {"p/2", "keys", 4}};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        fdx_writer *writer = update(path);
        assert_int_not_equal(fdx_add_index(writer, calls[i].predicate, calls[i].method, calls[i].arguments, &error),
                             FDX_OK);
        fdx_abort(writer);
    }
}

static void adding_a_file_again_does_not_repeat_its_declarations(void **state) {
    const char *path = ((Site *)*state)->path;
    const char *text = ":- op(200, xfy, o). :- op(300, fy, o). :- dynamic d/1.";
    store_text(path, text);
    char *once = stored_dump(path);
    store_add(path, text);
    char *twice = stored_dump(path);
    assert_int_equal(strlen(twice), strlen(once));
    memory_free(once);
    memory_free(twice);
}

static void a_commit_among_many_predicates_writes_little(void **state) {
    const char *path = ((Site *)*state)->path;
    Bytes text = {0};
    for (int i = 0; i < 3000; i++) assert_true(bytes_format(&text, "p%d(%d).\n", i, i));
    assert_true(array_push(&text, '\0'));
    store_text(path, text.items);
    uint64_t before = size_of_file(path);
    store_add(path, "p1500(more).");
    assert_in_range(size_of_file(path) - before, 1, 16 << 10);
    store_add(path, "q(1).");
    fdx_db *db = open_stored(path);
    assert_ok(fdx_check(db, NULL, NULL, &error), &error);
    assert_answers(db, "p1500(X)", "p1500(1500). p1500(more).");
    assert_answers(db, "p2999(X)", "p2999(2999).");
    assert_answers(db, "q(X)", "q(1).");
    fdx_close(db);
    array_free(&text);
}

static void dropping_many_predicates_writes_the_catalog_once(void **state) {
    const char *path = ((Site *)*state)->path;
    Bytes text = {0};
    for (int i = 0; i < 500; i++) assert_true(bytes_format(&text, "p%d(a).\n", i));
    assert_true(array_push(&text, '\0'));
    store_text(path, text.items);
    uint64_t loaded = size_of_file(path);
    fdx_writer *writer;
    assert_ok(fdx_update(path, NULL, &writer, NULL), NULL);
    for (int i = 0; i < 50; i++) {
        text.count = 0;
        assert_true(bytes_format(&text, "p%d/1", 7 * i) && array_push(&text, '\0'));
        assert_ok(fdx_drop(writer, text.items, NULL), NULL);
    }
    assert_ok(fdx_commit(writer, NULL, NULL), NULL);
    assert_in_range(size_of_file(path), loaded, loaded + loaded / 2);
    array_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(dropping_many_predicates_writes_the_catalog_once),
        site_test(additions_go_to_the_end_of_their_predicate),
        site_test(removal_takes_what_unifies_with_the_occurs_check),
        site_test(removal_honours_unordered_arguments),
        site_test(removal_sees_earlier_additions_and_not_later_ones),
        site_test(an_emptied_predicate_still_exists),
        site_test(a_bad_head_spoils_the_transaction),
        site_test(an_abort_or_an_empty_commit_leaves_the_same_bytes),
        site_test(readers_keep_their_snapshot),
        site_test(changes_in_memory_leave_the_file_and_its_handle_alone),
        site_test(a_second_writer_is_told_or_can_give_up),
        site_test(a_file_that_appears_during_a_load_is_not_replaced),
        site_test(compaction_keeps_links_permissions_and_declarations),
        site_test(an_added_index_outlasts_merges_and_compaction),
        site_test(a_wrong_index_is_refused),
        site_test(adding_a_file_again_does_not_repeat_its_declarations),
        site_test(a_commit_among_many_predicates_writes_little),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
