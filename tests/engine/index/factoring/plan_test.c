#include "tests/engine/index/factoring/exhaustive.h"
#include "tests/support/support.h"

/* Each word is a head of one-letter arguments: capitals are variables, f takes one argument and g two. */
static SmallPredicate predicate_of(uint32_t arity, const char *words) {
    SmallPredicate predicate = {0};
    for (const char *at = words; *at; at += *at == ' ') {
        Cell *head = predicate.heads[predicate.count++];
        uint32_t length = 0, variables;
        head[length++] = cell_functor('p', arity);
        for (; *at && *at != ' '; at++)
            head[length++] =
                *at < 'a' ? cell_variable((uint32_t)*at) : cell_functor((Symbol)*at, *at == 'g' ? 2 : *at == 'f');
        assert_true(term_renumber(head, length, &variables));
    }
    return predicate;
}

static FactoringPlan plan_of(const SmallPredicate *predicate, PlanOptions options) {
    FactoringHeads heads = {0};
    FactoringPlan plan;
    for (uint32_t i = 0; i < predicate->count; i++) assert_true(heads_add(&heads, term_at(predicate->heads[i])));
    assert_true(plan_make(&plan, &heads, &options));
    heads_free(&heads);
    return plan;
}

static const PlanOptions sequential = {.costs = &unit_costs, .effort = DEFAULT_EFFORT};

static uint64_t cost_of(const SmallPredicate *predicate, PlanOptions options) {
    FactoringPlan plan = plan_of(predicate, options);
    uint64_t cost = plan.cost;
    if (options.costs == &unit_costs) assert_int_equal(plan.steps.count, cost);
    plan_free(&plan);
    return cost;
}

static void the_papers_predicate_costs_nine_from_the_first_position(void **state) {
    (void)state;
    SmallPredicate predicate = predicate_of(3, "abc abd acc bac");
    FactoringPlan plan = plan_of(&predicate, sequential);
    assert_int_equal(plan.cost, 9);
    assert_int_equal(plan.states.items[0].position, 0);
    assert_true(plan.is_optimal);
    plan_free(&plan);
}

static void non_linear_heads_share_their_equation(void **state) {
    (void)state;
    SmallPredicate predicate = predicate_of(3, "XXa YYb UVW");
    FactoringPlan plan = plan_of(&predicate, sequential);
    assert_int_equal(plan.cost, 8);
    FactorState both = plan.states.items[plan.states.items[0].first_child];
    assert_int_equal(both.child_count, 2);
    assert_int_equal(both.step_count, 1);
    assert_true(step_joins_positions(plan.steps.items[both.first_step]));
    plan_free(&plan);
}

static void only_a_free_order_lets_distant_clauses_share(void **state) {
    (void)state;
    SmallPredicate predicate = predicate_of(2, "ab bc ad");
    PlanOptions options = sequential;
    assert_int_equal(cost_of(&predicate, options), 6);
    options.any_order = true;
    assert_int_equal(cost_of(&predicate, options), 5);
}

static void inputs_are_inspected_before_anything_else(void **state) {
    (void)state;
    SmallPredicate predicate = predicate_of(2, "afc bfc bfd");
    PlanOptions options = sequential;
    assert_int_equal(cost_of(&predicate, options), 6);
    options.modes = (const Cell[]){1, 0};
    FactoringPlan plan = plan_of(&predicate, options);
    assert_int_equal(plan.states.items[0].step_count, 0);
    assert_int_equal(plan.states.items[0].position, 0);
    assert_int_equal(plan.cost, 7);
    plan_free(&plan);
}

static void an_input_of_only_variables_holds_nothing_up(void **state) {
    (void)state;
    SmallPredicate predicate = predicate_of(2, "Xfa Yfb");
    PlanOptions options = sequential;
    options.modes = (const Cell[]){1, 0};
    assert_int_equal(cost_of(&predicate, options), 5);
}

static SmallPredicate random_predicate(Random *random, bool is_linear) {
    char words[MAX_SMALL_CLAUSES * (MAX_SMALL_CELLS + 1)], *at = words;
    uint32_t arity = 2 + random_below(random, 3);
    for (uint32_t clauses = 2 + random_below(random, 6); clauses; clauses--) {
        for (uint32_t open = arity, length = 0; open; open--, length++) {
            const char *letters = is_linear ? "aaabbXffg" : "aaXXXYYfg";
            char letter = letters[random_below(random, length + open < 5 ? 9 : 6)];
            open += letter == 'g' ? 2 : letter == 'f';
            *at++ = is_linear && letter == 'X' ? (char)('A' + length) : letter;
        }
        *at++ = clauses > 1 ? ' ' : '\0';
    }
    return predicate_of(arity, words);
}

static void the_dynamic_program_equals_exhaustive_search(void **state) {
    (void)state;
    Random random = {1};
    unsigned heuristic_losses = 0;
    for (unsigned i = 0; i < 2000; i++) {
        SmallPredicate predicate = random_predicate(&random, i % 2);
        PlanOptions options = {.costs = i % 4 < 2 ? &unit_costs : &refined_costs, .effort = DEFAULT_EFFORT};
        uint64_t best = exhaustive_cost(&predicate, options.costs, false);
        assert_int_equal(cost_of(&predicate, options), best);
        options.effort = 0;
        assert_true(cost_of(&predicate, options) >= best);
        heuristic_losses += cost_of(&predicate, options) > best;
    }
    /* Otherwise the cases would be too easy to tell anything. */
    assert_true(heuristic_losses > 50);
}

static void the_heuristic_for_a_free_order_stays_close_to_exhaustive_search(void **state) {
    (void)state;
    Random random = {2};
    unsigned misses = 0;
    for (unsigned i = 0; i < 1000; i++) {
        SmallPredicate predicate = random_predicate(&random, true);
        PlanOptions options = {.costs = &unit_costs, .any_order = true, .effort = DEFAULT_EFFORT};
        uint64_t best = exhaustive_cost(&predicate, &unit_costs, true), found = cost_of(&predicate, options);
        assert_in_range(found, best, LESSER(best + 2, cost_of(&predicate, sequential)));
        misses += found > best;
    }
    assert_in_range(misses, 0, 20);
}

/* Each position tells one clause from all the rest, so every run of clauses is a state of the dynamic program. */
static void too_many_runs_fall_back_to_the_heuristic(void **state) {
    (void)state;
    enum { SIZE = 200 };
    FactoringHeads heads = {0};
    for (uint32_t clause = 0; clause < SIZE; clause++) {
        Cell head[SIZE + 1] = {cell_functor('p', SIZE)};
        for (uint32_t i = 0; i < SIZE; i++) head[i + 1] = cell_integer(i == clause);
        assert_true(heads_add(&heads, term_at(head)));
    }
    FactoringPlan plan;
    assert_true(plan_make(&plan, &heads, &(PlanOptions){.costs = &unit_costs, .effort = 1 << 20}));
    assert_false(plan.is_optimal);
    assert_true(plan.cost < SIZE * SIZE * 9 / 10);
    plan_free(&plan);
    heads_free(&heads);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_predicate_costs_nine_from_the_first_position),
        cmocka_unit_test(non_linear_heads_share_their_equation),
        cmocka_unit_test(only_a_free_order_lets_distant_clauses_share),
        cmocka_unit_test(inputs_are_inspected_before_anything_else),
        cmocka_unit_test(an_input_of_only_variables_holds_nothing_up),
        cmocka_unit_test(the_dynamic_program_equals_exhaustive_search),
        cmocka_unit_test(the_heuristic_for_a_free_order_stays_close_to_exhaustive_search),
        cmocka_unit_test(too_many_runs_fall_back_to_the_heuristic),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
