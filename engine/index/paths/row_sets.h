/* Numbered sets of rows, and a hash table that leads to them: the storage of the path, coordinate and first-argument
 * indexes. A link takes an owner and a key to a number; what these mean is up to the index.
 *
 * Building takes two passes that add the same rows, in ascending order: one counts them, and one fills the section. */
#pragma once

#include "engine/index/method.h"

#define NO_LINK UINT32_MAX

typedef struct {
    uint64_t key;
    uint32_t owner;
    uint32_t number_plus_one; /* 0 in an empty slot */
} RowSetLink;

/* As stored. The offsets are from the start of the section. */
typedef struct {
    uint64_t links_offset;  /* 2^link_bits slots, probed linearly */
    uint64_t starts_offset; /* set_count + 1 places in the rows, of 32 bits */
    uint64_t rows_offset;
    uint32_t link_bits, set_count, row_count, unused;
} RowSetsHeader;

typedef struct {
    uint32_t size;
    uint32_t last_row_plus_one;
} SetTally;

/* Set `memory`, and zero the rest. */
typedef struct {
    uint64_t memory;
    RowSetLink *links;
    size_t link_count;
    unsigned link_bits;
    ARRAY(SetTally) sets;
    uint64_t row_count;
    uint32_t *rows; /* in the section, during the second pass */
} RowSetsBuilder;

/* Each gives the number that a link has, or else makes the link: with the next number of `*count`, or with a new empty
 * set. NO_LINK if memory runs out. */
uint32_t row_sets_link(RowSetsBuilder *builder, uint32_t owner, uint64_t key, uint32_t *count);
uint32_t row_sets_link_set(RowSetsBuilder *builder, uint32_t owner, uint64_t key);

static inline void row_sets_add(RowSetsBuilder *builder, uint32_t set, uint32_t row) {
    SetTally *tally = &builder->sets.items[set];
    if (tally->last_row_plus_one == row + 1) return;
    tally->last_row_plus_one = row + 1;
    if (builder->rows) builder->rows[tally->size] = row;
    tally->size++;
    builder->row_count++;
}

/* FDX_ERROR_LIMIT once the first pass has outgrown the memory budget or the format. */
fdx_status row_sets_check_size(const RowSetsBuilder *builder, fdx_error *error);

/* Ends the first pass. The section must not grow afterwards. */
bool row_sets_lay_out(RowSetsBuilder *builder, Bytes *section, RowSetsHeader *header);
void row_sets_builder_free(RowSetsBuilder *builder);

typedef struct {
    const Region *region;
    RowSetsHeader header;
} RowSets;

/* A place in the rows of all sets. */
typedef struct {
    uint32_t start, size;
} PathRowSet;

/* False if the header does not fit the region. */
bool row_sets_open(RowSets *sets, const Region *region, const RowSetsHeader *header);

uint32_t row_sets_follow(const RowSets *sets, uint32_t owner, uint64_t key);

/* Empty for NO_LINK. */
PathRowSet row_sets_get(const RowSets *sets, uint32_t set);

/* The set's rows, verified. */
const uint32_t *row_sets_rows(const RowSets *sets, PathRowSet set);

/* The first place, from `at` on, whose row is not below `row`; `count` if there is none. */
static inline size_t rows_seek(const uint32_t *rows, size_t count, size_t at, uint32_t row) {
    size_t step = 1;
    for (; at + step <= count && rows[at + step - 1] < row; step *= 2) at += step;
    while (step /= 2)
        if (at + step <= count && rows[at + step - 1] < row) at += step;
    return at;
}
