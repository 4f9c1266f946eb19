#include "engine/datalog/plan/planner.h"

enum { SEARCHED_COST = 1 << 14 /* a cheaper plan is not worth trying to better */ };

/* The variables of the head that only calls have, which can bring them as sets. */
static Variables set_candidates(const Conjunction *conjunction) {
    Variables given = 0, barred = 0;
    for (uint32_t i = 0; i < conjunction->condition_count; i++) barred |= literal_variables(conjunction->conditions[i]);
    for (const Input *input = conjunction->inputs; input < conjunction->inputs + conjunction->input_count; input++) {
        const Relation *relation = input->relation;
        bool merges = relation->keys && relation->keyed != all_columns(input->width) && !relation_has_sets(relation);
        barred |= merges || (input->is_negated && count_bits(input->live) < input->width) ? input->live : 0;
        given |= input_is_positive(input) ? input->live : 0;
    }
    return conjunction->fills_sets ? conjunction->outputs & given & ~barred : 0;
}

typedef struct {
    bool is_found;
    double cost;
    uint32_t first;
    uint8_t set_variable;
} PlanChoice;

static void try_starts(Plan *plan, const Conjunction *conjunction, uint8_t set_variable, PlanChoice *best) {
    for (uint32_t i = 0; i <= conjunction->input_count; i++) {
        uint32_t first = i ? i - 1 : NO_INPUT;
        if (conjunction->driver != NO_INPUT ? first != conjunction->driver
                                            : i && !input_is_positive(&conjunction->inputs[first]))
            continue;
        if (!plan_from(plan, conjunction, first, set_variable, false)) continue;
        /* Starting from nothing is only of use where a condition gives a variable its value. */
        bool only_scans = !i && plan->step_count > 1 && plan->steps[1].kind == STEP_EXTEND;
        if (!only_scans && (!best->is_found || plan->cost < best->cost))
            *best = (PlanChoice){true, plan->cost, first, set_variable};
    }
}

bool plan_choose(Plan *plan, const Conjunction *conjunction) {
    PlanChoice best = {0};
    Variables candidates = set_candidates(conjunction);
    Variables own = conjunction->set_output == NO_VARIABLE ? 0 : candidates & variable_bit(conjunction->set_output);
    if (own) try_starts(plan, conjunction, conjunction->set_output, &best);
    bool is_settled = best.is_found && conjunction->needs_set_output;
    if (!is_settled) try_starts(plan, conjunction, NO_VARIABLE, &best);
    for (Variables left = is_settled ? 0 : candidates & ~own;
         left && best.cost >= (double)workspace_scaled(conjunction->workspace, SEARCHED_COST); left &= left - 1)
        try_starts(plan, conjunction, (uint8_t)lowest_bit(left), &best);
    return (best.is_found && plan_from(plan, conjunction, best.first, best.set_variable, false)) ||
           workspace_refuse(conjunction->workspace, "no order of a rule's literals gives each what it needs");
}
