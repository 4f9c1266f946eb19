/* Recursions that pass sets along a graph, which the evaluator sweeps. The solver alone is the reference. */
#include "tests/engine/datalog/comparing.h"
#include "tests/support/stored.h"

#include <stdlib.h>

static const char RULES[] =
    ":- table live/2, held/2, open/2, both/2, under/3, spread/2, counted/2, inner/2, outer/2, idle/2, total/2.\n"
    "live(V,P) :- use(V,P). live(V,P) :- live(V,Q), edge(P,Q), \\+ kill(V,P).\n"
    "held(V,P) :- use(V,P). held(V,Q) :- held(V,P), edge(P,Q), \\+ kill(V,Q), \\+ weak(V).\n"
    "open(V,P) :- use(V,P). open(V,Q) :- open(V,P), edge(P,Q).\n"
    "both(V,P) :- use(V,P). both(V,Q) :- both(V,P), edge(P,Q), live(V,Q).\n"
    "both(V,P) :- both(V,Q), edge(P,Q), \\+ kill(V,P), \\+ use(_,P).\n"
    "under(V,P,P) :- use(V,P), weak(V). under(V,S,Q) :- under(V,S,P), edge(P,Q), \\+ kill(V,Q).\n"
    "spread(V,P) :- use(V,P). spread(V,Q) :- spread(V,P), edge(P,Q), \\+ kill(V,Q).\n"
    "spread(W,P) :- spread(V,P), kill(W,P), use(V,P).\n"
    "counted(V,P) :- use(V,P). counted(V,Q) :- counted(V,P), P < 70, Q is P + 1, \\+ kill(V,Q).\n"
    "inner(V,P) :- outer(V,P). inner(V,Q) :- inner(V,P), edge(P,Q), \\+ kill(V,Q).\n"
    "outer(V,P) :- use(V,P). outer(V,P) :- inner(V,P), weak(V), use(_,P).\n"
    "idle(V,P) :- held(V,P), \\+ live(V,P).\n"
    "total(V,N) :- weak(V), aggregate_all(count, live(V,_), N).\n";

typedef struct {
    uint32_t points, values, jumps, kills;
    bool goes_both_ways;
} FlowShape;

/* A line of points, with jumps that are mostly short. */
static fdx_db *load_flow(Random *random, FlowShape shape) {
    Bytes text = {0};
    for (uint32_t point = 0; point + 1 < shape.points; point++) {
        add_text(&text, "edge(%u,%u).\n", point, point + 1);
        if (shape.goes_both_ways) add_text(&text, "edge(%u,%u).\n", point + 1, point);
    }
    for (uint32_t i = 0; i < shape.jumps; i++) {
        uint32_t from = random_below(random, shape.points), reach = random_below(random, 8) ? 6 : shape.points;
        add_text(&text, "edge(%u,%u).\n", from,
                 (from + shape.points + random_below(random, 2 * reach) - reach) % shape.points);
    }
    /* The uses crowd together, so that most points are still far off when the sweep starts. */
    for (uint32_t i = 0; i < shape.values; i++)
        add_text(&text, "use(v%u,%u).\n", i, shape.points / 2 + random_below(random, shape.points / 5));
    for (uint32_t i = 0; i <= shape.kills; i++)
        add_text(&text, "kill(v%u,%u).\n", random_below(random, shape.values), random_below(random, shape.points));
    for (uint32_t i = 0; i < shape.values; i += 7) add_text(&text, "weak(v%u).\n", i);
    assert_true(bytes_append(&text, RULES, sizeof RULES));
    fdx_db *db = load_text(text.items);
    array_free(&text);
    return db;
}

static void sweeps_give_the_solvers_answers(void **state) {
    (void)state;
    static const char *const goals[] = {
        "live(v0,P)",          "live(V,7)",    "live(V,P)",          "held(V,P)",           "open(V,P)",
        "both(V,P)",           "under(V,S,P)", "spread(V,P)",        "counted(V,P)",        "inner(V,P)",
        "idle(V,P)",           "total(V,N)",   "weak(V), live(V,P)", "use(V,_), both(V,P)", "use(V,_), under(V,S,P)",
        "kill(V,_), open(V,3)"};
    for (uint64_t seed = 0; seed < (is_thorough() ? 200 : 16); seed++) {
        Random random = {seed};
        FlowShape shape = {.points = 20 + random_below(&random, 60), .goes_both_ways = seed % 4 == 3};
        shape.values = 2 + random_below(&random, seed % 2 ? 150 : 12);
        shape.jumps = random_below(&random, shape.points / 2);
        shape.kills = random_below(&random, 8 * shape.values);
        fdx_db *db = load_flow(&random, shape);
        for (size_t i = 0; i < COUNT_OF(goals); i++) assert_joins_agree(db, goals[i], true);
        assert_counts_agree_in_turn(db, goals, COUNT_OF(goals) - seed % 2);
        fdx_close(db);
    }
}

/* The number that `explain` puts after these words. */
static unsigned long figure_after(fdx_db *db, const char *goal, const char *words) {
    fdx_query *query = prepare_with(db, goal, JOINS_AT_ONCE, NULL);
    Bytes text = {0};
    assert_int_equal(fdx_explain(query, collect_output, &text, NULL), FDX_OK);
    assert_true(array_push(&text, '\0'));
    const char *found = strstr(text.items, words);
    unsigned long figure = found ? strtoul(found + strlen(words), NULL, 10) : 0;
    array_free(&text);
    fdx_query_free(query);
    return figure;
}

static void a_long_graph_takes_few_rounds_and_few_blocks(void **state) {
    (void)state;
    enum { POINTS = 4000, VALUES = 3000 };
    fdx_db *db = load_flow(&(Random){1}, (FlowShape){.points = POINTS, .values = VALUES, .kills = VALUES});
    assert_in_range(figure_after(db, "live(V,P)", ", rounds "), 1, POINTS / 100);
    assert_in_range(figure_after(db, "live(V,P)", ", sweeps "), 1, 2);
    fdx_close(db);

    /* Each value lives for a few points, and the facts come in no order. */
    Bytes text = {0};
    Random random = {2};
    for (uint32_t point = 0; point < POINTS; point++)
        add_text(&text, "edge(%u,%u).\n", point * 7 % POINTS, point * 7 % POINTS + 1);
    for (uint32_t i = 0; i < VALUES; i++) {
        uint32_t start = random_below(&random, POINTS - 40);
        add_text(&text, "kill(v%u,%u). use(v%u,%u).\n", i, start, i, start + 40);
    }
    for (uint32_t i = 0; i < 10 * VALUES; i++) add_text(&text, "kill(w%u,%u).\n", i % 100, i / 100);
    for (uint32_t i = 0; i < VALUES; i += 2) add_text(&text, "weak(v%u).\n", i);
    assert_true(bytes_append(&text, RULES, sizeof RULES));
    db = load_text(text.items);
    assert_in_range(figure_after(db, "live(V,P)", "argument 1 in "), POINTS / 2, 3 * POINTS);
    /* Half of the values are asked for, which is little beside the other facts. */
    const char *half = "aggregate_all(count, (weak(V), live(V,_)), N)";
    assert_in_range(figure_after(db, half, "argument 1 in "), POINTS / 2, 3 * POINTS);
    assert_int_equal(figure_after(db, half, "derive live(+,-): rows "), VALUES / 2 * 40);
    array_free(&text);
    fdx_close(db);
}

static void many_calls_move_as_sets_through_arithmetic(void **state) {
    (void)state;
    enum { WHOLES = 1500, LEVELS = 20, OTHERS = 20000 };
    Bytes text = {0};
    add_text(&text, "%s",
             ":- table below/3. below(W,P,1) :- uses(W,P). below(W,Q,E) :- below(W,P,D), uses(P,Q), E is D + 1.\n");
    for (uint32_t i = 0; i < WHOLES; i++) add_text(&text, "whole(w%u). uses(w%u,%u).\n", i, i, i % 2);
    for (uint32_t i = 0; i < LEVELS; i++) add_text(&text, "uses(%u,%u).\n", i, i + 1);
    for (uint32_t i = 0; i < OTHERS; i++) add_text(&text, "uses(other%u,0).\n", i);
    fdx_db *db = load_text(text.items);
    const char *goal = "whole(W), aggregate_all(max(D), below(W,_,D), H)";
    assert_joined(db, goal, "argument 1 in ", true);
    assert_int_equal(figure_after(db, goal, "derive below(+,-,-): rows "), WHOLES * LEVELS + WHOLES / 2);
    array_free(&text);
    fdx_close(db);
}

static void many_calls_derive_nothing_for_other_values(void **state) {
    (void)state;
    enum { POINTS = 20000, ASKED = 1500, REACH = 5 };
    Bytes text = {0};
    for (uint32_t point = 0; point < POINTS; point++) add_text(&text, "edge(%u,%u).\n", point, point + 1);
    for (uint32_t i = 0; i < ASKED; i++)
        add_text(&text, "weak(v%u). use(v%u,%u). use(far%u,0).\n", i, i, POINTS + 1 - REACH, i);
    add_text(&text, "kill(none,0).\n");
    assert_true(bytes_append(&text, RULES, sizeof RULES));
    fdx_db *db = load_text(text.items);
    assert_int_equal(figure_after(db, "weak(V), open(V,P)", "derive open(+,-): rows "), ASKED * REACH);
    array_free(&text);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sweeps_give_the_solvers_answers),
        cmocka_unit_test(a_long_graph_takes_few_rounds_and_few_blocks),
        cmocka_unit_test(many_calls_move_as_sets_through_arithmetic),
        cmocka_unit_test(many_calls_derive_nothing_for_other_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
