#include "engine/index/factoring/cases.h"

#include <stdlib.h>

static int compare_cases(const void *left, const void *right) {
    const Case *a = left, *b = right;
    if (a->symbol != b->symbol) return a->symbol < b->symbol ? -1 : 1;
    return a->state < b->state ? -1 : 1;
}

void cases_write(const FactoringPlan *plan, Case *cases) {
    const FactorState *states = plan->states.items;
    for (size_t i = 1; i < plan->states.count; i++) {
        const FactoringStep *first = states[i].step_count ? &plan->steps.items[states[i].first_step] : NULL;
        bool decides = first && first->position == states[states[i].parent].position && !cell_is_variable(first->cell);
        cases[i] = (Case){decides ? first->cell : ANY_SYMBOL, i};
    }
    for (size_t i = 0; i < plan->states.count; i++)
        if (states[i].child_count)
            qsort(cases + states[i].first_child, states[i].child_count, sizeof(Case), compare_cases);
}
