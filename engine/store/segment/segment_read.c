/* Reads a segment's rows and cells. */
#include "engine/store/segment/path_walk.h"

void segment_heap_span(const Segment *segment, uint32_t row, size_t *first, size_t *count) {
    *first = *count = 0;
    if (segment->heap.header.count == 0) return;
    uint64_t start = packed_code(&segment->heap_starts, row), end = packed_code(&segment->heap_starts, (size_t)row + 1);
    if (UNLIKELY(start > end || end > segment->heap.header.count || end - start > MAX_TERM_CELLS)) {
        region_fault(&segment->region, "a row lies outside its heap");
        return;
    }
    *first = start;
    *count = end - start;
}

uint32_t segment_residue_before(const Segment *segment, uint32_t row) {
    uint32_t low = 0, high = row ? segment_residue_count(segment) : 0;
    if (row >= segment->row_count) return high;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (segment_residue_row(segment, middle) < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint32_t row_in_residue(const Segment *segment, uint32_t row) {
    uint32_t number = segment_residue_before(segment, row);
    if (LIKELY(number < segment->residue->row_count && segment_residue_row(segment, number) == row)) return number;
    region_fault(&segment->region, "a row is missing from its residue");
    return 0;
}

/* Checks the cells of a clause as they pass, without branching. */
typedef struct {
    Cell next_variable;
    bool is_bad;
} Inspector;

static inline void inspect(Inspector *inspector, Cell cell) {
    inspector->is_bad |= (cell_is_variable(cell) & (cell > inspector->next_variable)) | !cell_is_valid(cell);
    inspector->next_variable += cell == inspector->next_variable;
}

/* Most wrappers are the same in every row that has them, and then cost no visit to memory. */
static inline Cell cell_at(const Packed *column, uint32_t row) {
    return packed_cell_of_code(column, column->header.max_code ? packed_code(column, row) : 0);
}

/* The heap cells wait at the end of `cells`, and move forward as the columns' cells are put before them. */
static bool interleave(const Segment *segment, uint32_t row, Cell *cells, size_t heap_count, Clause *clause) {
    Inspector inspector = {0, false};
    Cell *out = cells + 1, *in = out + segment->path_count, *end = in + heap_count, *body = NULL;
    SegmentWalk walk;
    path_walk_start(&walk, segment->column_count);
    for (uint32_t path; path_walk_next(&walk, &path);) {
        if (path == segment->arity && path < segment->column_count) body = out;
        Cell cell = *out++ = cell_at(&segment->columns[path], row);
        inspect(&inspector, cell);
        if (path_walk_enter(&walk, &segment->paths[path], cell)) continue;
        for (size_t open = cell_arity(cell); open; open += (size_t)cell_arity(cell) - 1) {
            if (UNLIKELY(in == end)) return false;
            cell = *out++ = *in++;
            inspect(&inspector, cell);
        }
    }
    if (body && *body == CELL_TRUE) out = body;
    *clause = (Clause){cells, (uint32_t)((body ? body : out) - cells), (uint32_t)(out - cells),
                       (uint32_t)inspector.next_variable};
    return in == end && !inspector.is_bad;
}

static inline bool read_flat_fact(const Segment *segment, uint32_t row, Cell *cells, Clause *clause) {
    uint32_t arity = segment->arity;
    bool are_constants = true;
    for (uint32_t column = 0; column < arity; column++) {
        Cell cell = cells[1 + column] = packed_cell(&segment->columns[column], row);
        are_constants &= cell_tag(cell) > TAG_VARIABLE && cell_tag(cell) < TAG_FUNCTOR;
    }
    *clause = (Clause){cells, arity + 1, arity + 1, 0};
    return are_constants;
}

bool segment_read(const Segment *segment, uint32_t row, Cells *buffer, Clause *clause) {
    if (segment_is_residue(segment, row)) {
        row = row_in_residue(segment, row);
        segment = segment->residue;
    }
    size_t first, heap_count;
    segment_heap_span(segment, row, &first, &heap_count);
    buffer->count = 0;
    if (!array_reserve(buffer, 1 + segment->path_count + heap_count)) return false;
    Cell *cells = buffer->items;
    cells[0] = segment->functor;
    if (heap_count) packed_read(&segment->heap, first, heap_count, cells + 1 + segment->path_count);
    bool is_clause = segment->regular_flags == 0 ? read_flat_fact(segment, row, cells, clause)
                                                 : interleave(segment, row, cells, heap_count, clause);
    if (UNLIKELY(!is_clause)) {
        region_fault(&segment->region, "a row is not a clause");
        for (uint32_t i = 1; i <= segment->arity; i++) cells[i] = CELL_NIL;
        *clause = (Clause){cells, segment->arity + 1, segment->arity + 1, 0};
    }
    buffer->count = clause->length;
    return true;
}

void segment_prefetch(const Segment *segment, const uint32_t *rows, size_t count) {
    enum { MOST_COLUMNS = 16, MOST_PATHS = 64 };
    bool has_heap = segment->heap.header.count > 0;
    for (size_t i = 0; has_heap && i < count; i++) packed_prefetch(&segment->heap_starts, rows[i]);
    uint32_t path_count = LESSER(segment->path_count, (uint32_t)MOST_PATHS);
    for (uint32_t path = 0, fetched = 0; path < path_count && fetched < MOST_COLUMNS; path++) {
        const Packed *column = &segment->columns[path];
        if (column->header.max_code == 0 && !(path == 0 && segment->residue)) continue;
        for (size_t i = 0; i < count; i++) packed_prefetch(column, rows[i]);
        fetched++;
    }
    for (size_t i = 0; has_heap && i < count; i++) {
        uint64_t start = code_at(segment->heap_starts.codes, segment->heap_starts.header.width, rows[i]);
        if (start < segment->heap.header.count) packed_prefetch(&segment->heap, start);
    }
}

void segment_find_paths(const Segment *segment, Term head, uint32_t *paths) {
    const Cell *at = head.cells + 1;
    SegmentWalk walk;
    *paths++ = NO_PATH;
    path_walk_start(&walk, segment->arity);
    for (uint32_t path; path_walk_next(&walk, &path);) {
        const Cell *end = path_walk_enter(&walk, &segment->paths[path], *at) ? at + 1 : term_end(at);
        for (*paths++ = path; ++at < end;) *paths++ = NO_PATH;
    }
}

void segment_read_path(const Segment *segment, uint32_t path, const uint32_t *rows, size_t first, size_t count,
                       Cell *cells) {
    const Packed *column = &segment->columns[path];
    if (rows)
        packed_gather(column, rows, count, cells);
    else
        packed_read(column, first, count, cells);
}

void segment_read_constants(const Segment *segment, uint32_t path, const uint32_t *rows, size_t count, Cell *cells,
                            size_t stride) {
    const Packed packed = segment->columns[path];
    for (size_t i = 0; i < count; i++) {
        Cell cell = cells[i * stride] = packed_cell(&packed, rows[i]);
        if (LIKELY(cell_tag(cell) > TAG_VARIABLE && cell_tag(cell) < TAG_FUNCTOR)) continue;
        region_fault(&segment->region, "a row is not a clause");
        cells[i * stride] = CELL_NIL;
    }
}

Cell segment_argument(const Segment *segment, uint32_t argument, uint32_t row) {
    if (!segment_is_residue(segment, row)) return packed_cell(&segment->columns[argument], row);
    return packed_cell(&segment->residue->columns[argument], row_in_residue(segment, row));
}

bool segment_is_rule(const Segment *segment, uint32_t row) {
    if (segment_is_residue(segment, row)) {
        row = row_in_residue(segment, row);
        segment = segment->residue;
    }
    return segment->column_count > segment->arity && packed_cell(&segment->columns[segment->arity], row) != CELL_TRUE;
}
