#include "engine/store/segment/segment.h"

static bool open_arrays(Segment *segment, const SegmentHeader *header, const PackedHeader *columns) {
    const Region *region = &segment->region;
    if (!packed_open(&segment->heap, region, &header->heap)) return false;
    if (!packed_open(&segment->heap_starts, region, &header->heap_starts) || segment->heap_starts.dictionary)
        return false;
    if (header->heap_starts.count != (header->heap.count ? (uint64_t)header->row_count + 1 : 0)) return false;
    for (uint32_t i = 0; i < header->column_count; i++)
        if (columns[i].count != header->row_count || !packed_open(&segment->columns[i], region, &columns[i]))
            return false;
    return true;
}

static bool has_the_shape(const SegmentHeader *header, Cell functor) {
    return header->row_count >= 1 && header->row_count <= MAX_SEGMENT_ROWS && cell_arity(functor) <= MAX_ARITY &&
           header->column_count == cell_arity(functor) + (header->flags & SEGMENT_HAS_RULES ? 1 : 0);
}

fdx_status segment_open(Segment *segment, Region region, Cell functor, fdx_error *error) {
    static const char FAULT[] = "a segment does not fit its section";
    *segment = (Segment){.region = region, .functor = functor, .arity = cell_arity(functor)};
    const SegmentHeader *header = region_array(&region, 0, 1, sizeof *header);
    if (!header || !has_the_shape(header, functor)) return region_damaged(&region, FAULT, error);
    const PackedHeader *columns = region_array(&region, sizeof *header, header->column_count, sizeof *columns);
    if (!columns) return region_damaged(&region, FAULT, error);
    segment->row_count = header->row_count;
    segment->column_count = header->column_count;
    segment->flags = header->flags;
    segment->text_bytes = header->text_bytes;
    segment->columns = memory_allocate(header->column_count, sizeof(Packed));
    FDX_TRY_MEMORY(segment->columns, error);
    if (open_arrays(segment, header, columns)) return FDX_OK;
    segment_close(segment);
    return region_damaged(&region, FAULT, error);
}

void segment_close(Segment *segment) {
    memory_free(segment->columns);
    segment->columns = NULL;
}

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

/* Checks the cells of a clause as they pass, without branching. */
typedef struct {
    Cell next_variable;
    bool is_bad;
} Inspector;

static inline void inspect(Inspector *inspector, Cell cell) {
    inspector->is_bad |= (cell_is_variable(cell) & (cell > inspector->next_variable)) | !cell_is_valid(cell);
    inspector->next_variable += cell == inspector->next_variable;
}

/* The heap cells wait at the end of `cells`, and move forward as each argument's first cell is put before them. */
static bool interleave(const Segment *segment, uint32_t row, Cell *cells, size_t heap_count, Clause *clause) {
    Inspector inspector = {0, false};
    Cell *out = cells + 1, *in = out + segment->column_count, *end = in + heap_count, *body = end;
    for (uint32_t column = 0; column < segment->column_count; column++) {
        if (column == segment->arity) body = out;
        Cell cell = *out++ = packed_cell(&segment->columns[column], row);
        inspect(&inspector, cell);
        for (size_t open = cell_arity(cell); open; open += (size_t)cell_arity(cell) - 1) {
            if (UNLIKELY(in == end)) return false;
            cell = *out++ = *in++;
            inspect(&inspector, cell);
        }
    }
    if (body < end && *body == CELL_TRUE) out = body;
    *clause = (Clause){cells, (uint32_t)(body - cells), (uint32_t)(out - cells), (uint32_t)inspector.next_variable};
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
    size_t first, heap_count;
    segment_heap_span(segment, row, &first, &heap_count);
    buffer->count = 0;
    if (!array_reserve(buffer, 1 + segment->column_count + heap_count)) return false;
    Cell *cells = buffer->items;
    cells[0] = segment->functor;
    if (heap_count) packed_read(&segment->heap, first, heap_count, cells + 1 + segment->column_count);
    bool is_clause = segment_is_flat(segment) ? read_flat_fact(segment, row, cells, clause)
                                              : interleave(segment, row, cells, heap_count, clause);
    if (UNLIKELY(!is_clause)) {
        region_fault(&segment->region, "a row is not a clause");
        for (uint32_t i = 1; i <= segment->arity; i++) cells[i] = CELL_NIL;
        *clause = (Clause){cells, segment->arity + 1, segment->arity + 1, 0};
    }
    buffer->count = clause->length;
    return true;
}

void segment_read_constants(const Segment *segment, uint32_t column, const uint32_t *rows, size_t count, Cell *cells,
                            size_t stride) {
    const Packed packed = segment->columns[column];
    for (size_t i = 0; i < count; i++) {
        Cell cell = cells[i * stride] = packed_cell(&packed, rows[i]);
        if (LIKELY(cell_tag(cell) > TAG_VARIABLE && cell_tag(cell) < TAG_FUNCTOR)) continue;
        region_fault(&segment->region, "a row is not a clause");
        cells[i * stride] = CELL_NIL;
    }
}

void segment_prefetch(const Segment *segment, const uint32_t *rows, size_t count) {
    enum { MOST_COLUMNS = 12 };
    bool has_heap = segment->heap.header.count > 0;
    for (size_t i = 0; has_heap && i < count; i++) packed_prefetch(&segment->heap_starts, rows[i]);
    for (uint32_t column = 0; column < LESSER(segment->column_count, (uint32_t)MOST_COLUMNS); column++)
        for (size_t i = 0; i < count; i++) packed_prefetch(&segment->columns[column], rows[i]);
    for (size_t i = 0; has_heap && i < count; i++) {
        uint64_t start = code_at(segment->heap_starts.codes, segment->heap_starts.header.width, rows[i]);
        if (start < segment->heap.header.count) packed_prefetch(&segment->heap, start);
    }
}
