/* Joins pieces into a segment: chooses each array's encoding from all of its parts, lays the section out, and then
 * recodes the pieces into place on all cores. */
#include "engine/base/threads.h"
#include "engine/store/segment/piece.h"
#include "simd/codes.h"

enum { BLOCK_CELLS = 1024, CELLS_FOR_THREADS = 1 << 16, SMALL_DICTIONARY = 1 << 16 };

/* The arrays are numbered: the columns, then the heap. */
typedef struct {
    PackedHeader header;
    Dictionary dictionary;
} PieceJoinPlan;

typedef struct {
    size_t row, heap_cell;
} PieceStart;

typedef struct {
    Piece *const *pieces;
    size_t piece_count;
    SegmentHeader header;
    PieceJoinPlan *plans;
    PieceStart *starts;
    char *section;
} PieceJoin;

static PieceArray part_of(const PieceJoin *join, const Piece *piece, size_t array) {
    if (array == join->header.column_count) return piece->heap;
    if (array < piece->column_count) return piece->columns[array];
    /* The bodies of a piece that has only facts. */
    return (PieceArray){
        .count = piece->row_count, .least = CELL_TRUE, .greatest = CELL_TRUE, .kinds = KIND_BIT(FDX_ATOM)};
}

static void read_part(const PieceArray *part, size_t first, size_t count, Cell *cells) {
    if (!part->codes) {
        for (size_t i = 0; i < count; i++) cells[i] = part->least;
        return;
    }
    const void *codes = (const char *)part->codes + first * part->width;
    code_kernels()->widen(codes, part->width, count, part->dictionary ? 0 : part->least, cells);
    for (size_t i = 0; part->dictionary && i < count; i++) cells[i] = part->dictionary[cells[i]];
}

/* A dictionary pays if it narrows the codes, or makes dense what is sparse, so that indexes can address by code. */
static size_t dictionary_limit(uint64_t count, uint64_t range) {
    if (range / 4 > count) return count / 4;
    uint64_t narrower = range > UINT16_MAX ? SMALL_DICTIONARY : range > UINT8_MAX ? 256 : 0;
    return LESSER(LESSER(count / 16, (uint64_t)SMALL_DICTIONARY), GREATER(range / 2, narrower));
}

static DictionaryOutcome gather_part(Dictionary *dictionary, const PieceArray *part, size_t limit) {
    Cell cells[BLOCK_CELLS];
    size_t count = part->dictionary ? part->dictionary_count : part->codes ? part->count : part->count > 0;
    DictionaryOutcome outcome = DICTIONARY_OK;
    for (size_t first = 0; first < count && outcome == DICTIONARY_OK; first += BLOCK_CELLS) {
        size_t size = LESSER(count - first, (size_t)BLOCK_CELLS);
        if (part->dictionary)
            memcpy(cells, part->dictionary + first, size * sizeof(Cell));
        else
            read_part(part, first, size, cells);
        outcome = dictionary_add(dictionary, cells, size, limit);
    }
    return outcome;
}

static PackedHeader plan_distances(const PieceJoin *join, size_t array) {
    PackedHeader header = {.base = NO_CELL};
    Cell greatest = 0;
    for (size_t i = 0; i < join->piece_count; i++) {
        PieceArray part = part_of(join, join->pieces[i], array);
        if (part.count == 0) continue;
        header.count += part.count;
        header.kinds |= part.kinds;
        header.base = LESSER(header.base, part.least);
        greatest = GREATER(greatest, part.greatest);
    }
    header.base = LESSER(header.base, greatest);
    header.max_code = greatest - header.base;
    return header;
}

static fdx_status plan_array(void *context, size_t array, unsigned worker, fdx_error *error) {
    (void)worker;
    const PieceJoin *join = context;
    PieceJoinPlan *plan = &join->plans[array];
    plan->header = plan_distances(join, array);
    size_t limit = dictionary_limit(plan->header.count, plan->header.max_code);
    DictionaryOutcome outcome = limit ? DICTIONARY_OK : DICTIONARY_FULL;
    for (size_t i = 0; i < join->piece_count && outcome == DICTIONARY_OK; i++) {
        PieceArray part = part_of(join, join->pieces[i], array);
        outcome = gather_part(&plan->dictionary, &part, limit);
    }
    FDX_TRY_MEMORY(outcome != DICTIONARY_NO_MEMORY, error);
    if (outcome == DICTIONARY_OK) {
        plan->header.base = 0;
        plan->header.max_code = plan->dictionary.cells.count - 1;
        plan->header.slot_bits = (uint8_t)(bit_width(plan->header.max_code) + 1);
    } else
        dictionary_free(&plan->dictionary);
    plan->header.width = (uint8_t)width_of_code(plan->header.max_code);
    return FDX_OK;
}

/* Short arrays are packed closer, so that small predicates stay small. */
static uint64_t place(uint64_t *end, uint64_t size) {
    uint64_t offset = round_up(*end, size < 1024 ? sizeof(Cell) : SECTION_ALIGNMENT);
    *end = offset + size;
    return offset;
}

static void place_array(PackedHeader *header, uint64_t *end) {
    header->codes_offset = place(end, header->count * header->width);
    if (header->slot_bits == 0) return;
    header->dictionary_offset =
        place(end, (header->max_code + 1) * sizeof(Cell) + (sizeof(uint32_t) << header->slot_bits));
}

static uint64_t lay_out(PieceJoin *join) {
    SegmentHeader *header = &join->header;
    uint64_t end = sizeof *header + header->column_count * sizeof(PackedHeader);
    for (size_t array = 0; array <= header->column_count; array++) place_array(&join->plans[array].header, &end);
    header->heap = join->plans[header->column_count].header;
    header->heap_starts = (PackedHeader){.count = header->heap.count ? (uint64_t)header->row_count + 1 : 0,
                                         .max_code = header->heap.count,
                                         .width = (uint8_t)width_of_code(header->heap.count),
                                         .ascending = true};
    place_array(&header->heap_starts, &end);
    return end;
}

/* `local_codes` has the final code for each entry of the part's own dictionary, if both have one. */
static void recode(const PieceJoin *join, const PieceJoinPlan *plan, PieceArray part, size_t start,
                   const Cell *local_codes) {
    Cell cells[BLOCK_CELLS];
    const PackedHeader *header = &plan->header;
    if (local_codes) part.dictionary = local_codes;
    for (size_t first = 0; first < part.count; first += BLOCK_CELLS) {
        size_t size = LESSER(part.count - first, (size_t)BLOCK_CELLS);
        read_part(&part, first, size, cells);
        if (header->slot_bits && !local_codes) dictionary_encode(&plan->dictionary, cells, size);
        code_kernels()->narrow(cells, size, header->base, header->width,
                               join->section + header->codes_offset + (start + first) * header->width);
    }
}

static fdx_status recode_piece(void *context, size_t number, unsigned worker, fdx_error *error) {
    (void)worker;
    const PieceJoin *join = context;
    const Piece *piece = join->pieces[number];
    PieceStart start = join->starts[number];
    for (size_t array = 0; array <= join->header.column_count; array++) {
        const PieceJoinPlan *plan = &join->plans[array];
        PieceArray part = part_of(join, piece, array);
        Cells local_codes = {0};
        if (part.dictionary && plan->header.slot_bits) {
            FDX_TRY_MEMORY(array_append(&local_codes, part.dictionary, part.dictionary_count), error);
            dictionary_encode(&plan->dictionary, local_codes.items, local_codes.count);
        }
        recode(join, plan, part, array < join->header.column_count ? start.row : start.heap_cell, local_codes.items);
        array_free(&local_codes);
    }
    PieceArray ends = piece->heap_ends;
    ends.least += start.heap_cell;
    if (join->header.heap.count)
        recode(join, &(PieceJoinPlan){.header = join->header.heap_starts}, ends, start.row + 1, NULL);
    return FDX_OK;
}

static void write_dictionary(const PieceJoinPlan *plan, char *section) {
    const Cells *cells = &plan->dictionary.cells;
    char *start = memcpy(section + plan->header.dictionary_offset, cells->items, cells->count * sizeof(Cell));
    uint32_t *slots = (uint32_t *)(start + cells->count * sizeof(Cell));
    for (uint32_t code = 0; code < cells->count; code++) {
        size_t at = hash_word(cells->items[code]) >> (64 - plan->header.slot_bits);
        while (slots[at]) at = (at + 1) & (((size_t)1 << plan->header.slot_bits) - 1);
        slots[at] = code + 1;
    }
}

static bool codes_ascend(const PackedHeader *header, const char *section) {
    const void *codes = section + header->codes_offset;
    for (size_t i = 1; i < header->count; i++)
        if (code_at(codes, header->width, i) < code_at(codes, header->width, i - 1)) return false;
    return true;
}

static fdx_status finish_array(void *context, size_t array, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    const PieceJoin *join = context;
    PieceJoinPlan *plan = &join->plans[array];
    if (plan->header.slot_bits) write_dictionary(plan, join->section);
    if (array == join->header.column_count) return FDX_OK;
    plan->header.ascending = codes_ascend(&plan->header, join->section);
    memcpy(join->section + sizeof(SegmentHeader) + array * sizeof(PackedHeader), &plan->header, sizeof plan->header);
    return FDX_OK;
}

static fdx_status run_join(PieceJoin *join, unsigned threads, Bytes *section, fdx_error *error) {
    size_t arrays = (size_t)join->header.column_count + 1;
    uint64_t offset;
    FDX_TRY(threads_each(threads, arrays, plan_array, join, error));
    FDX_TRY_MEMORY(bytes_add_zeros(section, 1, lay_out(join), &offset), error);
    join->section = memcpy(section->items, &join->header, sizeof join->header);
    FDX_TRY(threads_each(threads, join->piece_count, recode_piece, join, error));
    return threads_each(threads, arrays, finish_array, join, error);
}

fdx_status pieces_join(Piece *const *pieces, size_t count, unsigned threads, Bytes *section, fdx_error *error) {
    PieceJoin join = {.pieces = pieces, .piece_count = count, .starts = memory_allocate(count, sizeof(PieceStart))};
    FDX_TRY_MEMORY(join.starts, error);
    SegmentHeader *header = &join.header;
    size_t heap_cells = 0;
    for (size_t i = 0; i < count; i++) {
        join.starts[i] = (PieceStart){header->row_count, heap_cells};
        header->row_count += pieces[i]->row_count;
        header->column_count = GREATER(header->column_count, pieces[i]->column_count);
        header->flags |= pieces[i]->flags;
        header->text_bytes += pieces[i]->text_bytes;
        heap_cells += pieces[i]->heap.count;
    }
    if ((size_t)header->row_count * header->column_count + heap_cells < CELLS_FOR_THREADS) threads = 1;
    join.plans = memory_zeroed((size_t)header->column_count + 1, sizeof(PieceJoinPlan));
    fdx_status status = join.plans ? run_join(&join, threads, section, error) : error_memory(error);
    for (size_t i = 0; join.plans && i <= header->column_count; i++) dictionary_free(&join.plans[i].dictionary);
    memory_free(join.plans);
    memory_free(join.starts);
    return status;
}
