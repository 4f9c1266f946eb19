/* What a goal costs depends on where its variables fall in the tree, which no formula foresees. So a few heads are run
 * as goals, with each subset of their first arguments bound, and their work is counted. */
#include "engine/index/factoring/section.h"

enum { MAX_SAMPLES = 8, SAMPLING_STATES = 1 << 22 };

/* Nanoseconds. */
enum { GOAL_COST = 25, STATE_COST = 6, STEP_COST = 2 };

typedef struct {
    const Factored *factored;
    Cells head, goal;
    Rows rows;
    IndexScratch scratch;
} Sampler;

/* The later arguments count as unbound. The automaton never looks at which variable of the goal is which. */
static bool make_goal(Sampler *sampler, Term head, uint32_t bound) {
    sampler->goal.count = 0;
    if (!array_push(&sampler->goal, head.cells[0])) return false;
    const Cell *argument = head.cells + 1;
    for (uint32_t i = 0; i < cell_arity(head.cells[0]); i++) {
        const Cell *end = term_end(argument);
        bool is_bound = i < COSTED_ARGUMENTS && bound >> i & 1;
        for (const Cell *cell = argument; cell < (is_bound ? end : argument + 1); cell++) {
            /* Where a head has a variable, a caller has a value that the other heads do not share. */
            Cell value = cell_is_variable(*cell) ? cell_integer(SMALL_INTEGER_MIN) : *cell;
            if (!array_push(&sampler->goal, is_bound ? value : cell_variable(0))) return false;
        }
        argument = end;
    }
    return true;
}

static bool add_cost(Sampler *sampler, Term head, uint32_t bound, double *cost) {
    if (!make_goal(sampler, head, bound)) return false;
    const Segment *segment = sampler->factored->segment;
    Search search = {.goal = {sampler->goal.items, (uint32_t)sampler->goal.count, 1}, .rows = sampler->rows};
    search.rows.count = 0;
    sampler->scratch.counters = (IndexCounters){0};
    bool done = factoring_run(sampler->factored, &search, &sampler->scratch);
    IndexCounters work = sampler->scratch.counters;
    *cost += (double)(GOAL_COST + STATE_COST * work.nodes_visited + STEP_COST * work.symbols_read) +
             (double)search.rows.count * candidate_cost(segment);
    sampler->rows = search.rows;
    return done;
}

static bool sample(Sampler *sampler, float *costs) {
    const Segment *segment = sampler->factored->segment;
    uint32_t patterns = 1U << LESSER(segment->arity, (uint32_t)COSTED_ARGUMENTS);
    uint32_t affordable = GREATER(SAMPLING_STATES / patterns / sampler->factored->header.state_count, 1U);
    uint32_t samples = LESSER(LESSER(segment->row_count, affordable), (uint32_t)MAX_SAMPLES);
    for (uint32_t i = 0; i < samples; i++) {
        Clause clause;
        uint32_t row = (uint32_t)((2 * (uint64_t)i + 1) * segment->row_count / (2 * samples));
        if (!segment_read(segment, row, &sampler->head, &clause)) return false;
        for (uint32_t bound = 0; bound < patterns; bound++) {
            double cost = 0;
            if (!add_cost(sampler, clause_head(clause), bound, &cost)) return false;
            costs[bound] += (float)(cost / samples);
        }
    }
    return true;
}

bool factoring_sample_costs(const Factored *factored, float *costs) {
    Sampler sampler = {.factored = factored};
    bool done = sample(&sampler, costs);
    array_free(&sampler.head);
    array_free(&sampler.goal);
    array_free(&sampler.rows);
    scratch_free(&sampler.scratch);
    return done;
}
