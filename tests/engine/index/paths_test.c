#include "engine/index/paths/formula.h"
#include "engine/index/paths/paths.h"
#include "tests/engine/index/rig.h"

static void it_equals_scan(void **state) {
    (void)state;
    assert_method_equals_scan("paths", 1);
}

/* The left-hand sides of section 5.2. The argument of lhs/1 is the paper's empty path. */
static const char FREE_GROUP[] = "lhs(f(e,X)). lhs(f(X,e)). lhs(f(g(X),X)). lhs(f(X,g(X))). lhs(f(f(X,Y),Z)). "
                                 "lhs(g(e)). lhs(g(g(X))). lhs(f(g(X),f(X,Y))). lhs(f(X,f(g(X),Y))). lhs(g(f(X,Y))). "
                                 "q(f(g(e),e)).";

/* `sets_of_size[n]` is how many of the paper's sets have n terms. */
static void assert_free_group_has(const IndexMethod *method, unsigned sets, unsigned nodes,
                                  const unsigned sets_of_size[8]) {
    Rig *rig = rig_load(method, FREE_GROUP);
    rig_build(rig);
    const PathIndex *index = rig->built.view;
    unsigned found[8] = {0};
    assert_int_equal(index->header.sets.set_count, sets);
    assert_int_equal(index->header.sets.set_count + index->header.place_count, nodes);
    for (uint32_t set = 0; set < sets; set++) found[row_sets_get(&index->sets, set).size]++;
    assert_memory_equal(found, sets_of_size, sizeof found);
    assert_string_equal(rig_listing(rig, 0, FDX_GENERALIZATIONS), "2 3");
    rig_free(rig);
}

static void the_free_group_has_the_papers_sets_and_nodes(void **state) {
    (void)state;
    assert_free_group_has(&coordinates_method, 16, 24, (unsigned[8]){0, 4, 6, 4, 0, 1, 0, 1});
    assert_free_group_has(&paths_method, 24, 38, (unsigned[8]){0, 16, 4, 3, 0, 0, 0, 1});
}

static uint64_t count_conditions(const IndexMethod *method, fdx_match match) {
    Rig *rig = rig_load(method, "t(f(a,g(b,X,h(Y,Z)))). q(f(a,g(b,X,h(Y,Z)))).");
    rig_build(rig);
    assert_string_equal(rig_listing(rig, 0, match), "1");
    assert_true(rig->search.exact);
    uint64_t count = rig->scratch.counters.nodes_visited;
    rig_free(rig);
    return count;
}

/* Equations 1 and 3, and the table of section 5.1. */
static void formulas_intersect_as_many_sets_as_the_papers(void **state) {
    (void)state;
    assert_int_equal(count_conditions(&coordinates_method, FDX_INSTANCES), 5);
    assert_int_equal(count_conditions(&paths_method, FDX_INSTANCES), 3);
    assert_int_equal(count_conditions(&coordinates_method, FDX_VARIANTS), 8);
    assert_int_equal(count_conditions(&paths_method, FDX_VARIANTS), 5);
}

/* Section 5.3. */
static void unordered_arguments_share_one_path(void **state) {
    (void)state;
    Rig *rig = rig_load(&paths_method, ":- unordered(j/2). t(j(a,b)). t(j(c,b)). t(k(a,b)). t(j(a,a)). "
                                       "q(j(b,a)). q(j(_,a)).");
    rig_build(rig);
    assert_string_equal(rig_listing(rig, 0, FDX_VARIANTS), "1");
    assert_string_equal(rig_listing(rig, 1, FDX_INSTANCES), "1 4");
    assert_false(rig->search.exact);
    rig->request.unordered.count = 0;
    rig_build(rig);
    assert_string_equal(rig_listing(rig, 0, FDX_VARIANTS), "1 2 4");
    rig_free(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_equals_scan),
        cmocka_unit_test(the_free_group_has_the_papers_sets_and_nodes),
        cmocka_unit_test(formulas_intersect_as_many_sets_as_the_papers),
        cmocka_unit_test(unordered_arguments_share_one_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
