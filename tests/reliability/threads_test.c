/* All that threads may share, at once. The results are checked, and the `tsan` preset finds the races. */
#include "engine/base/threads.h"
#include "engine/index/methods.h"
#include "tests/fuzz/digest.h"
#include "tests/reliability/ledger.h"

#include <pthread.h>
#include <stdio.h>

enum { THREADS = 4, COMMITS = 6, ROWS = 600, GOALS = 60, LOADED_ROWS = 150000 };

static void append(Bytes *text, const char *format, unsigned a, unsigned b, unsigned c) {
    char line[100];
    snprintf(line, sizeof line, format, a, b, c);
    assert_true(bytes_append_text(text, line));
}

static const char *finish(Bytes *text) {
    assert_true(bytes_append(text, "", 1));
    return text->items;
}

static fdx_status advance(void *path, size_t job, unsigned worker, fdx_error *error) {
    (void)job, (void)worker;
    int64_t state;
    return ledger_advance(path, &state, error);
}

static void writers_take_turns_while_readers_run(void **state) {
    Site *site = *state;
    store_text(site->path, LEDGER_START);
    fdx_error error;
    Watchers *watchers = watchers_start(site->path);
    fdx_status status = threads_each(THREADS, THREADS * COMMITS, advance, site->path, &error);
    watchers_stop(watchers);
    assert_ok(status, &error);
    fdx_db *db = open_stored(site->path);
    int64_t last;
    assert_ok(ledger_state(db, NULL, &last, &error), &error);
    assert_int_equal(last, THREADS * COMMITS);
    fdx_close(db);
}

typedef struct {
    fdx_db *db;
    const char *goals, *method;
    uint64_t digests[THREADS];
} Sharing;

static fdx_status extend(fdx_db *db, fdx_db **extended, fdx_error *error) {
    fdx_writer *writer;
    fdx_input input = text_input("other(k1, new).");
    FDX_TRY(fdx_extend(db, NULL, &writer, error));
    fdx_add(writer, &input, NULL);
    return fdx_commit(writer, extended, error);
}

static fdx_status use_snapshot(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    Sharing *sharing = context;
    fdx_query_options options = {.size = sizeof options, .index = sharing->method, .threads = 2};
    fdx_db *extended = NULL;
    if (job == 0) FDX_TRY(extend(sharing->db, &extended, error));
    uint64_t *digest = &sharing->digests[job], description = *digest = 0;
    fdx_status status = digest_batch(extended ? extended : sharing->db, sharing->goals, &options, NULL, digest, error);
    fdx_close(extended);
    FDX_TRY(status);
    return job == 1 ? fdx_check(sharing->db, NULL, NULL, error) : digest_description(sharing->db, &description, error);
}

/* A fresh handle each time, since what threads could race for is made on first use. */
static void share_snapshot(const char *path, Sharing *sharing, const char *method, unsigned threads) {
    fdx_error error;
    sharing->db = open_stored(path);
    sharing->method = method;
    assert_ok(threads_each(threads, THREADS, use_snapshot, sharing, &error), &error);
    fdx_close(sharing->db);
}

static void threads_share_a_snapshot_by_every_method(void **state) {
    const char *path = ((Site *)*state)->path;
    Bytes facts = {0}, goals = {0};
    assert_true(bytes_append_text(&facts, ":- table r/2. r(X,Y) :- e(X,Y). r(X,Z) :- r(X,Y), e(Y,Z).\n"));
    for (unsigned i = 0; i < ROWS; i++) append(&facts, "p(k%u, f(%u, _), c%u).\n", i % 97, i % 7, i % 3);
    for (unsigned i = 0; i < ROWS; i++) append(&facts, "e(%u, %u).\n", i % 200, i % 200 / 8 * 8 + i * i % 7, 0);
    for (unsigned i = 0; i < GOALS; i++) append(&goals, "p(k%u, f(%u, a), _). e(_, %u).\n", i, i % 7, i);
    assert_true(bytes_append_text(&goals, "e(X,Y), e(Y,Z), e(Z,X). setof(Y, r(3,Y), L). p(k1,_,C), \\+ e(C,_)."));
    store_text(path, finish(&facts));
    store_remove(path, "p(k5, _, _).");
    Sharing sharing = {.goals = finish(&goals)};
    share_snapshot(path, &sharing, "scan", 1);
    uint64_t expected = sharing.digests[0];
    for (size_t row = 0; row == 0 || method_at(row - 1); row++) {
        share_snapshot(path, &sharing, row ? method_at(row - 1)->name : "auto", THREADS);
        for (size_t i = 0; i < THREADS; i++) assert_int_equal(sharing.digests[i], expected);
    }
    array_free(&facts);
    array_free(&goals);
}

/* The digest of loading `text`, and of asking for each of its rows. */
static uint64_t load_and_ask(const char *path, const char *text, const char *format, const char *goals,
                             uint32_t threads) {
    fdx_writer_options options = {.size = sizeof options, .threads = threads, .memory = 16 << 20, .replace = true};
    fdx_query_options asking = {.size = sizeof asking, .threads = threads};
    fdx_input input = {.size = sizeof input, .text = text, .text_size = strlen(text), .format = format, .path = "t"};
    fdx_writer *writer;
    fdx_db *db;
    fdx_error error;
    uint64_t digest = 0;
    assert_ok(fdx_create(path, &options, &writer, &error), &error);
    assert_ok(fdx_add(writer, &input, &error), &error);
    assert_ok(fdx_commit(writer, &db, &error), &error);
    assert_ok(digest_batch(db, goals, &asking, NULL, &digest, &error), &error);
    fdx_close(db);
    return digest;
}

static void loads_and_batches_agree_at_any_thread_count(void **state) {
    const char *path = ((Site *)*state)->path;
    Bytes clauses = {0}, table = {0}, goals = {0};
    for (unsigned i = 0; i < LOADED_ROWS; i++) {
        append(&clauses, "t(k%u, %u, v%u).\n", i / 3, i, i % 1000);
        append(&table, "k%u,%u,v%u\n", i / 3, i, i % 1000);
        if (i % 10 == 0) append(&goals, "t(k%u, _, _).\n", i / 3, 0, 0);
    }
    assert_true(bytes_append_text(&goals, "t(_, _, _)."));
    uint64_t expected = load_and_ask(path, finish(&clauses), "prolog", finish(&goals), 1);
    assert_int_equal(load_and_ask(path, clauses.items, "prolog", goals.items, THREADS), expected);
    assert_int_equal(load_and_ask(path, finish(&table), "csv", goals.items, THREADS), expected);
    array_free(&clauses);
    array_free(&table);
    array_free(&goals);
}

static void *cancel_now(void *flag) {
    __atomic_store_n((int *)flag, 1, __ATOMIC_RELAXED);
    return NULL;
}

static void another_thread_cancels_a_goal(void **state) {
    (void)state;
    fdx_db *db = load_text("p(1).");
    int cancel = 0;
    fdx_query_options options = {.size = sizeof options, .cancel = &cancel};
    uint64_t digest = 0;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, cancel_now, &cancel), 0);
    assert_int_equal(digest_batch(db, "between(1, inf, X), X < 0.", &options, NULL, &digest, NULL),
                     FDX_ERROR_CANCELLED);
    assert_int_equal(pthread_join(thread, NULL), 0);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(writers_take_turns_while_readers_run),
        site_test(threads_share_a_snapshot_by_every_method),
        site_test(loads_and_batches_agree_at_any_thread_count),
        cmocka_unit_test(another_thread_cancels_a_goal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
