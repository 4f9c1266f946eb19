#include "engine/datalog/run/stage.h"

enum { COLUMN_BYTES = (VECTOR_ROWS + 2 * VECTOR_SLACK) * sizeof(Id), SEEN_BITS = 12 };

static size_t buffer_size(const Plan *plan, const Step *step) {
    if (step->kind == STEP_THIN) return (MAX_THINNED_WIDTH * sizeof(Id) << SEEN_BITS) / 2;
    if (step->kind == STEP_EXTEND && plan->accesses[step->first_access].shape.ordered) return COLUMN_BYTES;
    uint32_t most = step->kind == STEP_INTERSECT ? UINT32_MAX : 0;
    for (uint32_t i = 0; i < step_set_count(step) && most; i++)
        most = LESSER(most, plan->accesses[step->first_access + i].grouping->largest);
    return round_up(most * sizeof(Id), 64);
}

static uint32_t constant_count(const Literal *condition) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < condition->count; i++) count += !cell_is_variable(condition->cells[i]);
    return count;
}

/* For each term: a pointer to its ids, and for a function a pointer to its cells, and those. */
static size_t terms_size(const Literal *condition) {
    if (!condition) return 0;
    size_t vectors = constant_count(condition) + (condition->kind == LITERAL_FUNCTION ? 2 * (condition->count + 1) : 0);
    return round_up(2 * sizeof(void *) * condition->count, 64) + vectors * COLUMN_BYTES;
}

size_t stage_size(const Plan *plan, const Step *step) {
    return (6 + step->access_count + count_bits(step->keeps | step->binds)) * (size_t)COLUMN_BYTES +
           2 * buffer_size(plan, step) + terms_size(step->condition);
}

static void *take(char **memory, size_t bytes) {
    *memory += bytes;
    return *memory - bytes;
}

static bool init_terms(Stage *stage, char *memory) {
    const Literal *condition = stage->step->condition;
    stage->terms = take(&memory, round_up(2 * sizeof(void *) * condition->count, 64));
    stage->arguments = (const Cell **)(stage->terms + condition->count);
    for (uint32_t i = 0; i < condition->count; i++) {
        if (cell_is_variable(condition->cells[i])) continue;
        Id *ids = take(&memory, COLUMN_BYTES), id;
        if (!values_intern_all(&stage->workspace->values, &condition->cells[i], 1, &id)) return false;
        for (size_t at = 0; at < VECTOR_ROWS; at++) ids[at] = id;
        stage->terms[i] = ids;
    }
    stage->cells = (Cell *)memory;
    return true;
}

bool stage_init(Stage *stage, char *memory) {
    const Step *step = stage->step;
    stage->accesses = stage->plan->accesses + step->first_access;
    stage->parents = take(&memory, COLUMN_BYTES);
    stage->places = take(&memory, COLUMN_BYTES);
    stage->factors = take(&memory, 2 * COLUMN_BYTES);
    stage->weights = take(&memory, 2 * COLUMN_BYTES);
    stage->groups = take(&memory, step->access_count * (size_t)COLUMN_BYTES);
    stage->room = take(&memory, count_bits(step->keeps | step->binds) * (size_t)COLUMN_BYTES);
    for (size_t i = 0; i < 2; i++) stage->buffers[i] = take(&memory, buffer_size(stage->plan, step));
    stage_rewind(stage);
    return !step->condition || init_terms(stage, memory);
}

void stage_rewind(Stage *stage) {
    if (stage->step->kind == STEP_THIN) memset(stage->buffers[0], 0xff, 2 * buffer_size(stage->plan, stage->step));
}

uint32_t stage_keys(const Stage *stage, const InputAccess *access, Columns columns, const Id **keys) {
    uint32_t count = 0;
    for (; columns; columns &= columns - 1)
        keys[count++] = stage->in->columns[access->input->variables[lowest_bit(columns)]];
    return count;
}

/* Gives each binding a group of its own, with its start and its end in the two buffers. */
static void narrow_groups(Stage *stage) {
    const Grouping *grouping = stage->accesses->grouping;
    EntryBounds bounds = stage->accesses->bounds;
    Values *values = &stage->workspace->values;
    Id *const *columns = stage->in->columns;
    values_lock(values, false);
    for (uint32_t at = 0; at < stage->in->count; at++) {
        uint32_t *start = &stage->buffers[0][at], *end = &stage->buffers[1][at];
        *start = grouping->starts[stage->groups[at]];
        *end = grouping->ends[stage->groups[at]];
        stage->groups[at] = at;
        grouping_narrow(grouping, values, bounds.low == NO_VARIABLE ? NO_ID : columns[bounds.low][at],
                        bounds.high == NO_VARIABLE ? NO_ID : columns[bounds.high][at], bounds.wanted, start, end);
    }
    values_unlock(values);
}

void stage_begin(Stage *stage) {
    stage->at = stage->offset = stage->common_count = 0;
    stage->cursor = (BitCursor){0};
    for (uint32_t i = 0; i < stage->step->access_count; i++) {
        const InputAccess *access = &stage->accesses[i];
        const Id *keys[MAX_WIDTH];
        if (!access->is_grouped) continue;
        stage_keys(stage, access, access->shape.keys, keys);
        grouping_look_up(access->grouping, keys, stage->in->count, stage->groups + i * VECTOR_ROWS);
        if (access->shape.ordered) narrow_groups(stage);
    }
}

static void list_entries(Stage *stage) {
    const Grouping *grouping = stage->accesses->grouping;
    bool is_narrowed = grouping->shape.ordered;
    const uint32_t *starts = is_narrowed ? stage->buffers[0] : grouping->starts;
    const uint32_t *ends = is_narrowed ? stage->buffers[1] : grouping->ends, *groups = stage->groups;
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

static void list_flat_entries(Stage *stage) {
    const Grouping *grouping = stage->accesses->grouping;
    const uint32_t *groups = stage->groups;
    size_t width = count_bits(grouping->shape.values), count = 0, end = stage->in->count;
    uint32_t *restrict parents = stage->parents, *restrict places = stage->places;
    /* The loads are apart from the stores whose places depend on them, so that their misses overlap. */
    for (size_t at = 0; at < end; at++) places[at] = grouping->entries.items[groups[at] * width];
    for (uint32_t at = 0; at < end; at++) {
        bool is_there = places[at] != NO_ID;
        parents[count] = at;
        places[count] = groups[at];
        count += is_there;
    }
    stage->at = end;
    stage->out.count = count;
}

static bool extend(Stage *stage) {
    const InputAccess *access = stage->accesses;
    (access->grouping->is_flat ? list_flat_entries : list_entries)(stage);
    const uint32_t *places = stage->places;
    size_t count = stage->out.count, width = count_bits(access->shape.values), number = 0;
    for (Columns left = access->shape.values; left && count; left &= left - 1) {
        const Id *entries = access->grouping->entries.items + number++;
        Id *column = stage->out.columns[access_variable(access, lowest_bit(left))];
        for (size_t i = 0; i < count; i++) column[i] = entries[places[i] * width];
    }
    const uint64_t *weights = access->weighs ? access->grouping->weights : NULL;
    for (size_t i = 0; weights && i < count; i++) stage->factors[i] = weights[places[i]];
    return weights;
}

static bool probe(Stage *stage) {
    const InputAccess *access = stage->accesses;
    const uint32_t *starts = access->grouping->starts, *ends = access->grouping->ends;
    const uint64_t *weights = access->grouping->weights;
    bool is_negated = access->input->is_negated, is_bare = access->grouping->is_bare;
    size_t count = 0, absent = access->grouping->group_count;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        uint32_t group = stage->groups[at], rows = is_bare ? group != absent : ends[group] - starts[group];
        stage->parents[count] = at;
        stage->factors[count] = weights ? weights[group] : rows;
        count += (rows == 0) == is_negated;
    }
    stage->at = stage->in->count;
    stage->out.count = count;
    return access->weighs;
}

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

/* Another plan takes the bindings for which the first access has many more rows than the second. */
static void choose(Stage *stage) {
    enum { BIAS = 2, FEW_ROWS = 4 };
    uint32_t *sizes[] = {stage->places, (uint32_t *)stage->factors};
    for (size_t i = 0; i < 2; i++) {
        const InputAccess *access = &stage->accesses[i];
        const Grouping *grouping = access->grouping;
        const uint32_t *groups = stage->groups + i * VECTOR_ROWS;
        uint64_t density = access->is_grouped ? 0 : access->relation->tuple_count / access->relation->block_count + 1;
        for (size_t at = 0; at < stage->in->count; at++) {
            uint64_t size = access->is_grouped
                                ? grouping->ends[groups[at]] - grouping->starts[groups[at]]
                                : access->relation->sets[stage->in->columns[access->row][at]].size * density;
            sizes[i][at] = (uint32_t)LESSER(size, (uint64_t)UINT32_MAX / 4);
        }
    }
    size_t count = 0, empty = 0;
    for (uint32_t at = 0; at < stage->in->count; at++) {
        bool is_empty = !sizes[0][at] | !sizes[1][at];
        stage->parents[count] = at;
        count += !is_empty & ((sizes[0][at] > BIAS * sizes[1][at] + FEW_ROWS) == stage->plan->is_other_way);
        empty += is_empty;
    }
    if (count + empty < stage->in->count)
        atomic_store_explicit(&stage->supply->has_other_way, true, memory_order_relaxed);
    stage->at = stage->in->count;
    stage->out.count = count;
}

/* Where every binding has passed once, the columns need no copy. */
static void inherit(Stage *stage, bool has_factors, bool may_repeat) {
    const uint32_t *parents = stage->parents;
    size_t count = stage->out.count;
    bool is_same = !may_repeat && count == stage->in->count;
    for (Variables left = stage->step->keeps & ~stage->step->binds; left; left &= left - 1) {
        Id *from = stage->in->columns[lowest_bit(left)], *to = stage->out.columns[lowest_bit(left)];
        if (is_same) stage->out.columns[lowest_bit(left)] = from;
        for (size_t i = 0; !is_same && i < count; i++) to[i] = from[parents[i]];
    }
    const uint64_t *weights = stage->in->weights;
    stage->out.weights = weights ? stage->weights : has_factors ? stage->factors : NULL;
    for (size_t i = 0; weights && i < count; i++)
        stage->weights[i] = has_factors ? weight_product(weights[parents[i]], stage->factors[i]) : weights[parents[i]];
}

bool stage_produce(Stage *stage) {
    const Step *step = stage->step;
    char *room = stage->room;
    for (Variables left = step->keeps | step->binds; left; left &= left - 1)
        stage->out.columns[lowest_bit(left)] = take(&room, COLUMN_BYTES);
    bool has_factors = false;
    switch (step->kind) {
    case STEP_EXTEND: has_factors = extend(stage); break;
    case STEP_INTERSECT: has_factors = stage_intersect(stage); break;
    case STEP_PROBE: has_factors = probe(stage); break;
    case STEP_THIN: thin(stage); break;
    case STEP_CHOOSE: choose(stage); break;
    case STEP_CONDITION:
        if (!stage_apply_condition(stage, &has_factors)) return false;
        break;
    default:
        if (!stage_read_table(stage)) return false;
        has_factors = step->kind == STEP_WEIGH;
    }
    inherit(stage, has_factors,
            (step->kind == STEP_EXTEND && !stage->accesses->grouping->is_flat) || step->kind == STEP_INTERSECT ||
                step->kind == STEP_UNPACK || (step->condition && step->condition->kind == LITERAL_RANGE));
    return true;
}
