#include "tests/engine/index/probe.h"

#include "api/handles.h"

static const Segment *only_segment(fdx_db *db, size_t number) {
    const Predicate *predicate;
    fdx_error error;
    assert_ok(database_predicate(db->database, number, &predicate, &error), &error);
    assert_int_equal(predicate->part_count, 1);
    return &predicate->parts->segment;
}

Probe *probe_load(const IndexMethod *method, const char *text) {
    Probe *probe = memory_zeroed(1, sizeof *probe);
    assert_non_null(probe);
    probe->db = load_text(text);
    probe->segment = only_segment(probe->db, 0);
    probe->goals = only_segment(probe->db, 1);
    probe->method = method;
    probe->request = (IndexRequest){.segment = probe->segment,
                                    .unordered = database_unordered(probe->db->database),
                                    .size_budget = UINT64_MAX,
                                    .memory = UINT64_MAX,
                                    .threads = 2};
    return probe;
}

void probe_build(Probe *probe) {
    fdx_error error;
    if (probe->view) probe->method->close(probe->view);
    array_free(&probe->section);
    assert_ok(probe->method->build(&probe->request, &probe->section, &error), &error);
    probe->region = region_of_memory(probe->section.items, probe->section.count, &probe->health);
    assert_ok(probe->method->open(probe->segment, &probe->region, &probe->view, &error), &error);
}

void probe_free(Probe *probe) {
    if (probe->view) probe->method->close(probe->view);
    array_free(&probe->section);
    scratch_free(&probe->scratch);
    array_free(&probe->goal);
    array_free(&probe->search.rows);
    array_free(&probe->listing);
    fdx_close(probe->db);
    memory_free(probe);
}

const Rows *probe_search(Probe *probe, uint32_t goal, fdx_match match) {
    Clause clause;
    assert_true(segment_read(probe->goals, goal, &probe->goal, &clause));
    probe->goal.items[0] = probe->segment->functor;
    Search *search = &probe->search;
    Rows all = {0};
    probe->scratch.counters = (IndexCounters){0};
    for (uint32_t from = 0; from < probe->segment->row_count; from = search->resume) {
        *search = (Search){.goal = clause_head(clause),
                           .match = match,
                           .unordered = database_unordered(probe->db->database),
                           .goal_is_linear = term_is_linear(clause_head(clause)),
                           .from = from,
                           .wanted = 50,
                           .rows = {search->rows.items, 0, search->rows.capacity},
                           .resume = probe->segment->row_count};
        assert_true(probe->method->estimate(probe->view, search, &probe->scratch) > 0);
        assert_true(probe->method->select(probe->view, &search, 1, &probe->scratch));
        assert_true(search->resume > from && array_append(&all, search->rows.items, search->rows.count));
    }
    array_free(&search->rows);
    search->rows = all;
    for (size_t i = 0; i < all.count; i++)
        assert_true(all.items[i] < probe->segment->row_count && (i == 0 || all.items[i - 1] < all.items[i]));
    return &search->rows;
}

const char *probe_listing(Probe *probe, uint32_t goal, fdx_match match) {
    const Rows *rows = probe_search(probe, goal, match);
    probe->listing.count = 0;
    for (size_t i = 0; i < rows->count; i++)
        assert_true(bytes_format(&probe->listing, i ? " %u" : "%u", rows->items[i] + 1));
    assert_true(array_push(&probe->listing, 0));
    return probe->listing.items;
}

char *probe_random_text(Random *random, TermShape shape, unsigned rows, unsigned goals) {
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

static void assert_search_misses_nothing(Probe *probe, uint32_t goal, fdx_match match) {
    const Rows *rows = probe_search(probe, goal, match);
    size_t next = 0;
    for (uint32_t row = 0; row < probe->segment->row_count; row++) {
        Clause clause;
        assert_true(segment_read(probe->segment, row, &probe->scratch.cells, &clause));
        bool matches = matcher_match(&probe->scratch.matcher, match, probe->search.goal, clause_head(clause));
        bool is_candidate = next < rows->count && rows->items[next] == row;
        next += is_candidate;
        if (matches ? !is_candidate : is_candidate && probe->search.exact)
            fail_msg("%s is wrong about row %u, for goal %u and match %d", probe->method->name, row, goal, match);
    }
}

void assert_probe_misses_nothing(Probe *probe) {
    for (uint32_t goal = 0; goal < probe->goals->row_count; goal++)
        for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++)
            assert_search_misses_nothing(probe, goal, match);
    assert_int_equal(health_check(&probe->health, NULL), FDX_OK);
}
