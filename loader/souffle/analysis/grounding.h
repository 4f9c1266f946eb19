/* A slot is grounded if evaluating its block gives it a value: from an atom, or from other grounded slots. */
#pragma once

#include "loader/souffle/program.h"

static inline void dl_ground_slots(const DlStep *step, bool *grounded) {
    for (uint32_t i = 0; i < step->count; i++) grounded[step->slots[i]] = true;
}

/* Adds to `grounded` all that follows from it in a block, without the step `left_out`, which may be DL_NONE. */
void dl_ground(const DlClause *clause, uint32_t block, uint32_t left_out, bool *grounded);

/* Gives a slot that needs a value and has none, or DL_NONE. A variable comes before a part of an expression.
 * `grounded` is scratch, with room for the slots. */
uint32_t dl_find_ungrounded(const DlClause *clause, bool is_head_given, bool *grounded);
