/* The step that gives a variable the values which several sorted groups have in common. */
#include "engine/datalog/run/stage.h"
#include "simd/sorted.h"

enum { AHEAD = 6 };

typedef struct {
    const Id *ids;
    uint32_t count;
} IntersectGroup;

static inline IntersectGroup group_of(const Stage *stage, uint32_t access, size_t at) {
    const Grouping *grouping = stage->accesses[access].grouping;
    uint32_t group = stage->groups[access * VECTOR_ROWS + at], start = grouping->starts[group];
    return (IntersectGroup){grouping->entries.items + (grouping->is_flat ? group : start),
                            grouping->ends[group] - start};
}

static inline void prefetch_groups(const Stage *stage, size_t at) {
    for (uint32_t i = 0; at < stage->in->count && i < stage->step->access_count; i++) {
        IntersectGroup group = group_of(stage, i, at);
        prefetch(group.ids);
        prefetch(group.ids + LESSER(group.count, 16U));
    }
}

/* Starting with the smallest group bounds the work, and the size of the buffers. */
static inline IntersectGroup intersect_groups(const Stage *stage, const SortedKernels *kernels, bool count_suffices) {
    uint32_t count = step_set_count(stage->step), smallest = 0;
    IntersectGroup common = group_of(stage, 0, stage->at);
    prefetch_groups(stage, stage->at + AHEAD);
    for (uint32_t i = 1; count > 2 && i < count; i++) {
        IntersectGroup group = group_of(stage, i, stage->at);
        smallest = group.count < common.count ? i : smallest;
        common = group.count < common.count ? group : common;
    }
    for (uint32_t i = 1; i < count && common.count; i++) {
        IntersectGroup group = group_of(stage, i == smallest ? 0 : i, stage->at);
        Id *buffer = count_suffices && i + 1 == count ? NULL : stage->buffers[i % 2];
        common = (IntersectGroup){
            buffer, (uint32_t)kernels->intersect(common.ids, common.count, group.ids, group.count, buffer)};
    }
    return common;
}

static bool has_weights(const InputAccess *access) { return access->weighs && access->grouping->weights; }

/* Where the id is, if the sorted group has it. The group is not empty. */
static inline const Id *place_in(IntersectGroup group, Id id) {
    for (; group.count > 1; group.count -= group.count / 2)
        group.ids += group.ids[group.count / 2] <= id ? group.count / 2 : 0;
    return group.ids;
}

static uint64_t weight_of(const Stage *stage, Id id) {
    uint64_t weight = 1;
    for (uint32_t i = 0; i < stage->step->access_count; i++) {
        if (!has_weights(&stage->accesses[i])) continue;
        const Grouping *grouping = stage->accesses[i].grouping;
        const Id *place = place_in(group_of(stage, i, stage->at), id);
        weight = weight_product(weight, grouping->weights[place - grouping->entries.items]);
    }
    return weight;
}

/* For a variable that nothing else needs. */
static void count_values(Stage *stage, bool is_weighted) {
    const SortedKernels *kernels = sorted_kernels();
    size_t count = 0;
    for (; !stage_is_drained(stage); stage->at++) {
        IntersectGroup common = intersect_groups(stage, kernels, !is_weighted);
        uint64_t weight = is_weighted ? 0 : common.count;
        for (uint32_t i = 0; is_weighted && i < common.count; i++)
            weight = weight_sum(weight, weight_of(stage, common.ids[i]));
        stage->parents[count] = (uint32_t)stage->at;
        stage->factors[count] = weight;
        count += weight != 0;
    }
    stage->out.count = count;
}

static void list_values(Stage *stage, bool is_weighted) {
    const SortedKernels *kernels = sorted_kernels();
    Id *column = stage->out.columns[lowest_bit(stage->step->binds)];
    uint32_t count = 0;
    for (; !stage_is_drained(stage); stage->at++) {
        IntersectGroup common = stage->common_count ? (IntersectGroup){stage->common, stage->common_count}
                                                    : intersect_groups(stage, kernels, false);
        uint32_t taken = LESSER(common.count, VECTOR_ROWS - count);
        for (uint32_t i = 0; i < taken; i++, count++) {
            stage->parents[count] = (uint32_t)stage->at;
            column[count] = common.ids[i];
            if (is_weighted) stage->factors[count] = weight_of(stage, common.ids[i]);
        }
        stage->common = common.ids + taken;
        stage->common_count = common.count - taken;
        if (stage->common_count) break;
    }
    stage->out.count = count;
}

static void list_values_by_guide(Stage *stage, bool is_weighted) {
    const SortedKernels *kernels = sorted_kernels();
    Id *column = stage->out.columns[lowest_bit(stage->step->binds)];
    bool has_repeats = stage->accesses->grouping->weights;
    uint32_t count = 0, at = stage->offset, *parents = stage->parents;
    for (; !stage_is_drained(stage) && count < VECTOR_ROWS; stage->at++, at = 0) {
        IntersectGroup common =
            at ? (IntersectGroup){stage->common, stage->common_count} : intersect_groups(stage, kernels, false);
        if (!common.count) continue;
        IntersectGroup guide =
            common.count > 1 || has_repeats ? group_of(stage, step_set_count(stage->step), stage->at) : common;
        uint32_t first = count;
        for (; at < guide.count && count < VECTOR_ROWS; at++) {
            column[count] = guide.ids[at];
            count += *place_in(common, guide.ids[at]) == guide.ids[at];
        }
        for (uint32_t i = first; i < count; i++) {
            parents[i] = (uint32_t)stage->at;
            if (is_weighted) stage->factors[i] = weight_of(stage, column[i]);
        }
        stage->common = common.ids;
        stage->common_count = common.count;
        if (at < guide.count) break;
    }
    stage->offset = at;
    stage->out.count = count;
}

bool stage_intersect(Stage *stage) {
    bool has_guide = stage->step->has_guide;
    bool is_weighted = false, is_kept = has_guide || stage->step->keeps & stage->step->binds;
    for (uint32_t i = 0; i < stage->step->access_count; i++) is_weighted |= has_weights(&stage->accesses[i]);
    (has_guide ? list_values_by_guide : is_kept ? list_values : count_values)(stage, is_weighted);
    return is_kept ? is_weighted : stage->accesses->weighs;
}
