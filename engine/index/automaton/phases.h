/* A walk takes one head along the goal, phase by phase. Each phase moves on in the goal, so it ends whatever the
 * section holds. */
#pragma once

#include "engine/index/automaton/goal_scan.h"

typedef struct {
    const AutomatonHead *head;
    const HeadString *string, *last_string;
    uint32_t head_at, goal_at;
} PhaseWalk;

/* False after a fault. */
static inline bool walk_start(PhaseWalk *walk, const Automaton *automaton, const AutomatonHead *head) {
    uint32_t count = GREATER(head->string_count, 1U);
    const HeadString *strings = table_items(automaton, HEAD_STRINGS, head->first_string, count);
    if (strings) *walk = (PhaseWalk){head, strings, strings + count - 1, 0, 0};
    return strings;
}

static inline bool walk_is_at_head_variable(const PhaseWalk *walk) { return walk->head_at >= walk->string->end; }

/* How many symbols the next match phase covers; 0 if a skip phase is next. */
static inline uint32_t walk_match_length(const PhaseWalk *walk, const GoalScan *scan) {
    if (walk_is_at_head_variable(walk)) return 0;
    return LESSER(walk->string->end - walk->head_at, scan->places[walk->goal_at].string_end - walk->goal_at);
}

static inline void walk_match(PhaseWalk *walk, uint32_t length) {
    walk->head_at += length;
    walk->goal_at += length;
}

/* A variable of one side takes the subterm of the other. */
static inline void walk_skip(PhaseWalk *walk, const GoalScan *scan) {
    walk->head_at += walk_is_at_head_variable(walk)
                         ? 1
                         : table_number(scan->automaton, SUBTERMS, head_item(walk->head, walk->head_at));
    walk->goal_at = scan->ends[walk->goal_at];
    while (walk->head_at > walk->string->end && walk->string < walk->last_string) walk->string++;
}
