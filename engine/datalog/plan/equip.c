/* Builds what a plan reads. */
#include "engine/base/threads.h"
#include "engine/datalog/plan/plan.h"
#include "engine/relation/layout.h"

enum { SPREAD_ROWS = 1 << 12 };

typedef struct {
    Workspace *workspace;
    size_t count, rows;
    Grouping *groupings[MAX_ACCESSES];
} Stale;

static fdx_status update_grouping(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    Stale *stale = context;
    Grouping *grouping = stale->groupings[job];
    FDX_TRY_MEMORY(grouping_update(grouping, stale->workspace->budget) &&
                       (!grouping->shape.ordered || grouping_order(grouping, &stale->workspace->values)),
                   error);
    return FDX_OK;
}

static void note_if_stale(Stale *stale, Grouping *grouping) {
    if (grouping_is_current(grouping)) return;
    for (size_t i = 0; i < stale->count; i++)
        if (stale->groupings[i] == grouping) return;
    stale->groupings[stale->count++] = grouping;
    stale->rows += grouping->relation->count - grouping->covered;
}

bool plan_equip(Plan *plan, Workspace *workspace) {
    InputAccess *end = plan->accesses + plan->access_count;
    for (InputAccess *access = plan->accesses; access < end; access++)
        if (!access->relation &&
            !(access->relation = layout_of(workspace, access->input->relation, access->set_column)))
            return false;
    Stale stale;
    stale.workspace = workspace;
    stale.count = stale.rows = 0;
    /* Sorted groupings come first, as they can stand in for others. */
    for (int sorted = 1; sorted >= 0; sorted--) {
        for (InputAccess *access = plan->accesses; access < end; access++) {
            if (!access->is_grouped || access->shape.is_sorted != sorted) continue;
            if (!access->grouping) access->grouping = grouping_of(access->relation, workspace->budget, access->shape);
            if (!access->grouping) return false;
            note_if_stale(&stale, access->grouping);
        }
    }
    unsigned threads = stale.rows >= SPREAD_ROWS ? workspace_threads(workspace) : 1;
    return !stale.count || threads_each(threads, stale.count, update_grouping, &stale, NULL) == FDX_OK;
}

bool plan_lasts(const Plan *plan) {
    for (const InputAccess *access = plan->accesses; access < plan->accesses + plan->access_count; access++) {
        const Input *input = access->input;
        if (input->is_owned || input->is_folded ||
            (input->is_delta && (access->is_grouped || access->set_column != input->relation->set_column)))
            return false;
    }
    return true;
}
