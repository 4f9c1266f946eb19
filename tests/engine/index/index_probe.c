#include "tests/engine/index/index_probe.h"

void probe_load(IndexProbe *probe, const char *text) {
    *probe = (IndexProbe){.db = load_text(text)};
    probe->segment = only_segment(probe->db, 0);
    probe->symbols = symbols_create(database_symbols(probe->db->database));
    assert_true(probe->symbols && batch_init(&probe->goal));
}

void probe_free(IndexProbe *probe) {
    built_free(&probe->built);
    array_free(&probe->search.rows);
    scratch_free(&probe->scratch);
    batch_free(&probe->goal);
    symbols_destroy(probe->symbols);
    fdx_close(probe->db);
}

fdx_status probe_build(IndexProbe *probe, const IndexMethod *method, IndexRequest request, fdx_error *error) {
    request.segment = probe->segment;
    request.threads = 1;
    if (!request.memory) request.memory = UINT64_C(1) << 30;
    return built_make(&probe->built, method, &request, error);
}

void probe_ask(IndexProbe *probe, const char *goal, fdx_match match) {
    fdx_error error;
    batch_clear(&probe->goal);
    assert_ok(prolog_read_goal(probe->db->operators, "goal", text_of(goal), &probe->goal, &error), &error);
    assert_true(batch_resolve(&probe->goal, probe->symbols));
    Term term = batch_term(&probe->goal, 0);
    probe->search = (Search){.goal = term,
                             .match = match,
                             .goal_is_linear = term_is_linear(term),
                             .wanted = UINT32_MAX,
                             .rows = probe->search.rows,
                             .resume = probe->segment->row_count};
    probe->search.rows.count = 0;
    probe->scratch.counters = (IndexCounters){0};
}

void probe_select(IndexProbe *probe, const char *goal, fdx_match match) {
    probe_ask(probe, goal, match);
    Search *search = &probe->search;
    assert_true(probe->built.method->select(probe->built.view, &search, 1, &probe->scratch));
}

void assert_probe_rows(const IndexProbe *probe, const char *expected) {
    Bytes text = {0};
    assert_string_equal(rows_as_text(&probe->search.rows, 0, &text), expected);
    array_free(&text);
}

void assert_probe_is_sound(IndexProbe *probe) {
    const Search *search = &probe->search;
    size_t next = 0;
    for (uint32_t row = 0; row < probe->segment->row_count; row++) {
        Clause clause;
        assert_true(segment_read(probe->segment, row, &probe->scratch.cells, &clause));
        bool matches = matcher_match(&probe->scratch.matcher, search->match, search->goal, clause_head(clause));
        bool is_listed = next < search->rows.count && search->rows.items[next] == row;
        if (matches || search->exact) assert_int_equal(is_listed, matches);
        next += is_listed;
    }
    assert_int_equal(next, search->rows.count);
    assert_null(atomic_load(&probe->built.health.fault));
}

static TermShape random_shape(Random *random) {
    TermShape shape = {.depth = random_below(random, 4)};
    shape.variable_percent = random_below(random, 4) * 15;
    shape.variable_names = random_below(random, 4);
    shape.constants = 1 + random_below(random, 3);
    return shape;
}

char *probe_random_clauses(uint64_t seed, unsigned count) {
    Random random = {seed};
    TermShape shape = random_shape(&random);
    Bytes text = {0};
    while (count--) {
        random_head(&random, shape, 3, &text);
        assert_true(bytes_append_text(&text, ".\n"));
    }
    assert_true(array_push(&text, '\0'));
    return text.items;
}

char *probe_random_goal(Random *random) {
    TermShape shape = random_shape(random);
    shape.variable_percent += 20;
    Bytes text = {0};
    random_head(random, shape, 3, &text);
    assert_true(array_push(&text, '\0'));
    return text.items;
}

static void search_forged(IndexProbe *probe, Random *random) {
    for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++) {
        char *goal = probe_random_goal(random);
        probe_select(probe, goal, match);
        probe->built.method->estimate(probe->built.view, &probe->search, &probe->scratch);
        const Rows *rows = &probe->search.rows;
        for (size_t i = 0; i < rows->count; i++)
            assert_in_range(rows->items[i], i ? rows->items[i - 1] + 1 : 0, probe->segment->row_count - 1);
        memory_free(goal);
    }
}

static void forge(Bytes *section, Random *random) {
    static const uint32_t masks[] = {1, 7, 63, UINT32_MAX};
    for (uint32_t changes = 1 + random_below(random, 40); changes; changes--) {
        uint32_t word = random_below(random, 8) ? (uint32_t)random_word(random) & masks[random_below(random, 4)]
                                                : UINT32_MAX - random_below(random, 3);
        memcpy(section->items + sizeof word * random_below(random, (uint32_t)(section->count / sizeof word)), &word,
               sizeof word);
    }
}

void assert_survives_forgery(const IndexMethod *method) {
    unsigned opened = 0;
    for (uint64_t seed = 0; seed < 24; seed++) {
        IndexProbe probe;
        char *text = probe_random_clauses(seed, 30);
        probe_load(&probe, text);
        assert_int_equal(probe_build(&probe, method, (IndexRequest){0}, NULL), FDX_OK);
        Bytes sound = {0};
        assert_true(bytes_append(&sound, probe.built.section.items, probe.built.section.count));
        Random random = {seed};
        for (int round = 0; round < 100; round++) {
            memcpy(probe.built.section.items, sound.items, sound.count);
            forge(&probe.built.section, &random);
            if (built_reopen(&probe.built, probe.segment, NULL) != FDX_OK) continue;
            search_forged(&probe, &random);
            opened++;
        }
        array_free(&sound);
        probe_free(&probe);
        memory_free(text);
    }
    assert_true(opened > 500);
}
