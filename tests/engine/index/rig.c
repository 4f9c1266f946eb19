#include "tests/engine/index/rig.h"

#include "api/handles.h"

Rig *rig_load(const IndexMethod *method, const char *text) {
    Rig *rig = memory_zeroed(1, sizeof *rig);
    assert_non_null(rig);
    rig->db = load_text(text);
    rig->segment = only_segment(rig->db, 0);
    rig->goals = only_segment(rig->db, 1);
    rig->built.method = method;
    rig->request = (IndexRequest){.segment = rig->segment,
                                  .unordered = database_unordered(rig->db->database),
                                  .size_budget = UINT64_MAX,
                                  .memory = UINT64_MAX,
                                  .threads = 2};
    return rig;
}

void rig_build(Rig *rig) {
    fdx_error error;
    assert_ok(built_make(&rig->built, rig->built.method, &rig->request, &error), &error);
}

void rig_free(Rig *rig) {
    built_free(&rig->built);
    scratch_free(&rig->scratch);
    array_free(&rig->goal);
    array_free(&rig->search.rows);
    array_free(&rig->listing);
    fdx_close(rig->db);
    memory_free(rig);
}

const Rows *rig_search(Rig *rig, uint32_t goal, fdx_match match) {
    Clause clause;
    assert_true(segment_read(rig->goals, goal, &rig->goal, &clause));
    rig->goal.items[0] = rig->segment->functor;
    Search *search = &rig->search;
    Rows all = {0};
    rig->scratch.counters = (IndexCounters){0};
    for (uint32_t from = 0; from < rig->segment->row_count; from = search->resume) {
        *search = (Search){.goal = clause_head(clause),
                           .match = match,
                           .unordered = database_unordered(rig->db->database),
                           .goal_is_linear = term_is_linear(clause_head(clause)),
                           .from = from,
                           .wanted = 50,
                           .rows = {search->rows.items, 0, search->rows.capacity},
                           .resume = rig->segment->row_count};
        assert_true(rig->built.method->estimate(rig->built.view, search, &rig->scratch) > 0);
        assert_true(rig->built.method->select(rig->built.view, &search, 1, &rig->scratch));
        assert_true(search->resume > from && array_append(&all, search->rows.items, search->rows.count));
    }
    array_free(&search->rows);
    search->rows = all;
    for (size_t i = 0; i < all.count; i++)
        assert_true(all.items[i] < rig->segment->row_count && (i == 0 || all.items[i - 1] < all.items[i]));
    return &search->rows;
}

const char *rig_listing(Rig *rig, uint32_t goal, fdx_match match) {
    return rows_as_text(rig_search(rig, goal, match), 1, &rig->listing);
}

char *rig_random_text(Random *random, TermShape shape, unsigned rows, unsigned goals) {
    Bytes text = {0};
    for (unsigned i = 0; i < rows + goals; i++) {
        size_t start = text.count;
        random_head(random, shape, 3, &text);
        text.items[start] = i < rows ? 'p' : 'q';
        assert_true(bytes_append_text(&text, ".\n"));
    }
    assert_true(array_push(&text, 0));
    return text.items;
}

static void assert_search_misses_nothing(Rig *rig, uint32_t goal, fdx_match match) {
    const Rows *rows = rig_search(rig, goal, match);
    size_t next = 0;
    for (uint32_t row = 0; row < rig->segment->row_count; row++) {
        Clause clause;
        assert_true(segment_read(rig->segment, row, &rig->scratch.cells, &clause));
        bool matches = matcher_match(&rig->scratch.matcher, match, rig->search.goal, clause_head(clause));
        bool is_candidate = next < rows->count && rows->items[next] == row;
        next += is_candidate;
        if (matches ? !is_candidate : is_candidate && rig->search.exact)
            fail_msg("%s is wrong about row %u, for goal %u and match %d", rig->built.method->name, row, goal, match);
    }
}

void assert_rig_misses_nothing(Rig *rig) {
    for (uint32_t goal = 0; goal < rig->goals->row_count; goal++)
        for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++)
            assert_search_misses_nothing(rig, goal, match);
    assert_int_equal(health_check(&rig->built.health, NULL), FDX_OK);
}
