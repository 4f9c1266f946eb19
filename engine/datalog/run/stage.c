#include "engine/datalog/run/stage.h"

enum { COLUMN_BYTES = (VECTOR_ROWS + 2 * VECTOR_SLACK) * sizeof(Id), SEEN_BITS = 12 };

static size_t buffer_size(const Plan *plan, const Step *step) {
    if (step->kind == STEP_THIN) return (MAX_THINNED_WIDTH * sizeof(Id) << SEEN_BITS) / 2;
    uint32_t most = step->kind == STEP_INTERSECT ? UINT32_MAX : 0;
    for (uint32_t i = 0; i < step_set_count(step) && most; i++)
        most = LESSER(most, plan->accesses[step->first_access + i].grouping->largest);
    return round_up(most * sizeof(Id), 64);
}

size_t stage_size(const Plan *plan, const Step *step) {
    return (6 + step->access_count + count_bits(step->keeps | step->binds)) * (size_t)COLUMN_BYTES +
           2 * buffer_size(plan, step);
}

static void *take(char **memory, size_t bytes) {
    *memory += bytes;
    return *memory - bytes;
}

void stage_init(Stage *stage, Workspace *workspace, const Plan *plan, const Step *step, const Bindings *in,
                char *memory) {
    *stage = (Stage){workspace, step, plan->accesses + step->first_access, .in = in};
    stage->parents = take(&memory, COLUMN_BYTES);
    stage->places = take(&memory, COLUMN_BYTES);
    stage->factors = take(&memory, 2 * COLUMN_BYTES);
    stage->weights = take(&memory, 2 * COLUMN_BYTES);
    stage->groups = take(&memory, step->access_count * (size_t)COLUMN_BYTES);
    for (Variables left = step->keeps | step->binds; left; left &= left - 1)
        stage->out.columns[lowest_bit(left)] = take(&memory, COLUMN_BYTES);
    for (size_t i = 0; i < 2; i++) stage->buffers[i] = take(&memory, buffer_size(plan, step));
    if (step->kind == STEP_THIN) memset(stage->buffers[0], 0xff, 2 * buffer_size(plan, step));
}

void stage_begin(Stage *stage) {
    stage->at = stage->offset = stage->common_count = 0;
    for (uint32_t i = 0; i < stage->step->access_count; i++) {
        const Access *access = &stage->accesses[i];
        const Id *keys[MAX_WIDTH];
        size_t count = 0;
        for (Columns left = access->shape.keys; left; left &= left - 1)
            keys[count++] = stage->in->columns[access->input->variables[lowest_bit(left)]];
        grouping_look_up(access->grouping, keys, stage->in->count, stage->groups + i * VECTOR_ROWS);
    }
}

static void list_entries(Stage *stage) {
    const Grouping *grouping = stage->accesses->grouping;
    const uint32_t *starts = grouping->starts, *ends = grouping->ends, *groups = stage->groups;
    uint32_t *restrict parents = stage->parents, *restrict places = stage->places;
    uint32_t at = (uint32_t)stage->at, end = (uint32_t)stage->in->count, offset = stage->offset, count = 0;
    for (; at < end; at++, offset = 0) {
        uint32_t start = starts[groups[at]] + offset, left = ends[groups[at]] - start;
        uint32_t taken = LESSER(left, VECTOR_ROWS - count), written = 0;
        do {
            uint32_t *parent = parents + count + written, *place = places + count + written;
            for (uint32_t i = 0; i < VECTOR_SLACK; i++) parent[i] = at;
            for (uint32_t i = 0; i < VECTOR_SLACK; i++) place[i] = start + written + i;
        } while ((written += VECTOR_SLACK) < taken);
        count += taken;
        offset += taken;
        if (taken < left) break;
    }
    stage->at = at;
    stage->offset = offset;
    stage->out.count = count;
}

static bool extend(Stage *stage) {
    const Access *access = stage->accesses;
    list_entries(stage);
    const uint32_t *places = stage->places;
    size_t count = stage->out.count, width = count_bits(access->shape.values), number = 0;
    for (Columns left = access->shape.values; left && count; left &= left - 1) {
        const Id *entries = access->grouping->entries.items + number++;
        Id *column = stage->out.columns[access->input->variables[lowest_bit(left)]];
        for (size_t i = 0; i < count; i++) column[i] = entries[places[i] * width];
    }
    const uint64_t *weights = access->weighs ? access->grouping->weights : NULL;
    for (size_t i = 0; weights && i < count; i++) stage->factors[i] = weights[places[i]];
    return weights;
}

static bool probe(Stage *stage) {
    const Access *access = stage->accesses;
    const uint32_t *starts = access->grouping->starts, *ends = access->grouping->ends;
    const uint64_t *weights = access->grouping->weights;
    bool is_negated = access->input->is_negated;
    size_t count = 0;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        uint32_t group = stage->groups[at], rows = ends[group] - starts[group];
        stage->parents[count] = at;
        stage->factors[count] = weights ? weights[group] : rows;
        count += (rows == 0) == is_negated;
    }
    stage->at = stage->in->count;
    stage->out.count = count;
    return access->weighs;
}

/* The table may outlast a round of a recursion: rows that arrive later are joined from their own side. */
static void thin(Stage *stage) {
    static const Id zeros[VECTOR_ROWS];
    const Id *columns[MAX_THINNED_WIDTH];
    Variables left = stage->step->keeps;
    for (size_t i = 0; i < MAX_THINNED_WIDTH; i++, left &= left - 1)
        columns[i] = left ? stage->in->columns[lowest_bit(left)] : zeros;
    uint64_t *seen = (uint64_t *)stage->buffers[0];
    size_t count = 0;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        uint64_t low = (uint64_t)columns[1][at] << 32 | columns[0][at],
                 high = (uint64_t)columns[3][at] << 32 | columns[2][at];
        uint64_t *slot = seen + 2 * (hash_word(low ^ high * UINT64_C(0xd6e8feb86659fd93)) >> (64 - SEEN_BITS));
        stage->parents[count] = at;
        count += ((slot[0] ^ low) | (slot[1] ^ high)) != 0;
        slot[0] = low;
        slot[1] = high;
    }
    stage->at = stage->in->count;
    stage->out.count = count;
}

static void inherit(Stage *stage, bool has_factors) {
    const uint32_t *parents = stage->parents;
    size_t count = stage->out.count;
    for (Variables left = stage->step->keeps & ~stage->step->binds; left; left &= left - 1) {
        const Id *from = stage->in->columns[lowest_bit(left)];
        Id *to = stage->out.columns[lowest_bit(left)];
        for (size_t i = 0; i < count; i++) to[i] = from[parents[i]];
    }
    const uint64_t *weights = stage->in->weights;
    stage->out.weights = weights ? stage->weights : has_factors ? stage->factors : NULL;
    for (size_t i = 0; weights && i < count; i++)
        stage->weights[i] = has_factors ? weight_product(weights[parents[i]], stage->factors[i]) : weights[parents[i]];
}

bool stage_produce(Stage *stage) {
    bool has_factors = false;
    switch (stage->step->kind) {
    case STEP_EXTEND: has_factors = extend(stage); break;
    case STEP_INTERSECT: has_factors = stage_intersect(stage); break;
    case STEP_PROBE: has_factors = probe(stage); break;
    case STEP_THIN: thin(stage); break;
    default:
        if (!stage_apply_condition(stage)) return false;
    }
    inherit(stage, has_factors);
    return true;
}
