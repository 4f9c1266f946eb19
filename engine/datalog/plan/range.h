/* A comparison with a constant, as ranges of cells. Small integers keep their order as cells, and so do the floats of
 * either sign, so a column is filtered on its codes, without decoding them. */
#pragma once

#include "engine/store/segment/packed.h"
#include "engine/term/symbols.h"

enum { RANGE_BLOCK_ROWS = 2048, NUMBER_STRETCHES = 3 };

typedef struct {
    const Symbols *symbols;
    Cell constant;
    unsigned accepted;
    struct {
        Cell low, high;
    } stretches[NUMBER_STRETCHES];
} Range;

/* The numbers whose comparison with `constant` has one of the `accepted` outcomes, which do not include both less and
 * greater. False, here and below, if memory runs out. */
bool range_init(Range *range, const Symbols *symbols, Cell constant, unsigned accepted);

/* Each clears the bits of what is outside the range, among at most RANGE_BLOCK_ROWS. */
bool range_keep_cells(const Range *range, const Cell *cells, size_t count, uint64_t *bits);
bool range_keep_rows(const Range *range, const Packed *column, size_t first, size_t count, uint64_t *bits);
