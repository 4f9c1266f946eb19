/* Chooses, from a census, which positions are indexed and which symbols get exact slices. */
#include "engine/index/codewords/codebook.h"

#include "engine/index/slices/census.h"

#include <math.h>

enum { SAMPLED_CELLS = 1 << 17, FEW_SYMBOLS = 16, MIN_SHARED_SLICES = 8, HASH_ATTEMPTS = 512 };

/* A trade between size and precision. */
typedef struct {
    uint32_t exact_one_in; /* a symbol this frequent has an exact slice */
    double density;        /* of the shared slices */
    unsigned max_bits;     /* in a codeword */
} Grade;

static const Grade grades[] = {{32, 0.25, 5}, {16, 0.35, 5}, {8, 0.5, 5}, {4, 0.5, 3}, {2, 0.5, 2}};

typedef struct {
    const Segment *segment;
    const Census *census;
    Grade grade;
    Rows chosen;         /* the census's number for each position */
    double shared_bits;  /* that a row sets, on average */
    uint32_t own_slices; /* masks and exact slices */
    uint32_t slot_count;
    bool was_cut; /* for want of room */
} Design;

/* What one position needs. */
typedef struct {
    uint32_t exact_count;
    unsigned slot_bits, shared_bits;
    double rare_share; /* of all rows */
    double agreement;
} CodewordField;

static bool has_masks(const Design *design) { return design->segment->flags & SEGMENT_HAS_VARIABLES; }

static bool is_exact(const Design *design, const CensusPosition *place, const CensusPair *pair) {
    uint64_t rows = design->census->sampled_rows;
    if ((uint64_t)pair->count * design->grade.exact_one_in >= rows) return true;
    /* A position of few values, which nearly all rows have, is worth making exact as a whole. */
    return design->grade.exact_one_in > FEW_SYMBOLS && place->distinct <= FEW_SYMBOLS &&
           place->count >= rows - rows / 16;
}

static CodewordField field_of(const Design *design, const CensusPosition *place) {
    const Census *census = design->census;
    CodewordField field = {0};
    double rare = 0, rare_twins = 0, twins = 0, rows = GREATER(place->count, 1U);
    for (uint32_t at = place->first_pair; at != NO_PAIR; at = census->pairs.items[at].next) {
        const CensusPair *pair = &census->pairs.items[at];
        double pair_twins = (double)pair->count * (pair->count - 1);
        twins += pair_twins;
        if (is_exact(design, place, pair)) {
            field.exact_count++;
        } else {
            rare += pair->count;
            rare_twins += pair_twins;
        }
    }
    /* Enough bits that a rare symbol's false rows are no more than its true ones. */
    double frequency = GREATER(rare_twins / GREATER(rare, 1) / rows, 1.0 / design->segment->row_count);
    double bits = round(log(frequency) / log(design->grade.density));
    field.shared_bits = (unsigned)LESSER(GREATER(bits, 1), design->grade.max_bits);
    field.slot_bits = field.exact_count > 1 ? bit_width(field.exact_count * 4 - 1) : 1;
    field.rare_share = rare / census->sampled_rows;
    field.agreement = (twins + rare * rows * pow(design->grade.density, field.shared_bits)) / (rows * rows);
    return field;
}

static CodebookHeader header_of(const Design *design) {
    uint32_t shared = MIN_SHARED_SLICES + (uint32_t)(design->shared_bits / -log(1 - design->grade.density));
    uint32_t slices = FIRST_SHARED_SLICE + shared + design->own_slices, positions = (uint32_t)design->chosen.count;
    Roots roots = {.arguments = design->census->roots.arguments,
                   .count = LESSER(design->census->roots.count, positions)};
    return (CodebookHeader){roots, positions, slices, design->slot_count, shared, slices, 0};
}

/* Adds a position if there is room for it. `chosen` has room for all. */
static void choose(Design *design, uint32_t number, uint64_t budget) {
    const CensusPosition *place = &design->census->positions.items[number];
    CodewordField field = field_of(design, place);
    Design grown = *design;
    grown.chosen.count++;
    grown.shared_bits += field.rare_share * field.shared_bits;
    grown.own_slices += field.exact_count + (has_masks(design) && place->count > 0);
    grown.slot_count += 1U << field.slot_bits;
    CodebookHeader header = header_of(&grown);
    design->was_cut =
        header.slice_count > MAX_SLICES || codebook_layout(&header, design->segment->row_count).end > budget;
    if (design->was_cut) return;
    grown.chosen.items[design->chosen.count] = number;
    *design = grown;
}

/* The symbols above a rare position already set its rows apart. It is worth less still if it costs a mask. */
static uint32_t common_children(const Design *design, const CensusPosition *place) {
    const Census *census = design->census;
    uint64_t one_in = has_masks(design) ? 64 : 1024;
    uint32_t count = 0;
    for (; count < place->children.count; count++) {
        uint32_t child = census->links.items[place->children.first + count];
        if (census->positions.items[child].count * one_in < census->sampled_rows) break;
    }
    return count;
}

static bool can_grow(const Design *design) { return !design->was_cut && design->chosen.count < MAX_POSITIONS; }

static void choose_positions(Design *design, uint64_t budget) {
    const Census *census = design->census;
    for (uint32_t root = 0; root < census->roots.count && can_grow(design); root++) choose(design, root, budget);
    for (size_t parent = 0; parent < design->chosen.count; parent++) {
        const CensusPosition *place = &census->positions.items[design->chosen.items[parent]];
        uint32_t count = common_children(design, place);
        for (uint32_t i = 0; i < count && can_grow(design); i++)
            choose(design, census->links.items[place->children.first + i], budget);
    }
}

/* False if two symbols met in a slot. The later one then counts as rare, which is safe. */
static bool fill_slots(const CodebookPosition *position, const Slice *slices, uint16_t *slots) {
    memset(slots + position->first_slot, 0, sizeof *slots << (64 - position->shift));
    bool is_perfect = true;
    for (uint32_t i = 0; i < position->exact_count; i++) {
        uint16_t slice = (uint16_t)(position->first_exact + i);
        uint16_t *slot = &slots[position_slot(position, slices[slice].symbol)];
        is_perfect &= *slot == EMPTY_SLICE;
        if (*slot == EMPTY_SLICE) *slot = slice;
    }
    return is_perfect;
}

typedef struct {
    Slice *slices;
    uint16_t *slots;
    uint32_t next_child, next_slice, next_slot;
} CodebookWriter;

static CodebookPosition write_position(const Design *design, const CensusPosition *place, CodebookWriter *writer) {
    CodewordField field = field_of(design, place);
    uint32_t children = LESSER(common_children(design, place), (uint32_t)design->chosen.count - writer->next_child);
    CodebookPosition position = {.first_slot = writer->next_slot,
                                 .agreement = (float)field.agreement,
                                 .first_child = (uint16_t)writer->next_child,
                                 .child_count = (uint16_t)children,
                                 .exact_count = (uint16_t)field.exact_count,
                                 .variable_share =
                                     (uint16_t)((uint64_t)place->variables * UINT16_MAX / GREATER(place->count, 1U)),
                                 .shift = (uint8_t)(64 - field.slot_bits),
                                 .shared_bits = (uint8_t)field.shared_bits};
    writer->next_child += children;
    writer->next_slot += 1U << field.slot_bits;
    if (has_masks(design) && place->count > 0) position.mask = (uint16_t)writer->next_slice++;
    position.first_exact = (uint16_t)writer->next_slice;
    const CensusPair *pairs = design->census->pairs.items;
    for (uint32_t at = place->first_pair; at != NO_PAIR; at = pairs[at].next)
        if (is_exact(design, place, &pairs[at])) writer->slices[writer->next_slice++].symbol = pairs[at].symbol;
    for (uint64_t attempt = 0; attempt < HASH_ATTEMPTS; attempt++) {
        position.multiplier = hash_word(attempt) | 1;
        if (fill_slots(&position, writer->slices, writer->slots)) break;
    }
    return position;
}

static bool write_codebook(const Design *design, Bytes *section) {
    CodebookHeader header = header_of(design);
    CodebookLayout layout = codebook_layout(&header, design->segment->row_count);
    uint64_t start;
    if (!array_reserve(section, layout.end) || !bytes_add_zeros(section, 1, layout.bits, &start)) return false;
    memcpy(section->items, &header, sizeof header);
    CodebookPosition *positions = (CodebookPosition *)(section->items + layout.positions);
    CodebookWriter writer = {(Slice *)(section->items + layout.slices), (uint16_t *)(section->items + layout.slots),
                             header.roots.count, FIRST_SHARED_SLICE + header.shared_count, 0};
    for (uint32_t i = 0; i < header.slice_count; i++)
        writer.slices[i] = (Slice){.symbol = NO_CELL, .stored = (uint16_t)i};
    for (uint32_t i = 0; i < header.position_count; i++)
        positions[i] = write_position(design, &design->census->positions.items[design->chosen.items[i]], &writer);
    return true;
}

bool codebook_design(const IndexRequest *request, Bytes *section) {
    Census census = {0};
    Rows chosen = {0};
    bool succeeded =
        census_take(&census, request, BY_COORDINATES, SAMPLED_CELLS) && array_reserve(&chosen, MAX_POSITIONS);
    for (size_t grade = 0; succeeded && grade < COUNT_OF(grades); grade++) {
        Design design = {.segment = request->segment, .census = &census, .grade = grades[grade], .chosen = chosen};
        choose_positions(&design, LESSER(request->size_budget, request->memory));
        /* Coarser codes at every position filter better than fine ones at a few. */
        if (design.was_cut && grade + 1 < COUNT_OF(grades)) continue;
        if (design.chosen.count > 0) succeeded = write_codebook(&design, section);
        break;
    }
    array_free(&chosen);
    census_free(&census);
    return succeeded;
}
