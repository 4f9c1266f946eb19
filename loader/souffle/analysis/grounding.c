#include "loader/souffle/analysis/grounding.h"

static uint32_t count_grounded(const DlStep *step, const bool *grounded) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < step->count; i++) count += grounded[step->slots[i]];
    return count;
}

/* Returns whether it grounded anything new. */
static bool ground_step(const DlStep *step, bool *grounded) {
    uint32_t known = count_grounded(step, grounded);
    if (known == step->count) {
        if (!dl_has_result(step) || grounded[step->result]) return false;
        grounded[step->result] = true;
        return true;
    }
    bool is_reversible = step->kind == DL_STEP_RECORD || step->kind == DL_STEP_BRANCH || step->op == DL_CAST;
    bool grounds_all = step->kind == DL_STEP_CALL ? !step->is_negated
                       : step->op == DL_EQUAL     ? known > 0
                                                  : is_reversible && grounded[step->result];
    if (grounds_all) dl_ground_slots(step, grounded);
    return grounds_all;
}

void dl_ground(const DlClause *clause, uint32_t block, uint32_t left_out, bool *grounded) {
    /* Values are built from the last step up, and taken apart from the first down. */
    for (bool has_changed = true, is_upward = true; has_changed; is_upward = !is_upward) {
        has_changed = false;
        for (uint32_t n = 0; n < clause->step_count; n++) {
            uint32_t i = is_upward ? clause->step_count - 1 - n : n;
            if (clause->steps[i].block == block && i != left_out)
                has_changed |= ground_step(&clause->steps[i], grounded);
        }
    }
}

static void consider(const DlClause *clause, const bool *grounded, uint32_t slot, uint32_t *found) {
    if (slot == DL_NONE || grounded[slot]) return;
    const DlSlot *best = *found == DL_NONE ? NULL : &clause->slots[*found], *next = &clause->slots[slot];
    if (!best || (best->name == NO_SYMBOL && (next->name != NO_SYMBOL || next->is_anonymous))) *found = slot;
}

static uint32_t find_in_block(const DlClause *clause, const DlStep *aggregate, bool *grounded) {
    uint32_t block = aggregate ? aggregate->subject : 0, found = DL_NONE;
    dl_ground(clause, block, DL_NONE, grounded);
    if (aggregate) consider(clause, grounded, aggregate->target, &found);
    for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++)
        for (uint32_t i = 0; step->block == block && i < step->count; i++)
            if (step->kind != DL_STEP_CALL || !clause->slots[step->slots[i]].is_anonymous)
                consider(clause, grounded, step->slots[i], &found);
    return found;
}

uint32_t dl_find_ungrounded(const DlClause *clause, bool is_head_given, bool *grounded) {
    memset(grounded, 0, clause->slot_count * sizeof *grounded);
    if (is_head_given) dl_ground_slots(&clause->steps[0], grounded);
    uint32_t found = find_in_block(clause, NULL, grounded);
    /* An aggregate comes after the one that holds it, so what it takes from outside is already marked. */
    for (uint32_t i = 0; found == DL_NONE && i < clause->step_count; i++)
        if (clause->steps[i].kind == DL_STEP_AGGREGATE) found = find_in_block(clause, &clause->steps[i], grounded);
    return found;
}
