/* Opens a segment: every offset and count that later code trusts is checked here. */
#include "engine/store/segment/path_walk.h"

static const char FAULT[] = "a segment does not fit its section";

static bool open_arrays(Segment *segment, const SegmentHeader *header, const PackedHeader *columns) {
    const Region *region = &segment->region;
    if (!packed_open(&segment->heap, region, &header->heap) || header->heap.has_gaps) return false;
    if (!packed_open(&segment->heap_starts, region, &header->heap_starts) || segment->heap_starts.dictionary)
        return false;
    if (header->heap_starts.count != (header->heap.count ? (uint64_t)header->row_count + 1 : 0)) return false;
    for (uint32_t i = 0; i < segment->path_count; i++) {
        segment->paths[i] = (SegmentPath){.parent = NO_PATH};
        if (columns[i].count != header->row_count || (columns[i].has_gaps && !header->path_count)) return false;
        if (!packed_open(&segment->columns[i], region, &columns[i])) return false;
    }
    return true;
}

/* A path comes after its parent and next to its siblings, so the paths are a forest whatever the file says. */
static bool link_paths(Segment *segment, const PathRecord *records) {
    for (uint32_t i = 0; i < segment->path_count; i++) {
        PathRecord record = records[i];
        if (record.gap_count > segment->row_count || !record.gap_count != !segment->columns[i].header.has_gaps)
            return false;
        segment->paths[i].gap_count = record.gap_count;
        if (i < segment->column_count) continue;
        if (record.parent >= i || (record.parent >= segment->arity && record.parent < segment->column_count))
            return false;
        SegmentPath *parent = &segment->paths[record.parent];
        if (parent->child_count == 0) parent->first_child = i;
        if (parent->first_child + parent->child_count++ != i) return false;
        segment->paths[i].parent = record.parent;
    }
    return true;
}

static bool has_the_shape(const SegmentHeader *header, Cell functor) {
    uint32_t arity = cell_arity(functor);
    return header->row_count >= 1 && header->row_count <= MAX_SEGMENT_ROWS && arity <= MAX_ARITY &&
           header->column_count == arity + (header->flags & SEGMENT_HAS_RULES ? 1 : 0) &&
           (header->path_count == 0 ||
            (arity > 0 && header->path_count >= header->column_count && header->path_count <= MAX_SHREDDED_PATHS));
}

/* Opens all but the residue, and says where that is. */
static fdx_status open_rows(Segment *segment, uint64_t offset, ResidueHeader *residue, fdx_error *error) {
    const Region *region = &segment->region;
    const SegmentHeader *header = region_array(region, offset, 1, sizeof *header);
    if (!header || !has_the_shape(header, segment->functor)) return region_damaged(region, FAULT, error);
    uint32_t path_count = GREATER(header->path_count, header->column_count);
    const PackedHeader *columns = region_array(region, offset += sizeof *header, path_count, sizeof *columns);
    if (!columns) return region_damaged(region, FAULT, error);
    segment->row_count = header->row_count;
    segment->column_count = header->column_count;
    segment->path_count = path_count;
    segment->flags = segment->regular_flags = header->flags;
    segment->text_bytes = header->text_bytes;
    segment->columns = memory_allocate(path_count, sizeof(Packed) + sizeof(SegmentPath) + sizeof(uint32_t));
    FDX_TRY_MEMORY(segment->columns, error);
    segment->paths = (SegmentPath *)(segment->columns + path_count);
    if (!open_arrays(segment, header, columns)) return region_damaged(region, FAULT, error);
    if (header->path_count == 0) return FDX_OK;
    const ResidueHeader *found = region_array(region, offset += path_count * sizeof *columns, 1, sizeof *found);
    const PathRecord *records = region_array(region, offset + sizeof *found, path_count, sizeof *records);
    if (!found || !records || !link_paths(segment, records)) return region_damaged(region, FAULT, error);
    *residue = *found;
    return FDX_OK;
}

static void find_uniform_paths(Segment *segment) {
    if (!segment_is_tabular(segment)) return;
    uint32_t *paths = (uint32_t *)(segment->paths + segment->path_count), count = 0;
    SegmentWalk walk;
    path_walk_start(&walk, segment->arity);
    for (uint32_t path; path_walk_next(&walk, &path); paths[count++] = path) {
        const PackedHeader *column = &segment->columns[path].header;
        if (segment->paths[path].child_count == 0) continue;
        if (column->max_code || column->dictionary_offset ||
            !path_walk_enter(&walk, &segment->paths[path], column->base))
            return;
    }
    if (count == segment->path_count) segment->uniform_paths = paths;
}

static fdx_status open_residue(Segment *segment, ResidueHeader header, fdx_error *error) {
    Segment *residue = segment->residue = memory_allocate(1, sizeof *residue);
    FDX_TRY_MEMORY(residue, error);
    *residue = (Segment){.region = segment->region, .functor = segment->functor, .arity = segment->arity};
    ResidueHeader inner = {0};
    FDX_TRY(open_rows(residue, header.offset, &inner, error));
    PackedHeader rows = {.count = residue->row_count,
                         .max_code = segment->row_count - 1,
                         .codes_offset = header.rows_offset,
                         .width = sizeof(uint32_t),
                         .ascending = true};
    if (inner.offset || residue->row_count != segment->paths[0].gap_count ||
        !packed_open(&segment->residue_rows, &segment->region, &rows))
        return region_damaged(&segment->region, FAULT, error);
    segment->flags |= residue->flags;
    return FDX_OK;
}

fdx_status segment_open(Segment *segment, Region region, Cell functor, fdx_error *error) {
    *segment = (Segment){.region = region, .functor = functor, .arity = cell_arity(functor)};
    ResidueHeader residue = {0};
    fdx_status status = open_rows(segment, 0, &residue, error);
    if (status == FDX_OK && residue.offset) status = open_residue(segment, residue, error);
    (status == FDX_OK ? find_uniform_paths : segment_close)(segment);
    return status;
}

void segment_close(Segment *segment) {
    if (segment->residue) memory_free(segment->residue->columns);
    memory_free(segment->residue);
    memory_free(segment->columns);
    segment->residue = NULL;
    segment->columns = NULL;
}

double segment_row_cells(const Segment *segment) {
    uint64_t cells = segment->heap.header.count;
    for (uint32_t i = segment->column_count; i < segment->path_count; i++)
        cells += segment->row_count - segment->paths[i].gap_count;
    return segment->column_count + (double)cells / segment->row_count;
}
