/* Selection treats each occurrence of a variable as a variable of its own. What is left to decide is whether the
 * subterms that it found for a repeated variable agree; the rest of the head is not looked at again. */
#pragma once

#include "engine/index/automaton/phases.h"

typedef struct {
    const GoalScan *scan;
    fdx_match match;
    IndexScratch *scratch;
    const uint32_t *goal_uses; /* by variable; NULL if the goal is linear */
    bool out_of_memory;        /* stays set */
} RepeatedVariables;

bool repeats_start(RepeatedVariables *repeats, const GoalScan *scan, const Search *search, IndexScratch *scratch);

bool repeats_check(RepeatedVariables *repeats, const AutomatonHead *head);

/* Whether a selected head matches. */
static inline bool repeats_agree(RepeatedVariables *repeats, const AutomatonHead *head) {
    bool head_matters = head->repeats && repeats->match != FDX_INSTANCES;
    bool goal_matters = repeats->goal_uses && repeats->match != FDX_GENERALIZATIONS;
    return !(head_matters || goal_matters) || repeats_check(repeats, head);
}
