/* Fails each allocation in turn under the classic indexes, the unordered matcher and the term index. Each must report
 * it or do without, and the leak checker sees to the rest. */
#include "api/term_index.h"
#include "engine/index/first_argument/first_argument.h"
#include "engine/index/net/net.h"
#include "engine/index/paths/paths.h"
#include "engine/term/unordered/match.h"
#include "tests/allocation/countdown.h"
#include "tests/engine/index/rig.h"

/* An attempt gives a result, or 0 if it was told that memory ran out. */
static void fail_each_allocation(uint64_t (*attempt)(void *), void *context) {
    uint64_t expected = attempt(context);
    assert_true(expected > 0);
    for (long failing = 0;; failing++) {
        allocations_left = failing;
        uint64_t result = attempt(context);
        bool has_failed = atomic_exchange(&allocations_left, -1) < 0;
        assert_true(result == expected || (has_failed && result == 0));
        assert_true(has_failed || failing > 0);
        if (!has_failed) return;
    }
}

static bool succeeded(fdx_status status) {
    assert_true(status == FDX_OK || status == FDX_ERROR_MEMORY);
    return status == FDX_OK;
}

static uint64_t build_and_select(void *context) {
    Rig *rig = context;
    Bytes section = {0};
    IndexScratch scratch = {0};
    Search search = {.goal = rig->search.goal, .wanted = UINT32_MAX}, *searches = &search;
    void *view = NULL;
    bool is_done = succeeded(rig->built.method->build(&rig->request, &section, NULL));
    Region region = region_of_memory(section.items, section.count, &rig->built.health);
    is_done = is_done && succeeded(rig->built.method->open(rig->segment, &region, &view, NULL)) &&
              rig->built.method->select(view, &searches, 1, &scratch);
    uint64_t result = is_done ? search.rows.count : 0;
    if (view) rig->built.method->close(view);
    array_free(&search.rows);
    scratch_free(&scratch);
    array_free(&section);
    return result;
}

static void the_classic_indexes_survive(void **state) {
    (void)state;
    const IndexMethod *const methods[] = {&net_method, &paths_method, &first_argument_method};
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        Bytes text = {0};
        /* The net needs enough rows to share out among threads. */
        for (int row = 0; row < (methods[i] == &net_method ? 9000 : 200); row++)
            assert_true(bytes_format(&text, row % 9 ? "p(f(%d,%d),a).\n" : "p(_,g(%d,%d)).\n", row % 50, row % 7));
        assert_true(bytes_append_text(&text, "q(f(_,3),_).") && array_push(&text, 0));
        Rig *rig = rig_load(methods[i], text.items);
        rig_build(rig);
        rig_search(rig, 0, FDX_UNIFIABLE);
        fail_each_allocation(build_and_select, rig);
        rig_free(rig);
        array_free(&text);
    }
}

static uint64_t match_sets(void *context) {
    (void)context;
    const Cell functors[] = {CELL_FUNCTOR(9, 3), CELL_FUNCTOR(9, 2)}, a = CELL_ATOM(10), b = CELL_ATOM(11);
    const Cell goal[] = {functors[0], 0, 1, 2}, head[] = {functors[0], functors[1], a, 0, functors[1], 0, a, b};
    Cells answers = {0};
    size_t count;
    succeeded(
        unordered_match((Unordered){functors, 2}, FDX_UNIFIABLE, term_at(goal), term_at(head), &answers, &count, NULL));
    array_free(&answers);
    return count;
}

static void the_unordered_matcher_survives(void **state) {
    (void)state;
    fail_each_allocation(match_sets, NULL);
}

/* Only one allocation fails, and a call that fails changes nothing, so each is simply made again. */
#define RETRY(call) (status = (call), status == FDX_ERROR_MEMORY ? (call) : status)

static uint64_t change_and_search(void *context) {
    (void)context;
    enum { ROUNDS = 500, LIVE = 30 };
    fdx_status status;
    fdx_term_index *index;
    assert_int_equal(RETRY(fdx_term_index_create(&index, NULL)), FDX_OK);
    fdx_term term[] = {fdx_compound("f", 3), fdx_variable(1), fdx_atom("a"), fdx_integer(0)};
    for (uint32_t round = 0; round < ROUNDS; round++) {
        term[3].integer = round % 10;
        assert_int_equal(RETRY(fdx_term_index_insert(index, term, round, NULL)), FDX_OK);
        if (round >= LIVE) assert_int_equal(RETRY(fdx_term_index_remove(index, term, round - LIVE, NULL)), FDX_OK);
    }
    assert_true(index->generation->entries.all.count < ROUNDS);
    uint64_t sum = 0, payload;
    for (fdx_retrieval retrieval = FDX_FIND_UNIFIABLE; retrieval <= FDX_FIND_IDENTICAL; retrieval++) {
        fdx_term_cursor *cursor;
        fdx_hit hit = FDX_INIT(hit);
        assert_int_equal(RETRY(fdx_term_index_find(index, retrieval, term, &cursor, NULL)), FDX_OK);
        while (RETRY(fdx_term_cursor_next(cursor, &payload, &hit, NULL)) == FDX_OK) sum += payload;
        fdx_term_cursor_free(cursor);
    }
    fdx_term_index_free(index);
    assert_int_equal(sum, 5 * (479 + 489 + 499));
    return sum;
}

static void the_term_index_survives(void **state) {
    (void)state;
    fail_each_allocation(change_and_search, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_classic_indexes_survive),
        cmocka_unit_test(the_unordered_matcher_survives),
        cmocka_unit_test(the_term_index_survives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
