#include "engine/index/presence.h"

static void add_row(Presence *presence, const Segment *segment, uint32_t row, uint32_t column_count) {
    uint64_t hashes[PRESENCE_COLUMNS];
    uint32_t signature = 0;
    for (uint32_t column = 0; column < column_count; column++) {
        Cell cell = packed_cell(&segment->columns[column], row);
        if (cell_is_variable(cell)) presence->columns &= ~(1U << column);
        hashes[column] = presence_hash(cell, column);
        signature |= presence_bit(hashes[column]);
    }
    for (uint32_t column = 0; column < column_count; column++)
        presence->words[hashes[column] >> presence->shift] |= signature;
}

Presence *presence_create(const Segment *segment, const uint64_t *bitmap, uint32_t row_count) {
    uint32_t column_count = LESSER(segment->arity, (uint32_t)PRESENCE_COLUMNS);
    size_t cells = (size_t)row_count * column_count;
    if (cells == 0 || cells > PRESENCE_MAX_CELLS) return NULL;
    unsigned bits = bit_width(cells);
    Presence *presence = memory_zeroed(1, sizeof *presence + (sizeof(uint32_t) << bits));
    if (!presence) return NULL;
    presence->columns = (1U << column_count) - 1;
    presence->shift = 64 - bits;
    for (uint32_t row = 0; !bitmap && row < row_count; row++) add_row(presence, segment, row, column_count);
    for (size_t word = 0; bitmap && word < bitmap_words(segment->row_count); word++)
        for (uint64_t rows = bitmap[word]; rows; rows &= rows - 1)
            add_row(presence, segment, (uint32_t)word * 64 + (uint32_t)__builtin_ctzll(rows), column_count);
    return presence;
}
