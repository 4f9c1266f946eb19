/* The stored automaton: a plan's states and steps, and for each state a case that lets its parent jump to it. */
#pragma once

#include "engine/index/factoring/cases.h"
#include "engine/index/method.h"

enum { COSTED_ARGUMENTS = 6 };

typedef struct {
    uint64_t states_offset, cases_offset, steps_offset;
    uint32_t state_count, step_count, position_count;
    uint32_t is_limited; /* to some arguments */
    /* Mean nanoseconds to answer a goal that is like the heads, by which of its first arguments are bound. */
    float costs[1 << COSTED_ARGUMENTS];
} FactoringHeader;

/* An open section. Its arrays lie inside the region, but are not verified yet. */
typedef struct {
    const Segment *segment;
    Region region;
    FactoringHeader header;
} Factored;

fdx_status factoring_build(const IndexRequest *request, Bytes *section, fdx_error *error);

/* False if memory runs out. */
bool factoring_run(const Factored *factored, Search *search, IndexScratch *scratch);

/* Fills in `costs`, by running the automaton on some of its own heads. False if memory runs out. */
bool factoring_sample_costs(const Factored *factored, float *costs);
