/* The codebook gives each symbol at each position its codeword. It opens the index's section:
 *
 *     CodebookHeader, positions, slices, slots | the bits of each stored slice | the summary of each stored slice
 *
 * Positions are coordinates, numbered breadth first. Slice 0 is empty, the shared slices follow, and then each
 * position has its mask and its exact slices. An exact slice also holds the rows of its position's mask, so that
 * "this symbol, or a variable here or above" is a single read. */
#pragma once

#include "engine/index/slices/sweep.h"
#include "engine/index/slices/walk.h"

enum { MAX_POSITIONS = 2048, MAX_SLICES = 4096, MAX_CODEWORD_BITS = 5, EMPTY_SLICE = 0, FIRST_SHARED_SLICE = 1 };

typedef struct {
    Roots roots;
    uint32_t position_count, slice_count, slot_count;
    uint32_t shared_count; /* at least 1 */
    uint32_t stored_count; /* slices that have bits of their own */
    uint32_t unused;
} CodebookHeader;

typedef struct {
    uint64_t multiplier; /* with `shift`, a perfect hash from the frequent symbols to slots, which hold slice numbers */
    uint32_t first_slot;
    float agreement; /* the chance that two rows with this position have the same symbol there */
    uint16_t first_child, child_count;
    uint16_t mask; /* EMPTY_SLICE if no head has a variable */
    uint16_t first_exact, exact_count;
    uint16_t variable_share; /* of the rows with this position, in 65535ths */
    uint8_t shift;
    uint8_t shared_bits; /* in the codeword of a rare symbol */
    uint8_t has_rare;    /* whether any row has a rare symbol here */
    uint8_t unused;
} CodebookPosition;

typedef struct {
    Cell symbol; /* of an exact slice; otherwise NO_CELL */
    uint32_t count;
    uint16_t stored;       /* which bits are its own, unless the count is 0; equal slices may share them */
    uint16_t is_clustered; /* its summary skips enough to be worth reading */
} Slice;

typedef struct {
    CodebookHeader header;
    const CodebookPosition *positions;
    const Slice *slices;
    const uint16_t *slots;
} Codebook;

/* Where the parts of a section lie. */
typedef struct {
    uint64_t positions, slices, slots, bits, summaries, end;
    uint64_t slice_bytes, summary_bytes;
} CodebookLayout;

static inline CodebookLayout codebook_layout(const CodebookHeader *header, uint32_t row_count) {
    CodebookLayout layout = {.positions = sizeof *header,
                             .slice_bytes = (uint64_t)lines_of_rows(row_count) * LINE_BYTES,
                             .summary_bytes = blocks_of_rows(row_count) * sizeof(uint64_t)};
    layout.slices = layout.positions + (uint64_t)header->position_count * sizeof(CodebookPosition);
    layout.slots = layout.slices + (uint64_t)header->slice_count * sizeof(Slice);
    layout.bits = round_up(layout.slots + (uint64_t)header->slot_count * sizeof(uint16_t), LINE_BYTES);
    layout.summaries = layout.bits + header->stored_count * layout.slice_bytes;
    layout.end = layout.summaries + header->stored_count * layout.summary_bytes;
    return layout;
}

static inline Codebook codebook_at(const void *section, const CodebookHeader *header, const CodebookLayout *layout) {
    const char *bytes = section;
    return (Codebook){*header, (const CodebookPosition *)(bytes + layout->positions),
                      (const Slice *)(bytes + layout->slices), (const uint16_t *)(bytes + layout->slots)};
}

static inline size_t position_slot(const CodebookPosition *position, Cell symbol) {
    return position->first_slot + (symbol * position->multiplier >> position->shift);
}

/* The only slice that may be the symbol's exact one: it is, if it names the symbol. */
static inline uint32_t codebook_probe(const Codebook *book, const CodebookPosition *position, Cell symbol) {
    return book->slots[position_slot(position, symbol)];
}

/* The bits of a rare symbol's codeword are drawn one by one from this seed. */
static inline uint64_t codeword_seed(uint32_t position, Cell symbol) {
    return hash_fold(symbol ^ UINT64_C(0xa0761d6478bd642f),
                     UINT64_C(0xe7037ed1a0b428db) + position * UINT64_C(0x3c6ef372fe94f82a)) *
           UINT64_C(0x9e3779b97f4a7c15);
}

static inline uint32_t codeword_next_slice(uint64_t *seed, uint32_t shared_count) {
    __extension__ unsigned __int128 product = (unsigned __int128)*seed * shared_count;
    *seed = (uint64_t)product;
    return FIRST_SHARED_SLICE + (uint32_t)(product >> 64);
}

/* Writes a codebook that suits the segment and the budget into the empty `section`, with a stored slice planned for
 * each slice. Writes nothing if the budget allows no position. False if memory runs out. */
bool codebook_design(const IndexRequest *request, Bytes *section);

/* Appends the slices and summaries to the codebook in `section`, and completes it. */
fdx_status codebook_encode(const IndexRequest *request, Bytes *section, fdx_error *error);
