#include "engine/store/segment/packed.h"

#include "simd/codes.h"

fdx_kind cell_kind(Cell cell) {
    static const fdx_kind boxed[] = {FDX_STRING, FDX_BIG_INTEGER, FDX_RATIONAL, FDX_FLOAT};
    switch (cell_tag(cell)) {
    case TAG_VARIABLE: return FDX_VARIABLE;
    case TAG_INTEGER: return FDX_INTEGER;
    case TAG_FLOAT: return FDX_FLOAT;
    case TAG_ATOM: return cell == CELL_NIL ? FDX_NIL : FDX_ATOM;
    case TAG_BOXED: return boxed[cell_box_kind(cell)];
    default: return FDX_COMPOUND;
    }
}

static uint64_t slots_offset(const PackedHeader *header) {
    return header->dictionary_offset + (header->max_code + 1) * sizeof(Cell);
}

static bool dictionary_fits(const Region *region, const PackedHeader *header) {
    return header->max_code < UINT32_MAX && header->slot_bits >= 1 && header->slot_bits <= 32 &&
           region_holds(region, header->dictionary_offset, header->max_code + 1, sizeof(Cell)) &&
           region_holds(region, slots_offset(header), UINT64_C(1) << header->slot_bits, sizeof(uint32_t));
}

bool packed_open(Packed *packed, const Region *region, const PackedHeader *header) {
    unsigned width = header->width;
    if (width != 1 && width != 2 && width != 4 && width != 8) return false;
    if (header->max_code >= NO_CODE - 1 || bit_width(packed_last_code(header)) > 8 * width) return false;
    if (!region_holds(region, header->codes_offset, header->count, width)) return false;
    if (header->dictionary_offset && !dictionary_fits(region, header)) return false;
    const Cell *dictionary =
        header->dictionary_offset ? (const Cell *)(region->bytes + header->dictionary_offset) : NULL;
    *packed = (Packed){region, region->bytes + header->codes_offset, dictionary, *header};
    return true;
}

static uint64_t home_slot(const Packed *packed, Cell cell) {
    return hash_word(cell) >> (64 - packed->header.slot_bits);
}

uint64_t packed_find_in_dictionary(const Packed *packed, Cell cell) {
    uint64_t offset = slots_offset(&packed->header), mask = (UINT64_C(1) << packed->header.slot_bits) - 1;
    const uint32_t *slots = (const uint32_t *)(packed->region->bytes + offset);
    for (uint64_t at = home_slot(packed, cell), tried = 0; tried <= mask; tried++, at = (at + 1) & mask) {
        region_touch_item(packed->region, offset + at * sizeof(uint32_t));
        if (slots[at] == 0) break;
        uint64_t code = slots[at] - 1;
        if (packed_cell_of_code(packed, code) == cell) return code <= packed->header.max_code ? code : NO_CODE;
    }
    return NO_CODE;
}

/* A slot that is not verified yet only says what to fetch. */
void packed_prefetch_codes_of(const Packed *packed, const Cell *cells, size_t count) {
    if (!packed->dictionary) return;
    const uint32_t *slots = (const uint32_t *)(packed->region->bytes + slots_offset(&packed->header));
    for (size_t i = 0; i < count; i++) prefetch(&slots[home_slot(packed, cells[i])]);
    for (size_t i = 0; i < count; i++)
        prefetch(packed->dictionary +
                 LESSER((uint64_t)slots[home_slot(packed, cells[i])] - 1, packed->header.max_code));
}

/* Replaces codes by their cells. */
static void look_up_codes(const Packed *packed, size_t count, Cell *cells) {
    uint64_t max_code = packed->header.max_code, dictionary_bytes = (max_code + 1) * sizeof(Cell);
    if (!packed->dictionary || dictionary_bytes / REGION_BLOCK_BYTES > count) {
        for (size_t i = 0; i < count; i++) cells[i] = packed_cell_of_code(packed, cells[i]);
        return;
    }
    region_touch(packed->region, packed->header.dictionary_offset, dictionary_bytes);
    const Cell *dictionary = packed->dictionary;
    for (size_t i = 0; i < count; i++)
        cells[i] = LIKELY(cells[i] <= max_code) ? dictionary[cells[i]] : packed_cell_of_code(packed, cells[i]);
}

void packed_read(const Packed *packed, size_t first, size_t count, Cell *cells) {
    const PackedHeader *header = &packed->header;
    const void *codes = (const char *)packed->codes + first * header->width;
    packed_touch(packed, first, count);
    code_kernels()->widen(codes, header->width, count, packed->dictionary ? 0 : header->base, cells);
    if (packed->dictionary) {
        look_up_codes(packed, count, cells);
        return;
    }
    Cell gap = header->base + header->max_code + 1;
    for (size_t i = 0; header->has_gaps && i < count; i++) cells[i] = cells[i] == gap ? cell_variable(0) : cells[i];
}

/* Places that lie close together, as those of a scan do, are verified at once. The others are fetched too. */
static void touch_places(const Packed *packed, const uint32_t *places, size_t count) {
    const Region region = *packed->region;
    if (!region.verified || !count) return;
    uint64_t offset = packed->header.codes_offset, width = packed->header.width;
    uint32_t first = places[0], span = places[count - 1] - first, is_apart = span * width >= REGION_BLOCK_BYTES;
    if (!is_apart)
        for (size_t i = 0; i < count; i++) is_apart |= places[i] - first > span;
    for (size_t i = 0; i < count; i += is_apart ? 1 : GREATER(count - 1, (size_t)1)) {
        region_touch_item(&region, offset + places[i] * width);
        prefetch(region.bytes + offset + places[i] * width);
    }
}

/* Loops this short let many cache misses overlap. */
void packed_gather_codes(const Packed *packed, const uint32_t *places, size_t count, uint64_t *codes) {
    const void *stored = packed->codes;
    uint64_t width = packed->header.width;
    touch_places(packed, places, count);
    for (size_t i = 0; width == 1 && i < count; i++) codes[i] = ((const uint8_t *)stored)[places[i]];
    for (size_t i = 0; width == 2 && i < count; i++) codes[i] = ((const uint16_t *)stored)[places[i]];
    for (size_t i = 0; width == 4 && i < count; i++) codes[i] = ((const uint32_t *)stored)[places[i]];
    for (size_t i = 0; width == 8 && i < count; i++) codes[i] = ((const uint64_t *)stored)[places[i]];
}

void packed_gather(const Packed *packed, const uint32_t *places, size_t count, Cell *cells) {
    packed_gather_codes(packed, places, count, cells);
    const Packed own = *packed;
    look_up_codes(&own, count, cells);
}
