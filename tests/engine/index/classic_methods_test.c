/* What the net, the path and coordinate indexes and first-argument indexing must all do. */
#include "engine/index/first_argument/first_argument.h"
#include "engine/index/net/net.h"
#include "engine/index/paths/paths.h"
#include "tests/engine/index/probe.h"

static const IndexMethod *const METHODS[] = {&net_method, &paths_method, &coordinates_method, &first_argument_method};
static const TermShape OPEN = {.depth = 3, .variable_percent = 25, .variable_names = 3, .constants = 3};

static void the_seven_clauses_give_the_papers_candidates(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Probe *probe = probe_load(METHODS[i], "f(X,0). f(a,1). f(g(_),2). f(a,10). f(Y,s(Y)). f(Z,a). f(g(b),5). "
                                              "q(A,B). q(a,B). q(g(A),B). q(x,B).");
        probe_build(probe);
        assert_string_equal(probe_listing(probe, 0, FDX_UNIFIABLE), "1 2 3 4 5 6 7");
        assert_string_equal(probe_listing(probe, 1, FDX_UNIFIABLE), "1 2 4 5 6");
        assert_string_equal(probe_listing(probe, 2, FDX_UNIFIABLE), "1 3 5 6 7");
        assert_string_equal(probe_listing(probe, 3, FDX_UNIFIABLE), "1 5 6");
        probe_free(probe);
    }
}

static void any_choice_of_arguments_misses_nothing(void **state) {
    (void)state;
    Random random = {1};
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        for (uint64_t arguments = 0; arguments < 8; arguments++) {
            TermShape shape = {(unsigned)arguments % 3, 30, arguments % 2 ? 3 : 0, 2};
            char *text = probe_random_text(&random, shape, 200, 15);
            Probe *probe = probe_load(METHODS[i], text);
            probe->request.arguments = arguments;
            probe_build(probe);
            assert_probe_misses_nothing(probe);
            probe_free(probe);
            memory_free(text);
        }
    }
}

static void only_the_chosen_arguments_are_indexed(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Probe *probe = probe_load(METHODS[i], "p(f(a),1,x). p(b,2,x). p(c,1,y). q(b,1,z).");
        probe->request.arguments = 2;
        probe_build(probe);
        assert_string_equal(probe_listing(probe, 0, FDX_UNIFIABLE), "1 3");
        probe_free(probe);
    }
}

static void append_list(Bytes *text, const char *before, unsigned length, const char *after) {
    assert_true(bytes_append_text(text, before));
    for (unsigned i = 0; i < length; i++) assert_true(bytes_append_text(text, "0,"));
    assert_true(bytes_append_text(text, after));
}

static void long_lists_and_wide_terms_miss_nothing(void **state) {
    (void)state;
    Bytes text = {0};
    static const char *const starts[] = {"p([", "q([", "p(w(", "q(w("};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        unsigned length = i < 2 ? 20000 : 2000;
        append_list(&text, starts[i], length, i < 2 ? "a],k).\n" : "a),k).\n");
        append_list(&text, starts[i], length, i < 2 ? "b|_],_).\n" : "_),_).\n");
    }
    assert_true(bytes_append(&text, "p(_,k). q(_,k). q([0|_],j).", 28));
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Probe *probe = probe_load(METHODS[i], text.items);
        probe_build(probe);
        assert_probe_misses_nothing(probe);
        probe_free(probe);
    }
    array_free(&text);
}

static void too_little_memory_is_a_limit(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Probe *probe = probe_load(METHODS[i], "p(a). p(b). q(a).");
        probe->request.memory = 50;
        assert_int_equal(METHODS[i]->build(&probe->request, &probe->section, NULL), FDX_ERROR_LIMIT);
        probe_free(probe);
    }
}

/* The sanitizers and the probe's own checks of the rows are the judges. */
static void forged_sections_are_read_safely(void **state) {
    (void)state;
    Random random = {2};
    char *text = probe_random_text(&random, OPEN, 40, 4);
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Probe *probe = probe_load(METHODS[i], text);
        probe_build(probe);
        for (unsigned round = 0; round < 1500; round++) {
            uint32_t reach = round % 4 ? (uint32_t)probe->section.count / 4 : 16;
            uint32_t *word = (uint32_t *)probe->section.items + random_below(&random, reach), sound = *word;
            *word = round % 3 ? sound ^ 1U << random_below(&random, 32) : -random_below(&random, 9);
            if (probe->view) METHODS[i]->close(probe->view);
            probe->view = NULL;
            if (METHODS[i]->open(probe->segment, &probe->region, &probe->view, NULL) == FDX_OK)
                for (uint32_t goal = 0; goal < 4; goal++) probe_search(probe, goal, (fdx_match)((goal + round) % 4));
            *word = sound;
        }
        assert_int_equal(health_check(&probe->health, NULL), FDX_ERROR_DAMAGED);
        probe_free(probe);
    }
    memory_free(text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_seven_clauses_give_the_papers_candidates),
        cmocka_unit_test(any_choice_of_arguments_misses_nothing),
        cmocka_unit_test(only_the_chosen_arguments_are_indexed),
        cmocka_unit_test(long_lists_and_wide_terms_miss_nothing),
        cmocka_unit_test(too_little_memory_is_a_limit),
        cmocka_unit_test(forged_sections_are_read_safely),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
