/* Fails each allocation in turn while a Souffle program is run, and while it is asked. */
#include "engine/base/error.h"
#include "tests/allocation/countdown.h"
#include "tests/support/support.h"

#include <stdio.h>

static const char PROGRAM[] =
    ".type L = [h: symbol, t: L]\n.type T = A {} | B {l: L}\n.type N <: number\n"
    ".comp G<X> { .decl same(a: X, b: X) eqrel }\n.init g = G<N>\n"
    ".decl e(a: N, l: L)\n.input e\n.decl odd(a: N) inline\nodd(a) :- a % 2 = 1.\n"
    ".decl best(a: number, b: number) choice-domain b\nbest(a, b) <= best(a, c) :- c + 0 > b.\n"
    "g.same(a, a / 2), best(a, 6 / a) :- e(a, _), (odd(a) ; !odd(a), a != 0).\nbest(a, b + 1) :- best(a, b), b < 7.\n"
    ".decl r(t: T, s: symbol, n: number)\n.output r(IO=stdout)\n"
    "r($B(l), cat(h, \"!\"), sum b : { best(b, _), g.same(a, _) }) :- e(a, l), l = [h, _], match(\"[a-z]\", h).\n";

typedef fdx_status ProgramUse(const fdx_run_options *options, uint64_t *outcome);

static const fdx_input INPUT = {.size = sizeof INPUT, .path = "p.dl", .text = PROGRAM, .text_size = sizeof PROGRAM - 1};
static const fdx_query_options LIMITS = {.size = sizeof LIMITS, .threads = 1};

static bool add_up(void *sum, const char *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) *(uint64_t *)sum = *(uint64_t *)sum * 31 + (uint8_t)bytes[i];
    return true;
}

static fdx_status print(const fdx_run_options *options, uint64_t *outcome) {
    fdx_run_options printing = *options;
    printing.write = add_up;
    printing.context = outcome;
    return fdx_run(&INPUT, &printing, &LIMITS, NULL, NULL);
}

static fdx_status count_and_close(fdx_db *db, uint64_t *outcome) {
    fdx_query *query = NULL;
    fdx_status status = fdx_prepare(db, "r('B'([x, []]), _, N), N > 0", &LIMITS, &query, NULL);
    if (status == FDX_OK) status = fdx_count(query, outcome, NULL);
    fdx_query_free(query);
    fdx_close(db);
    return status;
}

static fdx_status keep_results(const fdx_run_options *options, uint64_t *outcome) {
    fdx_db *db;
    FDX_TRY(fdx_run(&INPUT, options, &LIMITS, &db, NULL));
    return count_and_close(db, outcome);
}

static fdx_status ask(const fdx_run_options *options, uint64_t *outcome) {
    fdx_db *db;
    FDX_TRY(fdx_open_program(&INPUT, options, &LIMITS, &db, NULL));
    return count_and_close(db, outcome);
}

static void fail_each_allocation(ProgramUse *use, const fdx_run_options *options) {
    uint64_t wanted = 0;
    assert_int_equal(use(options, &wanted), FDX_OK);
    assert_true(wanted != 0);
    for (long spared = 0, left = -1; left < 0; spared++) {
        uint64_t outcome = 0;
        allocations_left = spared;
        fdx_status status = use(options, &outcome);
        left = atomic_exchange(&allocations_left, -1);
        if (status != FDX_OK) assert_int_equal(status, FDX_ERROR_MEMORY);
        if (status == FDX_OK) assert_int_equal(outcome, wanted);
    }
}

static void a_program_survives_every_failed_allocation(void **state) {
    (void)state;
    char *folder = make_folder(), path[4096];
    snprintf(path, sizeof path, "%s/e.facts", folder);
    FILE *file = fopen(path, "w");
    assert_true(file && fputs("0\tnil\n1\t[x, nil]\n2\t[yy, [z, nil]]\n", file) >= 0 && fclose(file) == 0);
    fdx_run_options from_files = {.size = sizeof from_files, .facts_folder = folder};
    fdx_run_options from_database = {.size = sizeof from_database, .facts = load_text("e(0, []). e('1', [x, []]).")};
    fail_each_allocation(print, &from_files);
    fail_each_allocation(keep_results, &from_database);
    fail_each_allocation(ask, &from_database);
    fdx_close(from_database.facts);
    remove_folder(folder);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_program_survives_every_failed_allocation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
