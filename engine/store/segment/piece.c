#include "engine/store/segment/piece.h"

#include "simd/codes.h"
#include "simd/columns.h"
#include "simd/slices.h"

/* Below this many cells a dictionary saves too little. */
enum { LEAST_FOR_DICTIONARY = 64 };

static uint16_t kinds_of(const Cell *cells, size_t count) {
    unsigned kinds = 0;
    for (size_t i = 0; i < count; i++) kinds |= KIND_BIT(cell_kind(cells[i]));
    return (uint16_t)kinds;
}

static void find_kinds(PieceArray *part, const Cell *cells, size_t count) {
    bool is_one_kind = cell_tag(part->least) == cell_tag(part->greatest) && cell_tag(part->least) != TAG_BOXED;
    part->kinds = is_one_kind ? kinds_of((Cell[]){part->least, part->greatest}, 2) : kinds_of(cells, count);
}

static bool keep_distances(PieceArray *part, const Cell *cells, size_t *memory_bytes) {
    if (part->least == part->greatest) return true;
    part->width = (uint8_t)width_of_code(part->greatest - part->least);
    part->codes = memory_allocate(part->count, part->width);
    if (!part->codes) return false;
    code_kernels()->narrow(cells, part->count, part->least, part->width, part->codes);
    *memory_bytes += part->count * part->width;
    return true;
}

static bool keep_codes(PieceArray *part, const Cell *codes, const Cells *distinct, size_t *memory_bytes) {
    code_kernels()->range(distinct->items, distinct->count, &part->least, &part->greatest);
    find_kinds(part, distinct->items, distinct->count);
    part->width = (uint8_t)width_of_code(distinct->count - 1);
    size_t code_bytes = round_up(part->count * part->width, sizeof(Cell)), cell_bytes = distinct->count * sizeof(Cell);
    part->codes = memory_allocate(code_bytes + cell_bytes, 1);
    if (!part->codes) return false;
    code_kernels()->narrow(codes, part->count, 0, part->width, part->codes);
    part->dictionary = memcpy((char *)part->codes + code_bytes, distinct->items, cell_bytes);
    part->dictionary_count = (uint32_t)distinct->count;
    *memory_bytes += code_bytes + cell_bytes;
    return true;
}

/* Overwrites `cells`. Mixed cells are too far apart for distances to be narrow. */
static bool pack_array(PieceArray *part, Cell *cells, size_t count, bool is_mixed, Dictionary *dictionary,
                       size_t *memory_bytes) {
    part->count = count;
    if (count == 0) return true;
    if (!is_mixed || count < LEAST_FOR_DICTIONARY) {
        code_kernels()->range(cells, count, &part->least, &part->greatest);
        if (count < LEAST_FOR_DICTIONARY || cell_tag(part->least) == cell_tag(part->greatest)) {
            find_kinds(part, cells, count);
            return keep_distances(part, cells, memory_bytes);
        }
    }
    dictionary_clear(dictionary);
    return dictionary_add(dictionary, cells, count, count) == DICTIONARY_OK &&
           keep_codes(part, cells, &dictionary->cells, memory_bytes);
}

/* Notes the gaps, and fills each with another cell so that it widens nothing. */
static bool take_gaps(PieceArray *gapped, Cell *cells, size_t count, size_t *memory_bytes) {
    Cell least, greatest;
    code_kernels()->range(cells, count, &least, &greatest);
    if (greatest != NO_CELL) return true;
    gapped->gaps = memory_allocate(bitmap_words(count), sizeof(uint64_t));
    if (!gapped->gaps) return false;
    *memory_bytes += count / 8;
    memset(gapped->gaps, 0xFF, bitmap_words(count) * sizeof(uint64_t));
    if (count % 64) gapped->gaps[count / 64] = (UINT64_C(1) << count % 64) - 1;
    column_kernels()->keep_range(cells, sizeof(Cell), count, NO_CELL, NO_CELL, gapped->gaps);
    gapped->gap_count = (uint32_t)slice_kernels()->popcount(gapped->gaps, bitmap_words(count));
    code_kernels()->fill_marked(gapped->gaps, count, least == NO_CELL ? CELL_NIL : least, cells);
    return true;
}

uint32_t piece_add_flags(uint32_t flags, Clause clause) {
    uint32_t arity = cell_arity(clause.cells[0]);
    flags |= (clause_is_fact(clause) ? 0U : SEGMENT_HAS_RULES) |
             (clause.head_length > arity + 1 ? SEGMENT_HAS_COMPOUNDS : 0U);
    if (flags & SEGMENT_REPEATS_VARIABLES || clause.variable_count == 0) return flags;
    if (clause_is_fact(clause) || term_at(clause.cells).variable_count > 0) flags |= SEGMENT_HAS_VARIABLES;
    return flags | (term_is_linear(clause_head(clause)) ? 0U : SEGMENT_REPEATS_VARIABLES);
}

/* Puts each argument's first cell in its column, `stride` apart, and returns where the heap goes on. */
static Cell *split_clause(Clause clause, uint32_t column_count, Cell *columns, size_t stride, Cell *heap) {
    const Cell *at = clause.cells + 1, *end = clause.cells + clause.length;
    for (uint32_t column = 0; column < column_count; column++) {
        Cell first = at < end ? *at : CELL_TRUE;
        columns[column * stride] = first;
        if (!cell_is_compound(first)) {
            at += at < end;
            continue;
        }
        at++;
        if (column + 1 == column_count) return (Cell *)memcpy(heap, at, (size_t)(end - at) * sizeof(Cell)) + (end - at);
        for (size_t open = cell_arity(first); open; open += (size_t)cell_arity(*at++) - 1) *heap++ = *at;
    }
    return heap;
}

/* A column at a time, so that only one is wide at once. */
static bool pack_flat_facts(Piece *piece, const Clause *clauses, Cell *cells, Dictionary *dictionary) {
    size_t rows = piece->row_count;
    piece->heap_ends.count = rows;
    for (uint32_t column = 0; column < piece->column_count; column++) {
        for (size_t row = 0; row < rows; row++) cells[row] = clauses[row].cells[1 + column];
        if (!pack_array(&piece->columns[column], cells, rows, false, dictionary, &piece->memory_bytes)) return false;
    }
    return true;
}

static bool pack_rows(Piece *piece, const WideRows *rows, Dictionary *dictionary) {
    size_t count = rows->row_count, *bytes = &piece->memory_bytes, heap_count = rows->heap_ends[count - 1];
    for (uint32_t column = 0; column < rows->column_count; column++)
        if (!pack_array(&piece->columns[column], rows->columns + column * rows->stride, count, false, dictionary,
                        bytes))
            return false;
    piece->heap_ends = (PieceArray){.count = count, .least = rows->heap_ends[0], .greatest = heap_count};
    return keep_distances(&piece->heap_ends, rows->heap_ends, bytes) &&
           pack_array(&piece->heap, rows->heap, heap_count, true, dictionary, bytes);
}

static bool pack_clauses(Piece *piece, const Clause *clauses, Cell *columns, Dictionary *dictionary) {
    size_t count = piece->row_count;
    Cell *ends = columns + count * piece->column_count, *heap = ends + count, *heap_end = heap;
    for (size_t row = 0; row < count; row++) {
        heap_end = split_clause(clauses[row], piece->column_count, columns + row, count, heap_end);
        ends[row] = (Cell)(heap_end - heap);
    }
    WideRows rows = {piece->row_count, piece->column_count, piece->flags, count, columns, heap, ends};
    return pack_rows(piece, &rows, dictionary);
}

static Piece *empty_piece(size_t rows, uint32_t column_count, uint32_t flags, uint64_t text_bytes) {
    size_t size = sizeof(Piece) + column_count * sizeof(PieceArray);
    Piece *piece = memory_zeroed(size, 1);
    if (!piece) return NULL;
    piece->row_count = (uint32_t)rows;
    piece->column_count = column_count;
    piece->flags = flags;
    piece->text_bytes = text_bytes;
    /* Each block also has the allocator's own words. */
    piece->memory_bytes = size + ((size_t)column_count + 3) * 32;
    return piece;
}

static Piece *keep_if(bool is_packed, Piece *piece) {
    if (!is_packed) piece_destroy(piece);
    return is_packed ? piece : NULL;
}

Piece *piece_create(const Clause *clauses, size_t count, uint64_t text_bytes, PieceScratch *scratch) {
    uint32_t arity = cell_arity(clauses[0].cells[0]), flags = 0;
    size_t cell_count = 0;
    for (size_t i = 0; i < count; i++) {
        flags = piece_add_flags(flags, clauses[i]);
        cell_count += clauses[i].length;
    }
    uint32_t column_count = arity + (flags & SEGMENT_HAS_RULES ? 1 : 0);
    Piece *piece =
        array_reserve(&scratch->cells, cell_count + count) ? empty_piece(count, column_count, flags, text_bytes) : NULL;
    return keep_if(
        piece && (flags ? pack_clauses : pack_flat_facts)(piece, clauses, scratch->cells.items, &scratch->dictionary),
        piece);
}

Piece *piece_of_facts(const Cell *facts, size_t count, uint64_t text_bytes, PieceScratch *scratch) {
    uint32_t arity = cell_arity(facts[0]);
    Piece *piece = array_reserve(&scratch->cells, count) ? empty_piece(count, arity, 0, text_bytes) : NULL;
    if (!piece) return NULL;
    piece->heap_ends.count = count;
    Cell *cells = scratch->cells.items;
    bool is_packed = true;
    for (uint32_t column = 0; column < arity && is_packed; column++) {
        for (size_t row = 0; row < count; row++) cells[row] = facts[row * (arity + 1) + 1 + column];
        is_packed =
            pack_array(&piece->columns[column], cells, count, false, &scratch->dictionary, &piece->memory_bytes);
    }
    return keep_if(is_packed, piece);
}

Piece *piece_of_rows(const WideRows *rows, uint64_t text_bytes, Dictionary *dictionary) {
    Piece *piece = empty_piece(rows->row_count, rows->column_count, rows->flags, text_bytes);
    bool is_packed = piece;
    for (uint32_t i = 0; i < rows->column_count && is_packed; i++)
        is_packed =
            take_gaps(&piece->columns[i], rows->columns + i * rows->stride, rows->row_count, &piece->memory_bytes);
    return keep_if(is_packed && pack_rows(piece, rows, dictionary), piece);
}

void piece_destroy(Piece *piece) {
    if (!piece) return;
    memory_free(piece->heap.codes);
    memory_free(piece->heap_ends.codes);
    for (uint32_t i = 0; i < piece->column_count; i++) {
        memory_free(piece->columns[i].codes);
        memory_free(piece->columns[i].gaps);
    }
    memory_free(piece);
}

void pieces_free(Pieces *pieces) {
    for (size_t i = 0; i < pieces->count; i++) piece_destroy(pieces->items[i]);
    array_free(pieces);
}

void piece_scratch_free(PieceScratch *scratch) {
    array_free(&scratch->cells);
    dictionary_free(&scratch->dictionary);
}
