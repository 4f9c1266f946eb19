#include "engine/index/methods.h"
#include "engine/index/range/layout.h"
#include "engine/term/number.h"

#include <math.h>

/* NaN for what is not a number, and for a rational, whose nearest double takes memory to find. */
static double nearest_double(const Symbols *symbols, Cell cell) {
    if (cell_is_small_number(cell)) return cell_nearest_double(cell);
    if (cell_is_box(cell, BOX_FLOAT)) return symbols_float_value(symbols, cell);
    if (!cell_is_box(cell, BOX_INTEGER)) return NAN;
    Text digits = cell_text(symbols, cell);
    double value;
    return float_from_text(digits, &value) ? value : digits.bytes[0] == '-' ? -INFINITY : INFINITY;
}

ValueFamily value_family(const Symbols *symbols, Cell cell, uint64_t *word) {
    if ((cell_tag(cell) == TAG_ATOM && cell != CELL_NIL) || cell_is_box(cell, BOX_STRING)) {
        *word = text_word(cell_text(symbols, cell), 0);
        return cell_tag(cell) == TAG_ATOM ? FAMILY_ATOMS : FAMILY_STRINGS;
    }
    double value = nearest_double(symbols, cell);
    *word = isnan(value) ? cell : double_word(value);
    return isnan(value) ? FAMILY_OTHERS : FAMILY_NUMBERS;
}

double range_price(const Segment *segment, uint32_t path) {
    bool has_text = segment->columns[path].header.kinds & (KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING));
    return 50000 + segment->row_count * (has_text ? 30.0 : 8.0);
}

static fdx_status range_open(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    RangeIndex *index = memory_allocate(1, sizeof *index);
    FDX_TRY_MEMORY(index, error);
    const RangeHeader *header = (const RangeHeader *)section->bytes;
    const uint64_t *entries = (const uint64_t *)(header + 1);
    *index = (RangeIndex){&segment->columns[header->path], header, entries, entries + segment->row_count,
                          entries + range_sequels_start(segment->row_count)};
    *view = index;
    return FDX_OK;
}

const IndexMethod range_method = {.name = "range",
                                  .kind = INDEX_RANGE,
                                  .uses_paths = true,
                                  .build = range_build,
                                  .open = range_open,
                                  .close = memory_free};
