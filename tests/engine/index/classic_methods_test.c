/* What the net, the path and coordinate indexes and first-argument indexing must all do. */
#include "engine/index/first_argument/first_argument.h"
#include "engine/index/net/net.h"
#include "engine/index/paths/paths.h"
#include "tests/engine/index/rig.h"

static const IndexMethod *const METHODS[] = {&net_method, &paths_method, &coordinates_method, &first_argument_method};
static const TermShape OPEN = {.depth = 3, .variable_percent = 25, .variable_names = 3, .constants = 3};

static void the_seven_clauses_give_the_papers_candidates(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Rig *rig = rig_load(METHODS[i], "f(X,0). f(a,1). f(g(_),2). f(a,10). f(Y,s(Y)). f(Z,a). f(g(b),5). "
                                        "q(A,B). q(a,B). q(g(A),B). q(x,B).");
        rig_build(rig);
        assert_string_equal(rig_listing(rig, 0, FDX_UNIFIABLE), "1 2 3 4 5 6 7");
        assert_string_equal(rig_listing(rig, 1, FDX_UNIFIABLE), "1 2 4 5 6");
        assert_string_equal(rig_listing(rig, 2, FDX_UNIFIABLE), "1 3 5 6 7");
        assert_string_equal(rig_listing(rig, 3, FDX_UNIFIABLE), "1 5 6");
        rig_free(rig);
    }
}

static void any_choice_of_arguments_misses_nothing(void **state) {
    (void)state;
    Random random = {1};
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        for (uint64_t arguments = 0; arguments < 8; arguments++) {
            TermShape shape = {(unsigned)arguments % 3, 30, arguments % 2 ? 3 : 0, 2};
            char *text = rig_random_text(&random, shape, 200, 15);
            Rig *rig = rig_load(METHODS[i], text);
            rig->request.arguments = arguments;
            rig_build(rig);
            assert_rig_misses_nothing(rig);
            rig_free(rig);
            memory_free(text);
        }
    }
}

static void only_the_chosen_arguments_are_indexed(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Rig *rig = rig_load(METHODS[i], "p(f(a),1,x). p(b,2,x). p(c,1,y). q(b,1,z).");
        rig->request.arguments = 2;
        rig_build(rig);
        assert_string_equal(rig_listing(rig, 0, FDX_UNIFIABLE), "1 3");
        rig_free(rig);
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
        Rig *rig = rig_load(METHODS[i], text.items);
        rig_build(rig);
        assert_rig_misses_nothing(rig);
        rig_free(rig);
    }
    array_free(&text);
}

static void too_little_memory_is_a_limit(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Rig *rig = rig_load(METHODS[i], "p(a). p(b). q(a).");
        rig->request.memory = 50;
        assert_int_equal(METHODS[i]->build(&rig->request, &rig->built.section, NULL), FDX_ERROR_LIMIT);
        rig_free(rig);
    }
}

/* The sanitizers and the rig's own checks of the rows are the judges. */
static void forged_sections_are_read_safely(void **state) {
    (void)state;
    Random random = {2};
    char *text = rig_random_text(&random, OPEN, 40, 4);
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        Rig *rig = rig_load(METHODS[i], text);
        rig_build(rig);
        for (unsigned round = 0; round < 1500; round++) {
            uint32_t reach = round % 4 ? (uint32_t)rig->built.section.count / 4 : 16;
            uint32_t *word = (uint32_t *)rig->built.section.items + random_below(&random, reach), sound = *word;
            *word = round % 3 ? sound ^ 1U << random_below(&random, 32) : -random_below(&random, 9);
            if (rig->built.view) METHODS[i]->close(rig->built.view);
            rig->built.view = NULL;
            if (METHODS[i]->open(rig->segment, &rig->built.region, &rig->built.view, NULL) == FDX_OK)
                for (uint32_t goal = 0; goal < 4; goal++) rig_search(rig, goal, (fdx_match)((goal + round) % 4));
            *word = sound;
        }
        assert_int_equal(health_check(&rig->built.health, NULL), FDX_ERROR_DAMAGED);
        rig_free(rig);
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
