/* In [x, 1] = [2, y], neither record has a value until the fields are made equal one by one. */
#include "loader/souffle/analysis/flattening.h"

typedef struct {
    DlFlattener *flattener;
    uint32_t *parents;  /* of the slots, which equalities join into classes */
    uint32_t *builders; /* for each class, a step that builds its record, or DL_NONE */
} DlUnifier;

static uint32_t class_of(const DlUnifier *unifier, uint32_t slot) {
    uint32_t *parents = unifier->parents;
    while (parents[slot] != slot) slot = parents[slot] = parents[parents[slot]];
    return slot;
}

static bool join(DlUnifier *unifier, DlStep equality) {
    uint32_t a = class_of(unifier, equality.slots[0]), b = class_of(unifier, equality.slots[1]);
    if (a == b) return true;
    unifier->parents[b] = a;
    if (unifier->builders[a] == DL_NONE || unifier->builders[b] == DL_NONE) {
        unifier->builders[a] = LESSER(unifier->builders[a], unifier->builders[b]);
        return true;
    }
    const DlStep *steps = unifier->flattener->steps.items;
    DlStep first = steps[unifier->builders[a]], second = steps[unifier->builders[b]];
    if (first.kind != second.kind || first.count != second.count || first.subject != second.subject) return true;
    for (uint32_t i = 0; i < first.count; i++)
        DL_TRY(dl_add_equality(unifier->flattener, first.slots[i], second.slots[i], equality.block, equality.at));
    return true;
}

static bool builds(const DlStep *step) { return step->kind == DL_STEP_RECORD || step->kind == DL_STEP_BRANCH; }

bool dl_unify_records(DlFlattener *flattener, uint32_t first_step) {
    size_t slot_count = flattener->slots.count, built = 0;
    for (size_t i = first_step; i < flattener->steps.count; i++) built += builds(&flattener->steps.items[i]);
    if (built < 2) return true;
    flattener->scratch.count = 0;
    DL_TRY(array_reserve(&flattener->scratch, 2 * slot_count));
    DlUnifier unifier = {flattener, flattener->scratch.items, flattener->scratch.items + slot_count};
    for (uint32_t slot = 0; slot < slot_count; slot++) unifier.parents[slot] = slot, unifier.builders[slot] = DL_NONE;
    for (uint32_t i = first_step; i < flattener->steps.count; i++)
        if (builds(&flattener->steps.items[i])) unifier.builders[flattener->steps.items[i].result] = i;
    /* The equalities that this adds are met in their turn. */
    for (size_t i = first_step; i < flattener->steps.count; i++)
        if (flattener->steps.items[i].op == DL_EQUAL) DL_TRY(join(&unifier, flattener->steps.items[i]));
    return true;
}
