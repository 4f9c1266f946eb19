#include "engine/datalog/plan/range.h"

#include "engine/datalog/program/comparison.h"
#include "simd/columns.h"

enum { BLOCK_WORDS = RANGE_BLOCK_ROWS / 64 };

#define FIRST_OF(tag) ((Cell)(tag) << TAG_SHIFT)
#define NEGATIVE_ZERO (FIRST_OF(TAG_FLOAT) | (Cell)1 << 60)

/* The first cell from `low` to `end` whose outcome is not among `outcomes`, which come first. */
static bool find_boundary(const Range *range, Cell low, Cell end, unsigned outcomes, Cell *boundary) {
    while (low < end) {
        Cell middle = low + (end - low) / 2;
        unsigned outcome;
        if (!cells_compare(range->symbols, middle, range->constant, &outcome)) return false;
        if (outcome & outcomes)
            low = middle + 1;
        else
            end = middle;
    }
    *boundary = low;
    return true;
}

bool range_init(Range *range, const Symbols *symbols, Cell constant, unsigned accepted) {
    static const Cell starts[] = {FIRST_OF(TAG_INTEGER), FIRST_OF(TAG_FLOAT), NEGATIVE_ZERO, FIRST_OF(TAG_ATOM)};
    *range = (Range){.symbols = symbols, .constant = constant, .accepted = accepted};
    for (size_t i = 0; i < NUMBER_STRETCHES; i++) {
        unsigned first = starts[i] == NEGATIVE_ZERO ? WHEN_GREATER : WHEN_LESS;
        unsigned before = accepted & first ? 0 : first | (WHEN_EQUAL & ~accepted);
        Cell *low = &range->stretches[i].low, *high = &range->stretches[i].high;
        if (!find_boundary(range, starts[i], starts[i + 1], before, low) ||
            !find_boundary(range, *low, starts[i + 1], accepted, high))
            return false;
        --*high;
    }
    return true;
}

static void keep_stretches(const Range *range, const void *codes, unsigned width, size_t count, Cell base, Cell top,
                           uint64_t *bits) {
    size_t words = bitmap_words(count);
    uint64_t kept[BLOCK_WORDS] = {0}, within[BLOCK_WORDS];
    for (size_t i = 0; i < NUMBER_STRETCHES; i++) {
        Cell low = GREATER(range->stretches[i].low, base), high = LESSER(range->stretches[i].high, top);
        if (low > high) continue;
        memcpy(within, bits, words * sizeof *bits);
        column_kernels()->keep_range(codes, width, count, low - base, high - base, within);
        for (size_t word = 0; word < words; word++) kept[word] |= within[word];
    }
    memcpy(bits, kept, words * sizeof *bits);
}

bool range_keep_cells(const Range *range, const Cell *cells, size_t count, uint64_t *bits) {
    uint64_t boxed[BLOCK_WORDS];
    memcpy(boxed, bits, bitmap_words(count) * sizeof *bits);
    column_kernels()->keep_range(cells, sizeof(Cell), count, FIRST_OF(TAG_BOXED), FIRST_OF(TAG_FUNCTOR) - 1, boxed);
    keep_stretches(range, cells, sizeof(Cell), count, 0, NO_CELL, bits);
    for (size_t word = 0; word < bitmap_words(count); word++) {
        for (; boxed[word]; boxed[word] &= boxed[word] - 1) {
            size_t at = word * 64 + lowest_bit(boxed[word]);
            unsigned outcome;
            if (!cells_compare(range->symbols, cells[at], range->constant, &outcome)) return false;
            if (outcome & range->accepted) bitmap_set(bits, at);
        }
    }
    return true;
}

bool range_keep_rows(const Range *range, const Packed *column, size_t first, size_t count, uint64_t *bits) {
    const PackedHeader *header = &column->header;
    Cell top = header->base + header->max_code;
    if (column->dictionary || top >= FIRST_OF(TAG_BOXED)) {
        Cell cells[RANGE_BLOCK_ROWS];
        packed_read(column, first, count, cells);
        return range_keep_cells(range, cells, count, bits);
    }
    packed_touch(column, first, count);
    keep_stretches(range, (const char *)column->codes + first * header->width, header->width, count, header->base, top,
                   bits);
    return true;
}
