#include "engine/relation/measures.h"

#include "engine/base/sort.h"

#include <math.h>

/* What is no number has the measure NaN. False for a big integer or a rational, which is not worth converting. */
static bool measure(const Values *values, Id id, double *value) {
    Cell cell = values_cell(values, id);
    bool is_float = cell_is_float(cell);
    *value = cell_tag(cell) == TAG_INTEGER ? (double)cell_integer_value(cell)
             : is_float                    ? symbols_float_value(values->symbols, cell)
                                           : (double)NAN;
    return cell_tag(cell) == TAG_INTEGER || is_float || cell_is_record(cell) || !cell_is_number(cell);
}

static void order_group(Grouping *grouping, uint32_t start, uint32_t count, uint64_t *words) {
    size_t width = count_bits(grouping->shape.values);
    double *measures = grouping->measures + start;
    uint64_t *spare = words + count;
    for (uint32_t i = 0; i < count; i++) words[i] = i;
    for (unsigned shift = 0; shift < 64; shift += 32) {
        for (uint32_t i = 0; i < count; i++) {
            double value = measures[(uint32_t)words[i]];
            words[i] = (isnan(value) ? UINT64_MAX : sort_key_of_double(value)) >> shift << 32 | (uint32_t)words[i];
        }
        radix_sort(words, spare, count, 32);
    }
    for (uint32_t i = 0; i < count; i++) memcpy(&spare[i], &measures[(uint32_t)words[i]], sizeof *spare);
    memcpy(measures, spare, count * sizeof *spare);
    for (size_t column = 0; column < width; column++) {
        Id *ids = grouping->entries.items + start * width + column;
        for (uint32_t i = 0; i < count; i++) spare[i] = ids[(uint32_t)words[i] * width];
        for (uint32_t i = 0; i < count; i++) ids[i * width] = (Id)spare[i];
    }
    for (uint32_t i = 0; grouping->weights && i < count; i++) spare[i] = grouping->weights[start + (uint32_t)words[i]];
    if (grouping->weights) memcpy(grouping->weights + start, spare, count * sizeof *spare);
}

bool grouping_order(Grouping *grouping, const Values *values) {
    GroupingShape shape = grouping->shape;
    size_t width = count_bits(shape.values), column = count_bits(shape.values & (shape.ordered - 1));
    for (size_t group = 0; group < grouping->group_count; group++)
        grouping->largest = GREATER(grouping->largest, grouping->ends[group] - grouping->starts[group]);
    grouping->measures = budget_allocate(values->budget, grouping->covered, sizeof(double));
    uint64_t *words = grouping->measures ? budget_allocate(values->budget, grouping->largest, 2 * sizeof *words) : NULL;
    if (!words) return false;
    for (size_t at = 0; grouping->measures && at < grouping->covered; at++) {
        if (measure(values, grouping->entries.items[at * width + column], &grouping->measures[at])) continue;
        memory_free(grouping->measures);
        grouping->measures = NULL;
    }
    for (size_t group = 0; grouping->measures && group < grouping->group_count; group++)
        if (grouping->ends[group] - grouping->starts[group] > 1)
            order_group(grouping, grouping->starts[group], grouping->ends[group] - grouping->starts[group], words);
    memory_free(words);
    return true;
}

/* The first entry whose measure is not below the bound; or with `passes_equal`, is above it. NaNs come last. */
static inline uint32_t search(const double *measures, uint32_t start, uint32_t end, double bound, bool passes_equal) {
    for (uint32_t count = end - start; count;) {
        uint32_t half = count / 2;
        bool goes_right = passes_equal ? measures[start + half] <= bound : measures[start + half] < bound;
        start += goes_right ? count - half : 0;
        count = half;
    }
    return start;
}

void grouping_narrow(const Grouping *grouping, const Values *values, Id low_id, Id high_id, WantedEntries wanted,
                     uint32_t *start, uint32_t *end) {
    const double *measures = grouping->measures;
    double low = -HUGE_VAL, high = HUGE_VAL;
    if (!measures || (low_id != NO_ID && !measure(values, low_id, &low)) ||
        (high_id != NO_ID && !measure(values, high_id, &high)))
        return;
    *start = isnan(low) ? *end : search(measures, *start, *end, low, false);
    *end = search(measures, *start, *end, high, true);
    if (wanted == WANTS_LEAST) {
        uint32_t inside = search(measures, *start, *end, low, true);
        if (inside < *end) *end = search(measures, inside, *end, measures[inside], true);
    } else if (wanted == WANTS_GREATEST) {
        uint32_t edge = search(measures, *start, *end, high, false);
        if (edge > *start) *start = search(measures, *start, edge, measures[edge - 1], false);
    }
}
