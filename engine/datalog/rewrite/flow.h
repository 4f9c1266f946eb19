/* The order in which a rule's literals pass their bindings on to its calls. */
#pragma once

#include "engine/datalog/program/program.h"

typedef struct {
    const Program *program;
    const Rule *rule;
    bool follows_source;
    uint64_t placed; /* a bit for each literal */
    Variables bound, computed;
    uint32_t prefix_count;
    Literal prefix[MAX_LITERALS]; /* the literals that are placed, in order */
} Flow;

void flow_start(Flow *flow, const Program *program, const Rule *rule);

/* False once all are placed, or none of the others can run. */
bool flow_next(const Flow *flow, uint32_t *number);
void flow_place(Flow *flow, uint32_t number);

/* The arguments whose values are worth passing to the call that is next. */
Columns flow_passed(const Flow *flow, const Literal *call, bool recurses);

/* The call's bound arguments, if it is of a subgoal that would have every pair of their values unless they are passed.
 * Otherwise none. */
Columns flow_paired(const Flow *flow, const Literal *call);

/* Whether the prefix is likely to ask the callee for so much that it had better derive everything. */
bool flow_asks_for_much(const Flow *flow, const Definition *callee);
