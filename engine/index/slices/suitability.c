#include "engine/index/slices/suitability.h"

enum { LONG_SWEEP_ROWS = 1 << 16, ROWS_BY_KEY = 8, FEW_VALUES = 16, SAMPLED_ROWS = 256 };

bool segment_suits_selector(const Segment *segment) {
    /* Without a dictionary the greatest code only bounds the distinct symbols, which will do. */
    return segment->row_count >= LONG_SWEEP_ROWS && (segment->regular_flags & SEGMENT_HAS_COMPOUNDS) &&
           segment->heap.header.max_code >= segment->row_count / ROWS_BY_KEY;
}

static bool has_few_values(const Packed *column, uint32_t row_count) {
    if (column->header.max_code < FEW_VALUES) return true;
    if (column->dictionary) return false;
    /* Codes that are distances may be few and far apart. */
    uint64_t seen[FEW_VALUES];
    size_t distinct = 0;
    for (uint64_t i = 0; i < SAMPLED_ROWS && distinct < FEW_VALUES; i++) {
        seen[distinct] = packed_code(column, (hash_word(i) >> 32) % row_count);
        size_t first = 0;
        while (seen[first] != seen[distinct]) first++;
        distinct += first == distinct;
    }
    return distinct < FEW_VALUES;
}

bool segment_suits_codewords(const Segment *segment) {
    if (segment->arity == 0 || segment->row_count == 0 || segment_suits_selector(segment)) return false;
    bool has_structures = (segment->regular_flags & SEGMENT_HAS_COMPOUNDS) && segment->heap.header.count;
    if (has_structures || (segment->regular_flags & SEGMENT_HAS_VARIABLES)) return true;
    for (uint32_t column = 0; column < segment->path_count; column++)
        if (!has_few_values(&segment->columns[column], segment->row_count)) return false;
    return true;
}
