#include "engine/relation/grouping.h"

#include "engine/base/sort.h"
#include "engine/relation/values.h"

enum {
    CACHED_GROUPS = 1 << 15,
    DIRECT_SPREAD = 8, /* keys are dense if they span at most this many ids for each row */
    FLAT_SPREAD = 4,
    RANKED_ENTRIES = 64
};

Grouping *grouping_find(const Relation *relation, GroupingShape shape) {
    Grouping *grouping = relation->groupings;
    while (grouping && (grouping->shape.keys != shape.keys || grouping->shape.values != shape.values ||
                        grouping->shape.ordered != shape.ordered || grouping->shape.only_tests != shape.only_tests ||
                        (grouping->shape.is_sorted ? shape.keeps_order : shape.is_sorted)))
        grouping = grouping->next;
    return grouping;
}

Grouping *grouping_of(Relation *relation, Budget *budget, GroupingShape shape) {
    Grouping *grouping = grouping_find(relation, shape);
    if (grouping) return grouping;
    grouping = budget_allocate(budget, 1, sizeof *grouping);
    if (!grouping) return NULL;
    *grouping = (Grouping){.next = relation->groupings, .relation = relation, .shape = shape};
    grouping->is_growing = relation->is_growing;
    grouping->map.width = count_bits(shape.keys);
    if (shape.keys && shape.keys == relation->numbered.column) {
        grouping->map = relation->numbered.keys;
        grouping->numbers = relation->numbered.numbers;
        memset(&relation->numbered, 0, sizeof relation->numbered);
    }
    return relation->groupings = grouping;
}

void groupings_destroy(Grouping *first, Budget *budget) {
    while (first) {
        Grouping *grouping = first;
        first = grouping->next;
        key_map_free(&grouping->map, budget);
        budget_free(budget, grouping->numbers);
        budget_free(budget, grouping->starts);
        if (grouping->is_growing) budget_free(budget, grouping->ends);
        budget_free(budget, grouping->entries.items);
        budget_free(budget, grouping->weights);
        budget_free(budget, grouping->measures);
        budget_free(budget, grouping);
    }
}

void grouping_look_up(const Grouping *grouping, const Id *const *keys, size_t count, uint32_t *groups) {
    uint32_t absent = (uint32_t)grouping->group_count, low = grouping->low;
    if (grouping->is_direct) {
        const Id *column = keys[0];
        for (size_t i = 0; i < count; i++) groups[i] = LESSER(column[i] - low, absent);
        /* So many prefetches at once would be dropped. */
        const volatile uint32_t *starts = grouping->starts;
        for (size_t i = 0; absent > CACHED_GROUPS && !grouping->is_flat && i < count; i++) (void)starts[groups[i]];
        return;
    }
    key_map_find_all(&grouping->map, keys, count, groups);
    for (size_t i = 0; i < count; i++) groups[i] = LESSER(groups[i], absent);
}

/* ---- Row by row, for a relation that grows. A full group moves to a stretch that is twice as long. ---- */

static bool add_empty_group(Grouping *grouping, Budget *budget) {
    if (grouping->group_count == grouping->group_capacity) {
        size_t capacity = grown_capacity(grouping->group_capacity, grouping->group_count + 16);
        if (!budget_resize(budget, &grouping->starts, capacity, sizeof(uint32_t)) ||
            !budget_resize(budget, &grouping->ends, capacity, sizeof(uint32_t)))
            return false;
        grouping->group_capacity = capacity;
    }
    grouping->starts[grouping->group_count] = grouping->ends[grouping->group_count] = 0;
    return true;
}

/* A stretch that a group has left starts with the place, plus one, of the next such stretch of its length. */
static bool move_group(Grouping *grouping, Budget *budget, uint32_t group, size_t width) {
    Ids *entries = &grouping->entries;
    uint32_t former = grouping->starts[group], count = grouping->ends[group] - former;
    uint32_t *vacant = &grouping->vacant[bit_width(count)];
    size_t room = GREATER(2 * (size_t)count, (size_t)1), start = *vacant ? *vacant - 1 : entries->count / width;
    if (*vacant) {
        *vacant = entries->items[start * width];
    } else {
        if (start + room >= UINT32_MAX || !reserve_tightly(budget, entries, room * width)) return false;
        entries->count += room * width;
    }
    if (count) {
        memcpy(entries->items + start * width, entries->items + former * width, count * width * sizeof(Id));
        entries->items[former * width] = vacant[-1];
        vacant[-1] = former + 1;
    }
    grouping->starts[group] = (uint32_t)start;
    grouping->ends[group] = (uint32_t)(start + count);
    return true;
}

static bool catch_up(Grouping *grouping, Budget *budget) {
    const Relation *relation = grouping->relation;
    const Id *keys[MAX_WIDTH], *values[MAX_WIDTH + 1];
    columns_pick(relation->columns, grouping->shape.keys, keys);
    size_t width = columns_pick(relation->columns, grouping->shape.values, values);
    uint32_t groups[VECTOR_ROWS];
    if (!grouping->starts && !add_empty_group(grouping, budget)) return false;
    for (size_t row = grouping->covered; row < relation->count; row++) {
        size_t turn = (row - grouping->covered) % VECTOR_ROWS, end = LESSER(row + VECTOR_ROWS, relation->count);
        if (!turn && !key_map_intern_all(&grouping->map, budget, keys, row, end, groups)) return false;
        uint32_t group = groups[turn];
        if (group == grouping->group_count && (grouping->group_count++, !add_empty_group(grouping, budget)))
            return false;
        uint32_t count = grouping->ends[group] - grouping->starts[group];
        if (width && !(count & (count - 1)) && !move_group(grouping, budget, group, width)) return false;
        size_t at = grouping->ends[group]++ * width;
        for (size_t i = 0; i < width; i++) grouping->entries.items[at + i] = values[i][row];
    }
    return true;
}

/* ---- All at once, by counting sort ---- */

typedef struct {
    Id low, high;
} GroupSpan;

static GroupSpan span_of(const Id *column, size_t count) {
    GroupSpan span = {column[0], column[0]};
    for (size_t i = 1; i < count; i++) {
        span.low = LESSER(span.low, column[i]);
        span.high = GREATER(span.high, column[i]);
    }
    return span;
}

typedef struct {
    Grouping *grouping;
    Budget *budget;
    size_t rows;
    const Id *groups; /* of each row, plus the grouping's `low` */
} GroupingBuild;

static bool number_groups(GroupingBuild *build) {
    Grouping *grouping = build->grouping;
    const Id *keys[MAX_WIDTH];
    grouping->group_count = grouping->map.count;
    if ((build->groups = grouping->numbers)) return true;
    if (columns_pick(grouping->relation->columns, grouping->shape.keys, keys) == 1 && build->rows) {
        GroupSpan span = span_of(keys[0], build->rows);
        grouping->is_direct = (span.high - span.low) / DIRECT_SPREAD <= build->rows;
        if (grouping->is_direct) {
            grouping->low = span.low;
            grouping->group_count = (size_t)(span.high - span.low) + 1;
            build->groups = keys[0];
            return true;
        }
    }
    /* The planner's estimate, if it has made one, is rarely too high. */
    float likely =
        grouping->map.width == 1 ? grouping->relation->estimates[lowest_bit(grouping->shape.keys)].distinct : 0;
    size_t room = LESSER(build->rows, (size_t)(2 * likely));
    if (room > VECTOR_ROWS && !key_map_reserve(&grouping->map, build->budget, room)) return false;
    size_t stretch = grouping->shape.only_tests ? VECTOR_ROWS : build->rows;
    build->groups = grouping->numbers = budget_allocate(build->budget, stretch, sizeof(uint32_t));
    if (!grouping->numbers) return false;
    for (size_t first = 0; first < build->rows; first += stretch)
        if (!key_map_intern_all(&grouping->map, build->budget, keys, first, LESSER(first + stretch, build->rows),
                                grouping->numbers))
            return false;
    grouping->group_count = grouping->map.count;
    return true;
}

typedef struct {
    bool ascend, repeat;
} GroupOrder;

/* Leaves each group's end in `ends`. */
static GroupOrder count_rows(const GroupingBuild *build, uint32_t *ends) {
    const Id *groups = build->groups;
    uint32_t low = build->grouping->low, descents = 0, sizes = 0;
    for (size_t row = 1; row < build->rows; row++) descents |= groups[row] < groups[row - 1];
    /* Increments of one count wait for each other, and stores do not. */
    for (size_t row = 0; !descents && row < build->rows; row++) ends[groups[row] - low] = (uint32_t)row + 1;
    for (size_t row = 0; descents && row < build->rows; row++) ends[groups[row] - low]++;
    for (uint32_t last = 0, *end = ends; end <= ends + build->grouping->group_count; last = *end++) {
        *end = descents ? last + *end : GREATER(last, *end);
        sizes |= *end - last;
    }
    return (GroupOrder){!descents, sizes > 1};
}

static bool weigh_groups(const GroupingBuild *build) {
    Grouping *grouping = build->grouping;
    if (!grouping->relation->is_weighted) return true;
    grouping->weights = budget_zeroed(build->budget, grouping->group_count + 1, sizeof(uint64_t));
    for (size_t row = 0; grouping->weights && row < build->rows; row++) {
        uint64_t *weight = &grouping->weights[build->groups[row] - grouping->low];
        *weight = weight_sum(*weight, grouping->relation->weights[row]);
    }
    return grouping->weights;
}

/* A row's place is its group's number, or its own, or else the next of its group. */
static bool fill_groups(const GroupingBuild *build, bool ascend) {
    Grouping *grouping = build->grouping;
    const Relation *relation = grouping->relation;
    const Id *values[MAX_WIDTH + 1], *groups = build->groups;
    size_t width = columns_pick(relation->columns, grouping->shape.values, values), rows = build->rows;
    size_t size = (grouping->is_flat ? grouping->group_count + 1 : rows) * width;
    Id *entries = grouping->entries.items = budget_allocate(build->budget, size, sizeof(Id));
    if (relation->is_weighted) grouping->weights = budget_allocate(build->budget, rows, sizeof(uint64_t));
    if (!entries || (relation->is_weighted && !grouping->weights)) return false;
    uint32_t *ends = grouping->ends, low = grouping->low;
    uint64_t *weights = grouping->weights;
    bool is_flat = grouping->is_flat;
    if (is_flat) memset(entries, 0xff, size * sizeof(Id));
    /* Each group's end starts at its start, and moves up as the group fills. */
    if (!is_flat && !ascend) memmove(ends, grouping->starts, (grouping->group_count + 1) * sizeof *ends);
    for (size_t k = 0; !is_flat && ascend && k < width; k++)
        for (size_t row = 0; row < rows; row++) entries[row * width + k] = values[k][row];
    if (weights && ascend) memcpy(weights, relation->weights, rows * sizeof *weights);
    for (size_t row = 0; (is_flat || !ascend) && row < rows; row++) {
        size_t at = is_flat ? groups[row] - low : ends[groups[row] - low]++;
        entries[at * width] = values[0][row];
        for (size_t k = 1; k < width; k++) entries[at * width + k] = values[k][row];
        if (weights) weights[at] = relation->weights[row];
    }
    return true;
}

/* Each id's place is the count of those below it, which takes no branch. */
static void sort_few(Id *ids, uint32_t count) {
    enum { LANES = 8 };
    int32_t padded[RANKED_ENTRIES + LANES], ranks[RANKED_ENTRIES + LANES];
    for (uint32_t i = 0; i < count; i++) padded[i] = (int32_t)(ids[i] ^ FIRST_INTEGER_ID);
    memset(padded + count, 0, LANES * sizeof *padded);
    for (uint32_t first = 0; first < count; first += LANES) {
        int32_t below[LANES] = {0};
        for (uint32_t i = 0; i < count; i++)
            for (uint32_t lane = 0; lane < LANES; lane++) below[lane] += padded[i] < (padded + first)[lane];
        memcpy(ranks + first, below, sizeof below);
    }
    /* Repeats share a rank, and leave gaps after it. */
    memset(ids, 0, count * sizeof *ids);
    for (uint32_t i = 0; i < count; i++) ids[ranks[i]] = (Id)padded[i] ^ FIRST_INTEGER_ID;
    for (uint32_t i = 1; i < count; i++) ids[i] = GREATER(ids[i], ids[i - 1]);
}

static bool sort_many(const GroupingBuild *build, uint32_t start, uint32_t count) {
    Id *ids = build->grouping->entries.items + start;
    uint64_t *weights = build->grouping->weights ? build->grouping->weights + start : NULL;
    uint64_t *words = budget_allocate(build->budget, count, 2 * sizeof *words), *spare = words + count;
    if (!words) return false;
    for (uint32_t i = 0; i < count; i++) words[i] = (uint64_t)ids[i] << 32 | i;
    radix_sort(words, spare, count, 32);
    for (uint32_t i = 0; i < count; i++) ids[i] = (Id)(words[i] >> 32);
    for (uint32_t i = 0; weights && i < count; i++) spare[i] = weights[(uint32_t)words[i]];
    if (weights) memcpy(weights, spare, count * sizeof *weights);
    memory_free(words);
    return true;
}

static bool sort_groups(const GroupingBuild *build) {
    const Grouping *grouping = build->grouping;
    for (size_t group = 0; group < grouping->group_count; group++) {
        uint32_t start = grouping->starts[group], count = grouping->ends[group] - start, sorted = 1;
        Id *ids = grouping->entries.items + start;
        while (sorted < count && ids[sorted - 1] <= ids[sorted]) sorted++;
        if (sorted >= count) continue;
        if (count <= RANKED_ENTRIES && !grouping->weights)
            sort_few(ids, count);
        else if (!sort_many(build, start, count))
            return false;
    }
    return true;
}

static bool has_repeats(Grouping *grouping) {
    const Id *entries = grouping->entries.items;
    size_t repeats = 0, rows = grouping->starts[grouping->group_count];
    for (size_t at = 1; at < rows; at++) repeats += entries[at - 1] == entries[at];
    for (size_t group = 0; group < grouping->group_count; group++) {
        uint32_t start = grouping->starts[group], count = grouping->ends[group] - start;
        repeats -= start && count && entries[start - 1] == entries[start];
        grouping->largest = GREATER(grouping->largest, count);
    }
    return repeats;
}

static bool merge_repeats(const GroupingBuild *build) {
    Grouping *grouping = build->grouping;
    bool was_weighted = grouping->weights;
    if (!was_weighted) grouping->weights = budget_allocate(build->budget, build->rows, sizeof(uint64_t));
    if (!grouping->weights) return false;
    Id *entries = grouping->entries.items;
    uint32_t at = 0, kept = 0;
    for (size_t group = 0; group <= grouping->group_count; group++) {
        for (uint32_t end = grouping->ends[group], start = kept; at < end; at++) {
            uint64_t weight = was_weighted ? grouping->weights[at] : 1;
            if (kept > start && entries[kept - 1] == entries[at])
                weight = weight_sum(weight, grouping->weights[--kept]);
            entries[kept] = entries[at];
            grouping->weights[kept++] = weight;
        }
        grouping->ends[group] = kept;
    }
    return true;
}

static bool sort_into_groups(GroupingBuild *build) {
    Grouping *grouping = build->grouping;
    /* To count a whole relation, one row can stand for all. */
    bool only_counts = !grouping->shape.keys && !grouping->shape.values && !grouping->relation->is_weighted;
    if (only_counts) build->rows = LESSER(build->rows, (size_t)1);
    bool is_numbered = grouping->numbers; /* also with keys that have no rows */
    if (!number_groups(build)) return false;
    if ((grouping->is_bare = grouping->shape.only_tests && !grouping->is_direct && !is_numbered)) return true;
    grouping->starts = budget_zeroed(build->budget, grouping->group_count + 2, sizeof(uint32_t));
    if (!grouping->starts) return false;
    GroupOrder order = count_rows(build, grouping->ends = grouping->starts + 1);
    if (only_counts && build->rows) grouping->ends[0] = grouping->ends[1] = (uint32_t)grouping->relation->count;
    GroupingShape shape = grouping->shape;
    if (!shape.values) return weigh_groups(build);
    grouping->is_flat = !order.repeat && !shape.is_sorted && !shape.ordered && !grouping->relation->is_weighted &&
                        grouping->group_count / FLAT_SPREAD <= build->rows;
    if (!fill_groups(build, order.ascend)) return false;
    return !shape.is_sorted || (sort_groups(build) && (!has_repeats(grouping) || merge_repeats(build)));
}

static bool build_whole(Grouping *grouping, Budget *budget) {
    GroupingBuild build = {.grouping = grouping, .budget = budget, .rows = grouping->relation->count};
    bool is_built = sort_into_groups(&build);
    budget_free(budget, grouping->numbers);
    grouping->numbers = NULL;
    return is_built;
}

bool grouping_update(Grouping *grouping, Budget *budget) {
    if (grouping_is_current(grouping)) return true;
    if (!(grouping->is_growing ? catch_up : build_whole)(grouping, budget)) return false;
    grouping->covered = grouping->relation->count;
    return true;
}
