#include "tests/engine/index/factoring/exhaustive.h"

typedef struct {
    uint32_t clause_count, width;
    const Cell *at[MAX_SMALL_CLAUSES][MAX_SMALL_CELLS]; /* by clause and fringe position */
} Fringe;

typedef struct {
    const CostModel *costs;
    bool any_order, is_linear;
} Rules;

static uint64_t best_cost(const Rules *rules, const Fringe *fringe);

/* The clauses in the set `members`, after a step at `position`. */
static Fringe after_step(const Fringe *fringe, unsigned members, uint32_t position) {
    Fringe next = {0};
    for (uint32_t clause = 0; clause < fringe->clause_count; clause++) {
        if (!(members >> clause & 1)) continue;
        const Cell *const *from = fringe->at[clause], **to = next.at[next.clause_count++];
        const Cell *argument = from[position] + 1;
        next.width = 0;
        for (uint32_t i = 0; i < fringe->width; i++)
            if (i != position) to[next.width++] = from[i];
        for (uint32_t i = 0; i < cell_arity(*from[position]); i++, argument = term_end(argument))
            to[next.width++] = argument;
    }
    return next;
}

/* The other positions that hold the same variable, as a set. */
static unsigned twins_of(const Fringe *fringe, uint32_t clause, uint32_t position) {
    unsigned twins = 0;
    Cell cell = *fringe->at[clause][position];
    for (uint32_t i = 0; cell_is_variable(cell) && i < fringe->width; i++)
        if (i != position && *fringe->at[clause][i] == cell) twins |= 1U << i;
    return twins;
}

/* The clauses that share an edge with `first`, and the step that they share if there are several. */
static unsigned edge_members(const Rules *rules, const Fringe *fringe, uint32_t first, uint32_t position,
                             FactoringStep *step) {
    Cell cell = *fringe->at[first][position];
    unsigned members = 1U << first, twins = twins_of(fringe, first, position);
    *step = (FactoringStep){cell, position, 0};
    for (uint32_t clause = first + 1; clause < fringe->clause_count; clause++) {
        twins &= twins_of(fringe, clause, position);
        if (cell_is_variable(cell) ? twins != 0 : *fringe->at[clause][position] == cell)
            members |= 1U << clause;
        else if (!rules->any_order)
            break;
    }
    return members;
}

/* One clause makes all its remaining steps, in whatever order. */
static uint64_t cost_alone(const Rules *rules, const Fringe *fringe, uint32_t clause) {
    uint64_t cost = 0, seen = 0;
    for (uint32_t i = 0; i < fringe->width; i++)
        for (const Cell *cell = fringe->at[clause][i], *end = term_end(cell); cell < end; cell++) {
            uint64_t variable = cell_is_variable(*cell) ? UINT64_C(1) << *cell : 0;
            cost += step_cost(rules->costs, (FactoringStep){*cell, i, seen & variable ? 0 : NO_POSITION});
            seen |= variable;
        }
    return cost;
}

static uint64_t cost_from(const Rules *rules, const Fringe *fringe, uint32_t position) {
    uint64_t cost = 0, edges = 0;
    for (unsigned left = (1U << fringe->clause_count) - 1; left; edges++) {
        FactoringStep step;
        uint32_t first = (uint32_t)__builtin_ctz(left);
        unsigned members = edge_members(rules, fringe, first, position, &step);
        Fringe next = after_step(fringe, members, position);
        cost += members == 1U << first ? cost_alone(rules, fringe, first)
                                       : step_cost(rules->costs, step) + best_cost(rules, &next);
        left &= ~members;
    }
    return cost + (edges > 1 ? rules->costs->choice : 0);
}

/* Which equations two clauses can share depends on what is in the fringe. So with repeated variables a step that all
 * clauses share is made at once, as the paper requires; with linear heads the search does not assume even that. */
static uint32_t forced_position(const Rules *rules, const Fringe *fringe) {
    if (rules->is_linear) return NO_POSITION;
    for (uint32_t position = 0; position < fringe->width; position++) {
        FactoringStep step;
        if (edge_members(rules, fringe, 0, position, &step) == (1U << fringe->clause_count) - 1) return position;
    }
    return NO_POSITION;
}

static uint64_t best_cost(const Rules *rules, const Fringe *fringe) {
    if (!fringe->width) return rules->costs->choice;
    uint32_t forced = forced_position(rules, fringe);
    uint64_t best = UINT64_MAX;
    for (uint32_t position = 0; position < fringe->width; position++) {
        uint64_t cost = forced == NO_POSITION || position == forced ? cost_from(rules, fringe, position) : best;
        best = LESSER(best, cost);
    }
    return best;
}

uint64_t exhaustive_cost(const SmallPredicate *predicate, const CostModel *costs, bool any_order) {
    Rules rules = {costs, any_order, true};
    Fringe heads = {.clause_count = predicate->count, .width = 1};
    for (uint32_t i = 0; i < predicate->count; i++) {
        heads.at[i][0] = predicate->heads[i];
        rules.is_linear &= term_is_linear(term_at(predicate->heads[i]));
    }
    Fringe arguments = after_step(&heads, ~0U, 0);
    return best_cost(&rules, &arguments);
}
