/* A forked child inherits a writer's descriptor, and with it the lock and the unfinished end of the file. */
#include "tests/support/stored.h"

#include <sys/wait.h>
#include <unistd.h>

static void assert_child_succeeds(bool (*act)(fdx_writer *), fdx_writer *writer) {
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) _exit(act(writer) ? 0 : 1);
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static bool aborts(fdx_writer *writer) {
    fdx_abort(writer);
    return true;
}

static bool cannot_commit(fdx_writer *writer) { return fdx_commit(writer, NULL, NULL) == FDX_ERROR_USAGE; }

static void a_child_leaves_its_parents_transaction_alone(void **state) {
    const Site *site = *state;
    store_text(site->path, "p(1).");
    fdx_writer *writer, *second;
    fdx_error error;
    fdx_writer_options options = {.size = sizeof options, .threads = 1, .no_wait = true};
    assert_ok(fdx_update(site->path, &options, &writer, &error), &error);
    fdx_input input = text_input("p(2).");
    assert_ok(fdx_add(writer, &input, &error), &error);
    assert_child_succeeds(aborts, writer);
    assert_child_succeeds(cannot_commit, writer);
    assert_int_equal(fdx_update(site->path, &options, &second, NULL), FDX_ERROR_BUSY);
    assert_ok(fdx_commit(writer, NULL, &error), &error);
    assert_stored(site->path, "p(1).\np(2).\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {site_test(a_child_leaves_its_parents_transaction_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
