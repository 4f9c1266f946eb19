#include "engine/store/segment/shred.h"

#include "engine/base/threads.h"
#include "engine/store/segment/path_walk.h"
#include "engine/store/segment/piece_join.h"
#include "engine/store/segment/shape.h"

/* Rows are wide for one block at a time, which stays in cache. */
enum { BLOCK_CELLS = 1 << 15, LEAST_BLOCK_ROWS = 64, UNSHREDDED_ROWS = 2048 };

/* One thread's buffers. */
typedef struct {
    Cells cells, wide;
    ARRAY(Clause) clauses;
    PieceScratch scratch;
} ShredSpace;

/* What one piece became. With no regular pieces, it stands for itself. */
typedef struct {
    Pieces regular, residue;
} ShreddedPiece;

typedef struct {
    Cell functor;
    Pieces *pieces;
    SegmentShape shape;
    ShredSpace *spaces;
    unsigned threads;
    bool is_tabular; /* the columns will hold all but the residue */
    ShreddedPiece *made;
    Pieces regular, residue; /* all of those, borrowed */
} Shredding;

static void spaces_free(ShredSpace *spaces, unsigned count) {
    for (ShredSpace *space = spaces; space && space < spaces + count; space++) {
        array_free(&space->cells);
        array_free(&space->wide);
        array_free(&space->clauses);
        piece_scratch_free(&space->scratch);
    }
    memory_free(spaces);
}

static bool keep_piece(Pieces *pieces, Piece *piece) {
    if (piece && array_push(pieces, piece)) return true;
    piece_destroy(piece);
    return false;
}

/* Puts a clause's cells in their columns, and returns where the heap goes on; NULL if the clause is odd. */
static inline Cell *shred_clause(const SegmentShape *shape, Clause clause, Cell *columns, size_t stride, Cell *heap) {
    const Cell *at = clause.cells + 1, *body = clause.cells + clause.head_length, *end = clause.cells + clause.length;
    SegmentWalk walk;
    path_walk_start(&walk, shape->column_count);
    for (uint32_t path; path_walk_next(&walk, &path);) {
        Cell cell = columns[path * stride] = at < end ? *at++ : CELL_TRUE;
        if (!cell_is_compound(cell) || path_walk_enter(&walk, &shape->paths.items[path], cell)) continue;
        if (shape->odd & SEGMENT_HAS_COMPOUNDS && at <= body) return NULL;
        for (size_t open = cell_arity(cell); open; open += (size_t)cell_arity(*at++) - 1) *heap++ = *at;
    }
    return heap;
}

static void spread_variables(const SegmentShape *shape, const WideRows *rows) {
    for (uint32_t path = shape->column_count; path < shape->paths.count; path++) {
        const Cell *above = rows->columns + shape->paths.items[path].parent * rows->stride;
        Cell *cells = rows->columns + path * rows->stride;
        for (size_t i = 0; i < rows->row_count; i++)
            cells[i] = cell_is_variable(above[i]) ? cell_variable(0) : cells[i];
    }
}

/* Moves the odd clauses to the front, and returns how many they are. */
static size_t shred_clauses(const SegmentShape *shape, Clause *clauses, WideRows *rows) {
    size_t odd_count = 0;
    Cell *heap = rows->heap;
    memset(rows->columns, 0xFF, rows->stride * rows->column_count * sizeof(Cell));
    for (size_t row = 0; row < rows->row_count; row++) {
        uint32_t flags = piece_add_flags(rows->flags, clauses[row]);
        Cell *end = flags & shape->odd & ~(uint32_t)SEGMENT_HAS_COMPOUNDS
                        ? NULL
                        : shred_clause(shape, clauses[row], rows->columns + row, rows->stride, heap);
        if (LIKELY(end)) {
            heap = end;
            rows->flags = flags;
        } else {
            for (uint32_t path = 0; path < rows->column_count; path++)
                rows->columns[path * rows->stride + row] = NO_CELL;
            clauses[odd_count++] = clauses[row];
        }
        rows->heap_ends[row] = (Cell)(heap - rows->heap);
    }
    if (rows->flags & SEGMENT_HAS_VARIABLES) spread_variables(shape, rows);
    return odd_count;
}

static bool shred_block(const Shredding *shredding, size_t number, size_t first, size_t count, ShredSpace *space) {
    const SegmentShape *shape = &shredding->shape;
    const Piece *piece = shredding->pieces->items[number];
    space->cells.count = 0;
    if (!array_reserve(&space->clauses, count) ||
        !piece_read(piece, shredding->functor, first, count, &space->cells, space->clauses.items))
        return false;
    /* An odd stride keeps the columns out of each other's cache sets. */
    size_t stride = count | 1, column_cells = stride * shape->paths.count;
    if (!array_reserve(&space->wide, column_cells + count + space->cells.count)) return false;
    WideRows rows = {.row_count = (uint32_t)count,
                     .column_count = (uint32_t)shape->paths.count,
                     .flags = shape->column_count > cell_arity(shredding->functor) ? SEGMENT_HAS_RULES : 0,
                     .stride = stride,
                     .columns = space->wide.items,
                     .heap_ends = space->wide.items + column_cells,
                     .heap = space->wide.items + column_cells + count};
    size_t odd_count = shred_clauses(shape, space->clauses.items, &rows);
    uint64_t text_bytes =
        piece->text_bytes * (first + count) / piece->row_count - piece->text_bytes * first / piece->row_count;
    uint64_t odd_bytes = text_bytes * odd_count / count;
    ShreddedPiece *made = &shredding->made[number];
    return keep_piece(&made->regular, piece_of_rows(&rows, text_bytes - odd_bytes, &space->scratch.dictionary)) &&
           (!odd_count ||
            keep_piece(&made->residue, piece_create(space->clauses.items, odd_count, odd_bytes, &space->scratch)));
}

static fdx_status shred_piece(void *context, size_t number, unsigned worker, fdx_error *error) {
    const Shredding *shredding = context;
    const Piece *piece = shredding->pieces->items[number];
    size_t path_count = shredding->shape.paths.count;
    if (path_count == piece->column_count && path_count == shredding->shape.column_count &&
        !(piece->flags & shredding->shape.odd))
        return FDX_OK;
    size_t block_rows =
        GREATER(BLOCK_CELLS / (path_count + piece->heap.count / piece->row_count), (size_t)LEAST_BLOCK_ROWS);
    for (size_t first = 0; first < piece->row_count; first += block_rows)
        FDX_TRY_MEMORY(shred_block(shredding, number, first, LESSER(piece->row_count - first, block_rows),
                                   &shredding->spaces[worker]),
                       error);
    /* Its memory serves for the next. */
    if (shredding->is_tabular) {
        piece_destroy(shredding->pieces->items[number]);
        shredding->pieces->items[number] = NULL;
    }
    return FDX_OK;
}

static bool list_pieces(Shredding *shredding) {
    for (size_t i = 0; i < shredding->pieces->count; i++) {
        const ShreddedPiece *made = shredding->made ? &shredding->made[i] : &(ShreddedPiece){0};
        if (!array_append(&shredding->regular, made->regular.items, made->regular.count) ||
            !array_append(&shredding->residue, made->residue.items, made->residue.count) ||
            (!made->regular.count && !array_push(&shredding->regular, shredding->pieces->items[i])))
            return false;
    }
    return true;
}

static fdx_status shredding_run(Shredding *shredding, bool may_have_residue, JoinInput *input, fdx_error *error) {
    const Pieces *pieces = shredding->pieces;
    SegmentShape *shape = &shredding->shape;
    FDX_TRY_MEMORY(shape_plan(shape, shredding->functor, pieces->items, pieces->count, may_have_residue), error);
    if (shape->paths.count) {
        const uint32_t irregular = SEGMENT_HAS_VARIABLES | SEGMENT_HAS_COMPOUNDS;
        shredding->is_tabular = (shape->odd & irregular) == irregular;
        shredding->made = memory_zeroed(pieces->count, sizeof(ShreddedPiece));
        shredding->spaces = memory_zeroed(shredding->threads, sizeof(ShredSpace));
        FDX_TRY_MEMORY(shredding->made && shredding->spaces, error);
        FDX_TRY(threads_each(shredding->threads, pieces->count, shred_piece, shredding, error));
    }
    FDX_TRY_MEMORY(list_pieces(shredding), error);
    bool is_plain = shape->paths.count <= shape->column_count && shredding->residue.count == 0;
    *input = (JoinInput){shredding->regular.items, shredding->regular.count, is_plain ? NULL : shape->paths.items};
    return FDX_OK;
}

static void shredding_free(Shredding *shredding) {
    for (size_t i = 0; shredding->made && i < shredding->pieces->count; i++) {
        pieces_free(&shredding->made[i].regular);
        pieces_free(&shredding->made[i].residue);
    }
    memory_free(shredding->made);
    spaces_free(shredding->spaces, shredding->threads);
    array_free(&shredding->shape.paths);
    array_free(&shredding->regular);
    array_free(&shredding->residue);
}

fdx_status pieces_shred(Cell functor, Pieces *pieces, unsigned threads, Bytes *section, fdx_error *error) {
    Shredding outer = {.functor = functor, .pieces = pieces, .threads = threads};
    Shredding inner = {.functor = functor, .pieces = &outer.residue, .threads = threads};
    JoinInput regular, residue;
    fdx_status status = shredding_run(&outer, true, &regular, error);
    if (status == FDX_OK && outer.residue.count) status = shredding_run(&inner, false, &residue, error);
    if (status == FDX_OK)
        status = pieces_join(&regular, outer.residue.count ? &residue : NULL, threads, section, error);
    shredding_free(&inner);
    shredding_free(&outer);
    if (outer.is_tabular) pieces_free(pieces);
    return status;
}

/* ---- The way back ---- */

typedef struct {
    const Segment *segment;
    ShredSpace *spaces;
    Pieces pieces;
} Unshredding;

static bool read_clauses(const Segment *segment, uint32_t first, uint32_t count, ShredSpace *space) {
    space->cells.count = 0;
    if (!array_reserve(&space->clauses, count)) return false;
    Clause *clauses = space->clauses.items;
    for (uint32_t i = 0; i < count; i++)
        if (!segment_read(segment, first + i, &space->wide, &clauses[i]) ||
            !array_append(&space->cells, clauses[i].cells, clauses[i].length))
            return false;
    for (size_t i = 0, at = 0; i < count; at += clauses[i++].length) clauses[i].cells = space->cells.items + at;
    return true;
}

static fdx_status unshred_block(void *context, size_t number, unsigned worker, fdx_error *error) {
    const Unshredding *unshredding = context;
    const Segment *segment = unshredding->segment;
    ShredSpace *space = &unshredding->spaces[worker];
    uint32_t first = (uint32_t)number * UNSHREDDED_ROWS,
             count = LESSER(segment->row_count - first, (uint32_t)UNSHREDDED_ROWS);
    FDX_TRY_MEMORY(read_clauses(segment, first, count, space), error);
    Piece *piece = piece_create(space->clauses.items, count, number ? 0 : segment->text_bytes, &space->scratch);
    FDX_TRY_MEMORY(unshredding->pieces.items[number] = piece, error);
    return FDX_OK;
}

fdx_status segment_unshred(const Segment *segment, unsigned threads, Bytes *section, fdx_error *error) {
    size_t count = (segment->row_count + UNSHREDDED_ROWS - 1) / UNSHREDDED_ROWS;
    threads = GREATER(threads, 1U);
    Unshredding unshredding = {
        segment, memory_zeroed(threads, sizeof(ShredSpace)), {memory_zeroed(count, sizeof(Piece *)), 0, count}};
    Pieces *pieces = &unshredding.pieces;
    pieces->count = pieces->items ? count : 0;
    fdx_status status = unshredding.spaces && pieces->items
                            ? threads_each(threads, count, unshred_block, &unshredding, error)
                            : error_memory(error);
    spaces_free(unshredding.spaces, threads);
    if (status == FDX_OK) status = pieces_join(&(JoinInput){pieces->items, count, NULL}, NULL, threads, section, error);
    pieces_free(pieces);
    return status;
}
