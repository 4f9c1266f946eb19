/* A packed array holds cells as narrow codes: each is the cell's distance from the least, or its place in a
 * dictionary. Equal cells have equal codes, so filters and indexes work on codes and never decode. */
#pragma once

#include "engine/base/region.h"
#include "engine/term/cell.h"

/* As stored. Offsets are from the start of the section. */
typedef struct {
    uint64_t count;
    uint64_t base;              /* added to a code, where there is no dictionary */
    uint64_t max_code;          /* a dictionary has one more entry than this */
    uint64_t codes_offset;      /* `count` codes of `width` bytes */
    uint64_t dictionary_offset; /* its cells, then 2^slot_bits 32-bit slots: a code plus one, or 0; 0 if none */
    uint16_t kinds;             /* 1 << fdx_kind, for each kind present */
    uint8_t width;              /* 1, 2, 4 or 8 */
    uint8_t slot_bits;
    uint8_t ascending; /* no code is less than the one before */
    uint8_t has_gaps;  /* some code is max_code + 1, which stands for no cell */
    uint8_t unused[2];
} PackedHeader;

typedef struct {
    const Region *region;
    const void *codes;      /* touch them first */
    const Cell *dictionary; /* or NULL */
    PackedHeader header;
} Packed;

#define NO_CODE UINT64_MAX
#define KIND_BIT(kind) (1U << (kind))

fdx_kind cell_kind(Cell cell);

/* False if the header does not fit the region. */
bool packed_open(Packed *packed, const Region *region, const PackedHeader *header);

static inline bool packed_has(const Packed *packed, fdx_kind kind) { return packed->header.kinds & KIND_BIT(kind); }

/* Verifies `count` codes from `first`, for reading `codes` directly. They may still exceed max_code in a forged file.
 */
static inline void packed_touch(const Packed *packed, size_t first, size_t count) {
    size_t width = packed->header.width;
    region_touch(packed->region, packed->header.codes_offset + first * width, count * width);
}

static inline uint64_t code_at(const void *codes, unsigned width, size_t at) {
    switch (width) {
    case 1: return ((const uint8_t *)codes)[at];
    case 2: return ((const uint16_t *)codes)[at];
    case 4: return ((const uint32_t *)codes)[at];
    default: return ((const uint64_t *)codes)[at];
    }
}

/* `at` is below the count. */
static inline uint64_t packed_code(const Packed *packed, size_t at) {
    region_touch_item(packed->region, packed->header.codes_offset + at * packed->header.width);
    return code_at(packed->codes, packed->header.width, at);
}

static inline bool packed_is_gap(const Packed *packed, uint64_t code) {
    return packed->header.has_gaps && code == packed->header.max_code + 1;
}

/* The greatest code in use, which may be the gaps'. */
static inline uint64_t packed_last_code(const PackedHeader *header) { return header->max_code + !!header->has_gaps; }

/* A gap reads as a variable: the cell that says nothing of a row. */
static inline Cell packed_cell_of_code(const Packed *packed, uint64_t code) {
    if (UNLIKELY(code > packed->header.max_code)) {
        if (packed_is_gap(packed, code)) return cell_variable(0);
        region_fault(packed->region, "a column holds a code beyond its range");
        return CELL_NIL;
    }
    if (!packed->dictionary) return packed->header.base + code;
    region_touch_item(packed->region, packed->header.dictionary_offset + code * sizeof(Cell));
    return packed->dictionary[code];
}

static inline Cell packed_cell(const Packed *packed, size_t at) {
    return packed_cell_of_code(packed, packed_code(packed, at));
}

static inline void packed_prefetch(const Packed *packed, size_t at) {
    prefetch((const char *)packed->codes + at * packed->header.width);
}

uint64_t packed_find_in_dictionary(const Packed *packed, Cell cell);

/* The code that `cell` would have; NO_CODE if the array certainly lacks it. */
static inline uint64_t packed_code_of(const Packed *packed, Cell cell) {
    if (packed->dictionary) return packed_find_in_dictionary(packed, cell);
    uint64_t code = cell - packed->header.base;
    return code <= packed->header.max_code ? code : NO_CODE;
}

/* Starts fetching what packed_code_of will read for these. */
void packed_prefetch_codes_of(const Packed *packed, const Cell *cells, size_t count);

/* The codes, or the cells, at some places below the array's count. */
void packed_gather_codes(const Packed *packed, const uint32_t *places, size_t count, uint64_t *codes);
void packed_gather(const Packed *packed, const uint32_t *places, size_t count, Cell *cells);

/* Decodes `count` cells from `first`, all below the array's count. */
void packed_read(const Packed *packed, size_t first, size_t count, Cell *cells);

/* The narrowest width that holds `max_code`. */
static inline unsigned width_of_code(uint64_t max_code) {
    return max_code <= UINT8_MAX ? 1 : max_code <= UINT16_MAX ? 2 : max_code <= UINT32_MAX ? 4 : 8;
}
