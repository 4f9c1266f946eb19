/* Chooses each array's encoding from all of its parts, lays the section out, and then recodes the pieces into place on
 * all cores. */
#include "engine/store/segment/piece_join.h"

#include "engine/base/threads.h"
#include "engine/base/ticks.h"
#include "simd/codes.h"

enum { BLOCK_CELLS = 1024, CELLS_FOR_THREADS = 1 << 16, SMALL_DICTIONARY = 1 << 16 };

/* The arrays are numbered: the columns, then the heap. */
typedef struct {
    PackedHeader header;
    Dictionary dictionary;
    uint32_t gap_count;
    bool is_shared; /* it uses the codes of an earlier column */
} PieceJoinPlan;

typedef struct {
    size_t row, heap_cell;
} PieceStart;

typedef struct {
    Piece *const *pieces;
    size_t piece_count;
    const SegmentPath *paths; /* or NULL */
    uint32_t path_count;
    unsigned threads;
    uint64_t offset;
    SegmentHeader header;
    ResidueHeader residue;
    PieceJoinPlan *plans;
    PieceStart *starts;
    char *section;
} PieceJoin;

static PieceArray part_of(const PieceJoin *join, const Piece *piece, size_t array) {
    if (array == join->path_count) return piece->heap;
    if (array < piece->column_count) return piece->columns[array];
    /* The bodies of a piece that has only facts. */
    return (PieceArray){
        .count = piece->row_count, .least = CELL_TRUE, .greatest = CELL_TRUE, .kinds = KIND_BIT(FDX_ATOM)};
}

/* A dictionary pays if it narrows the codes, or makes dense what is sparse, so that indexes can address by code. */
static size_t dictionary_limit(uint64_t count, uint64_t range) {
    if (range / 4 > count) return count / 4;
    uint64_t narrower = range > UINT16_MAX ? SMALL_DICTIONARY : range > UINT8_MAX ? 256 : 0;
    return LESSER(LESSER(count / 16, (uint64_t)SMALL_DICTIONARY), GREATER(range / 2, narrower));
}

/* How many cells have to be read to see each that the part has. */
static size_t listed_count(const PieceArray *part) {
    return part->dictionary ? part->dictionary_count : part->codes ? part->count : part->count > part->gap_count;
}

static void read_listed(const PieceArray *part, size_t first, size_t count, Cell *cells) {
    if (part->dictionary)
        memcpy(cells, part->dictionary + first, count * sizeof(Cell));
    else
        piece_array_read(part, first, count, cells);
}

static DictionaryOutcome gather_part(Dictionary *dictionary, const PieceArray *part, size_t limit) {
    Cell cells[BLOCK_CELLS];
    size_t count = listed_count(part);
    DictionaryOutcome outcome = DICTIONARY_OK;
    for (size_t first = 0; first < count && outcome == DICTIONARY_OK; first += BLOCK_CELLS) {
        size_t size = LESSER(count - first, (size_t)BLOCK_CELLS);
        read_listed(part, first, size, cells);
        outcome = tick(size) ? dictionary_add(dictionary, cells, size, limit) : DICTIONARY_NO_MEMORY;
    }
    return outcome;
}

/* For an array of one block, allocating a dictionary in vain would cost more than all the rest. Cells with different
 * hashes differ. */
static bool has_more_cells_than(const PieceJoin *join, size_t array, size_t limit) {
    enum { HASH_BITS = 12 };
    uint64_t seen[(1 << HASH_BITS) / 64] = {0};
    Cell cells[BLOCK_CELLS];
    size_t distinct = 0;
    for (size_t i = 0; i < join->piece_count && distinct <= limit; i++) {
        PieceArray part = part_of(join, join->pieces[i], array);
        size_t count = listed_count(&part);
        read_listed(&part, 0, count, cells);
        for (size_t at = 0; at < count && distinct <= limit; at++) {
            size_t bit = hash_word(cells[at]) >> (64 - HASH_BITS);
            distinct += !bitmap_test(seen, bit);
            bitmap_set(seen, bit);
        }
    }
    return distinct > limit;
}

static PackedHeader plan_distances(const PieceJoin *join, size_t array, uint32_t *gap_count) {
    PackedHeader header = {.base = NO_CELL};
    Cell greatest = 0;
    for (size_t i = 0; i < join->piece_count; i++) {
        PieceArray part = part_of(join, join->pieces[i], array);
        header.count += part.count;
        *gap_count += part.gap_count;
        if (part.count == part.gap_count) continue;
        header.kinds |= part.kinds;
        header.base = LESSER(header.base, part.least);
        greatest = GREATER(greatest, part.greatest);
    }
    header.base = LESSER(header.base, greatest);
    header.max_code = greatest - header.base;
    header.has_gaps = *gap_count > 0;
    return header;
}

static fdx_status plan_array(void *context, size_t array, unsigned worker, fdx_error *error) {
    (void)worker;
    const PieceJoin *join = context;
    PieceJoinPlan *plan = &join->plans[array];
    plan->header = plan_distances(join, array, &plan->gap_count);
    size_t limit = dictionary_limit(plan->header.count - plan->gap_count, plan->header.max_code);
    if (limit && plan->header.count <= BLOCK_CELLS && has_more_cells_than(join, array, limit)) limit = 0;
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
    plan->header.width = (uint8_t)width_of_code(packed_last_code(&plan->header));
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

static bool has_same_codes(const PieceJoinPlan *a, const PieceJoinPlan *b) {
    return a->header.max_code == 0 && b->header.max_code == 0 && a->gap_count == b->gap_count;
}

/* Constant columns differ only in their gaps. A path has the gaps of the first column and of its parent and earlier
 * siblings, so where they are as many they are the same. */
static const PieceJoinPlan *find_twin(const PieceJoin *join, uint32_t path, const PieceJoinPlan *complete) {
    const PieceJoinPlan *plan = &join->plans[path];
    if (complete && has_same_codes(plan, complete)) return complete;
    for (uint32_t parent; plan->header.max_code == 0 && (parent = join->paths[path].parent) != NO_PATH;) {
        path = path > join->paths[parent].first_child ? path - 1 : parent;
        if (has_same_codes(plan, &join->plans[path])) return &join->plans[path];
    }
    return NULL;
}

static void place_columns(PieceJoin *join, uint64_t *end) {
    const PieceJoinPlan *complete = NULL; /* a constant column that only the residue lacks */
    for (uint32_t path = 0; path < join->path_count; path++) {
        PieceJoinPlan *plan = &join->plans[path];
        const PieceJoinPlan *twin = join->paths ? find_twin(join, path, complete) : NULL;
        plan->is_shared = twin;
        if (twin)
            plan->header.codes_offset = twin->header.codes_offset;
        else
            place_array(&plan->header, end);
        if (!complete && plan->header.max_code == 0 && plan->gap_count == join->plans[0].gap_count) complete = plan;
    }
}

/* Returns where the segment ends. */
static uint64_t lay_out(PieceJoin *join, uint64_t start) {
    SegmentHeader *header = &join->header;
    join->offset = round_up(start, sizeof(uint64_t));
    uint64_t end = join->offset + sizeof *header + join->path_count * sizeof(PackedHeader);
    if (header->path_count) end += sizeof(ResidueHeader) + join->path_count * sizeof(PathRecord);
    place_columns(join, &end);
    place_array(&join->plans[join->path_count].header, &end);
    header->heap = join->plans[join->path_count].header;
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
        piece_array_read(&part, first, size, cells);
        if (header->slot_bits && !local_codes && part.gap_count < part.count)
            dictionary_encode(&plan->dictionary, cells, size);
        if (part.gaps)
            code_kernels()->fill_marked(part.gaps + first / 64, size, header->base + header->max_code + 1, cells);
        code_kernels()->narrow(cells, size, header->base, header->width,
                               join->section + header->codes_offset + (start + first) * header->width);
    }
}

static fdx_status recode_piece(void *context, size_t number, unsigned worker, fdx_error *error) {
    (void)worker;
    const PieceJoin *join = context;
    const Piece *piece = join->pieces[number];
    PieceStart start = join->starts[number];
    for (size_t array = 0; array <= join->path_count; array++) {
        const PieceJoinPlan *plan = &join->plans[array];
        PieceArray part = part_of(join, piece, array);
        if (plan->is_shared) continue;
        Cells local_codes = {0};
        if (part.dictionary && plan->header.slot_bits) {
            FDX_TRY_MEMORY(array_append(&local_codes, part.dictionary, part.dictionary_count), error);
            dictionary_encode(&plan->dictionary, local_codes.items, local_codes.count);
        }
        recode(join, plan, part, array < join->path_count ? start.row : start.heap_cell, local_codes.items);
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
    if (array == join->path_count) return FDX_OK;
    plan->header.ascending = !plan->gap_count && (!plan->header.max_code || codes_ascend(&plan->header, join->section));
    char *columns = join->section + join->offset + sizeof(SegmentHeader);
    memcpy(columns + array * sizeof(PackedHeader), &plan->header, sizeof plan->header);
    return FDX_OK;
}

/* The residue's rows are the gaps of the first column. */
static void write_paths(const PieceJoin *join) {
    char *at = join->section + join->offset + sizeof(SegmentHeader) + join->path_count * sizeof(PackedHeader);
    PathRecord *records = (PathRecord *)((ResidueHeader *)memcpy(at, &join->residue, sizeof join->residue) + 1);
    for (uint32_t i = 0; i < join->path_count; i++)
        records[i] = (PathRecord){join->paths[i].parent, join->plans[i].gap_count};
    uint32_t *rows = (uint32_t *)(join->section + join->residue.rows_offset);
    for (size_t i = 0; i < join->piece_count; i++) {
        const PieceArray *column = join->pieces[i]->columns;
        for (size_t row = 0; column->gaps && row < column->count; row++)
            if (bitmap_test(column->gaps, row)) *rows++ = (uint32_t)(join->starts[i].row + row);
    }
}

static fdx_status fill(PieceJoin *join, char *section, fdx_error *error) {
    join->section = section;
    memcpy(section + join->offset, &join->header, sizeof join->header);
    if (join->header.path_count) write_paths(join);
    FDX_TRY(threads_each(join->threads, join->piece_count, recode_piece, join, error));
    return threads_each(join->threads, (size_t)join->path_count + 1, finish_array, join, error);
}

static fdx_status plan_join(PieceJoin *join, const JoinInput *input, unsigned threads, fdx_error *error) {
    *join = (PieceJoin){.pieces = input->pieces, .piece_count = input->count, .paths = input->paths};
    FDX_TRY_MEMORY(join->starts = memory_allocate(input->count, sizeof(PieceStart)), error);
    SegmentHeader *header = &join->header;
    size_t heap_cells = 0;
    for (size_t i = 0; i < input->count; i++) {
        const Piece *piece = input->pieces[i];
        join->starts[i] = (PieceStart){header->row_count, heap_cells};
        header->row_count += piece->row_count;
        header->flags |= piece->flags;
        header->text_bytes += piece->text_bytes;
        join->path_count = GREATER(join->path_count, piece->column_count);
        heap_cells += piece->heap.count;
    }
    header->path_count = join->paths ? join->path_count : 0;
    while (header->column_count < join->path_count &&
           (!join->paths || join->paths[header->column_count].parent == NO_PATH))
        header->column_count++;
    join->threads = (size_t)header->row_count * join->path_count + heap_cells < CELLS_FOR_THREADS ? 1 : threads;
    FDX_TRY_MEMORY(join->plans = memory_zeroed((size_t)join->path_count + 1, sizeof(PieceJoinPlan)), error);
    return threads_each(join->threads, (size_t)join->path_count + 1, plan_array, join, error);
}

static fdx_status write_joins(PieceJoin *regular, PieceJoin *residue, Bytes *section, fdx_error *error) {
    uint64_t end = lay_out(regular, 0), offset;
    if (residue) {
        regular->residue.rows_offset = place(&end, residue->header.row_count * sizeof(uint32_t));
        end = lay_out(residue, end);
        regular->residue.offset = residue->offset;
        regular->header.text_bytes += residue->header.text_bytes;
    }
    FDX_TRY_MEMORY(bytes_add_zeros(section, 1, end, &offset), error);
    FDX_TRY(fill(regular, section->items, error));
    return residue ? fill(residue, section->items, error) : FDX_OK;
}

static void join_free(PieceJoin *join) {
    for (size_t i = 0; join->plans && i <= join->path_count; i++) dictionary_free(&join->plans[i].dictionary);
    memory_free(join->plans);
    memory_free(join->starts);
}

fdx_status pieces_join(const JoinInput *rows, const JoinInput *residue, unsigned threads, Bytes *section,
                       fdx_error *error) {
    PieceJoin regular, odd = {0};
    Crew crew;
    crew_gather(&crew);
    fdx_status status = plan_join(&regular, rows, threads, error);
    if (status == FDX_OK && residue) status = plan_join(&odd, residue, threads, error);
    if (status == FDX_OK) status = write_joins(&regular, residue ? &odd : NULL, section, error);
    crew_dismiss(&crew);
    join_free(&regular);
    join_free(&odd);
    return status;
}
