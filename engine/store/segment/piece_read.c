/* Unpacks pieces. They were made by this process, so nothing is checked. */
#include "engine/store/segment/piece.h"

#include "simd/codes.h"

void piece_array_read(const PieceArray *array, size_t first, size_t count, Cell *cells) {
    if (!array->codes) {
        for (size_t i = 0; i < count; i++) cells[i] = array->least;
        return;
    }
    const void *codes = (const char *)array->codes + first * array->width;
    code_kernels()->widen(codes, array->width, count, array->dictionary ? 0 : array->least, cells);
    for (size_t i = 0; array->dictionary && i < count; i++) cells[i] = array->dictionary[cells[i]];
}

static size_t heap_end(const Piece *piece, size_t rows) {
    Cell end = 0;
    if (rows) piece_array_read(&piece->heap_ends, rows - 1, 1, &end);
    return end;
}

static uint32_t count_variables(const Cell *cell, const Cell *end) {
    Cell count = 0;
    for (; cell < end; cell++) count += *cell == count;
    return (uint32_t)count;
}

/* `columns` has the row's first cells, `stride` apart. Moves `*heap` past the others. */
static inline Clause join_row(const Piece *piece, const Cell *columns, size_t stride, const Cell **heap, Cell *cells) {
    uint32_t arity = cell_arity(cells[0]);
    const Cell *in = *heap;
    Cell *out = cells + 1, *body = NULL;
    for (uint32_t column = 0; column < piece->column_count; column++) {
        if (column == arity) body = out;
        *out = columns[column * stride];
        for (size_t open = cell_arity(*out++); open; open += (size_t)cell_arity(*out++) - 1) *out = *in++;
    }
    *heap = in;
    if (body && *body == CELL_TRUE) out = body;
    bool may_be_open = piece->flags & (SEGMENT_HAS_RULES | SEGMENT_HAS_VARIABLES);
    return (Clause){cells, (uint32_t)((body ? body : out) - cells), (uint32_t)(out - cells),
                    may_be_open ? count_variables(cells, out) : 0};
}

bool piece_read(const Piece *piece, Cell functor, size_t first, size_t count, Cells *cells, Clause *clauses) {
    size_t heap_first = heap_end(piece, first), heap_count = heap_end(piece, first + count) - heap_first;
    size_t stored = count * piece->column_count + heap_count;
    if (!array_reserve(cells, count + 2 * stored)) return false;
    Cell *out = cells->items + cells->count, *columns = out + count + stored;
    for (uint32_t column = 0; column < piece->column_count; column++)
        piece_array_read(&piece->columns[column], first, count, columns + column * count);
    const Cell *heap = columns + count * piece->column_count;
    if (heap_count) piece_array_read(&piece->heap, heap_first, heap_count, columns + count * piece->column_count);
    for (size_t row = 0; row < count; out += clauses[row++].length) {
        *out = functor;
        clauses[row] = join_row(piece, columns + row, count, &heap, out);
    }
    cells->count = (size_t)(out - cells->items);
    return true;
}
