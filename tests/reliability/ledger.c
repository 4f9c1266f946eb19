#include "tests/reliability/ledger.h"

#include "engine/base/error.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

enum { COMMITS_PER_COMPACTION = 5, WATCHERS = 2 };

static fdx_status write_state(fdx_writer *writer, int64_t state, fdx_error *error) {
    const fdx_term any_last[] = {fdx_compound("last", 1), fdx_variable(0)};
    const fdx_term oldest[] = {fdx_compound("entry", 3), fdx_integer(state - LEDGER_STATES), fdx_variable(0),
                               fdx_variable(1)};
    FDX_TRY(fdx_remove(writer, any_last, error));
    FDX_TRY(fdx_remove(writer, oldest, error));
    for (int row = 0; row < LEDGER_ROWS; row++) {
        char name[40];
        snprintf(name, sizeof name, "n%" PRId64 "_%d", state, row);
        const fdx_term entry[] = {fdx_compound("entry", 3), fdx_integer(state), fdx_integer(row), fdx_atom(name)};
        FDX_TRY(fdx_add_clause(writer, entry, error));
    }
    return fdx_add_clause(writer, (fdx_term[]){fdx_compound("last", 1), fdx_integer(state)}, error);
}

static fdx_status state_of_file(const char *path, int64_t *state, fdx_error *error) {
    fdx_db *db;
    FDX_TRY(fdx_open(path, &db, error));
    fdx_status status = ledger_state(db, NULL, state, error);
    fdx_close(db);
    return status;
}

fdx_status ledger_advance(const char *path, int64_t *state, fdx_error *error) {
    fdx_writer *writer;
    FDX_TRY(fdx_update(path, NULL, &writer, error));
    /* Read under the lock, so that two writers at once would repeat a number. */
    fdx_status status = state_of_file(path, state, error);
    if (status == FDX_OK) status = write_state(writer, ++*state, error);
    if (status != FDX_OK) {
        fdx_abort(writer);
        return status;
    }
    FDX_TRY(fdx_commit(writer, NULL, error));
    return *state % COMMITS_PER_COMPACTION ? FDX_OK : fdx_compact(path, NULL, error);
}

static fdx_status expect_count(fdx_db *db, const fdx_query_options *options, const fdx_term *goal, int64_t expected,
                               fdx_error *error) {
    uint64_t count;
    FDX_TRY(fdx_batch(db, &goal, 1, options, &count, NULL, NULL, error));
    if (count == (uint64_t)expected) return FDX_OK;
    return error_set(error, FDX_ERROR_DAMAGED, "%s has %" PRIu64 " answers, not %" PRId64, goal->text, count, expected);
}

static bool note_state(void *state, size_t goal, const fdx_term *answer) {
    (void)goal;
    *(int64_t *)state = answer[1].integer;
    return true;
}

fdx_status ledger_state(fdx_db *db, const char *method, int64_t *state, fdx_error *error) {
    fdx_query_options options = {.size = sizeof options, .index = method};
    const fdx_term *last = (fdx_term[]){fdx_compound("last", 1), fdx_variable(0)};
    FDX_TRY(expect_count(db, &options, last, 1, error));
    FDX_TRY(fdx_batch(db, &last, 1, &options, NULL, note_state, state, error));
    int64_t held = *state < LEDGER_STATES ? *state : LEDGER_STATES;
    fdx_term entry[] = {fdx_compound("entry", 3), fdx_variable(0), fdx_variable(1), fdx_variable(2)};
    FDX_TRY(expect_count(db, &options, entry, held * LEDGER_ROWS, error));
    for (int64_t age = 0; age < held; age++) {
        entry[1] = fdx_integer(*state - age);
        FDX_TRY(expect_count(db, &options, entry, LEDGER_ROWS, error));
    }
    return FDX_OK;
}

typedef struct {
    pthread_t thread;
    const struct Watchers *all;
    fdx_db *older, *newer;
    int64_t older_state;
    fdx_status status;
    fdx_error error;
} Watcher;

struct Watchers {
    const char *path;
    atomic_bool must_stop;
    Watcher each[WATCHERS];
};

static fdx_status look_again(Watcher *watcher, fdx_error *error) {
    int64_t state, older_state = 0;
    FDX_TRY(fdx_open(watcher->all->path, &watcher->newer, error));
    FDX_TRY(ledger_state(watcher->newer, NULL, &state, error));
    if (watcher->older) FDX_TRY(ledger_state(watcher->older, "scan", &older_state, error));
    if (older_state != watcher->older_state || state < older_state)
        return error_set(error, FDX_ERROR_DAMAGED, "state %" PRId64 " became %" PRId64 " and was followed by %" PRId64,
                         watcher->older_state, older_state, state);
    fdx_close(watcher->older);
    watcher->older = watcher->newer;
    watcher->newer = NULL;
    watcher->older_state = state;
    return FDX_OK;
}

static void *watch(void *argument) {
    Watcher *watcher = argument;
    do watcher->status = look_again(watcher, &watcher->error);
    while (watcher->status == FDX_OK && !watcher->all->must_stop);
    fdx_close(watcher->older);
    fdx_close(watcher->newer);
    return NULL;
}

Watchers *watchers_start(const char *path) {
    Watchers *watchers = memory_zeroed(1, sizeof *watchers);
    assert_non_null(watchers);
    watchers->path = path;
    for (Watcher *watcher = watchers->each; watcher < watchers->each + WATCHERS; watcher++) {
        watcher->all = watchers;
        assert_int_equal(pthread_create(&watcher->thread, NULL, watch, watcher), 0);
    }
    return watchers;
}

void watchers_stop(Watchers *watchers) {
    watchers->must_stop = true;
    for (size_t i = 0; i < WATCHERS; i++) assert_int_equal(pthread_join(watchers->each[i].thread, NULL), 0);
    for (size_t i = 0; i < WATCHERS; i++) assert_ok(watchers->each[i].status, &watchers->each[i].error);
    memory_free(watchers);
}
