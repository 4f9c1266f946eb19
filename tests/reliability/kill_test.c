/* Writers in other processes are killed at random moments, while readers run. */
#include "tests/reliability/ledger.h"

#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { WRITERS = 2, LONGEST_PAUSE_NANOSECONDS = 8000000 };

/* Tells the parent of each state that is committed. */
static _Noreturn void write_until_killed(const char *path, int to_parent) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    fdx_error error = {0};
    for (int64_t state; ledger_advance(path, &state, &error) == FDX_OK;)
        if (write(to_parent, &state, sizeof state) != sizeof state) break;
    fprintf(stderr, "a writer stopped: %s\n", error.message);
    _exit(1);
}

static void kill_writer(pid_t writer) {
    int status;
    assert_int_equal(kill(writer, SIGKILL), 0);
    assert_int_equal(waitpid(writer, &status, 0), writer);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

/* Returns the latest state that a writer has told of. */
static int64_t run_and_kill_writers(const char *path, Random *random) {
    int ends[2];
    pid_t writers[WRITERS];
    assert_int_equal(pipe(ends), 0);
    for (size_t i = 0; i < WRITERS; i++) {
        writers[i] = fork();
        assert_true(writers[i] >= 0);
        if (writers[i] == 0) write_until_killed(path, ends[1]);
    }
    close(ends[1]);
    Watchers *watchers = watchers_start(path);
    int64_t latest = -1, told;
    bool has_committed = read(ends[0], &latest, sizeof latest) == sizeof latest;
    for (size_t i = 0; i < WRITERS; i++) {
        nanosleep(&(struct timespec){.tv_nsec = random_below(random, LONGEST_PAUSE_NANOSECONDS)}, NULL);
        kill_writer(writers[i]);
    }
    watchers_stop(watchers);
    assert_true(has_committed);
    while (read(ends[0], &told, sizeof told) == sizeof told) {
        assert_int_not_equal(told, latest);
        if (told > latest) latest = told;
    }
    close(ends[0]);
    return latest;
}

static void a_killed_writer_loses_no_commit_and_holds_no_lock(void **state) {
    const Site *site = *state;
    store_text(site->path, LEDGER_START);
    Random random = {1};
    fdx_error error;
    for (int round = 0; round < (is_thorough() ? 1000 : 25); round++) {
        int64_t told = run_and_kill_writers(site->path, &random), found;
        fdx_db *db = open_stored(site->path);
        assert_ok(fdx_check(db, NULL, NULL, &error), &error);
        assert_ok(ledger_state(db, NULL, &found, &error), &error);
        assert_in_range(found, told, told + WRITERS);
        fdx_close(db);
    }
    fdx_writer_options options = {.size = sizeof options, .no_wait = true};
    assert_ok(fdx_compact(site->path, &options, &error), &error);
    assert_int_equal(count_files(site->folder), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {site_test(a_killed_writer_loses_no_commit_and_holds_no_lock)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
