#include "engine/update/check_part.h"

#include "engine/index/methods.h"
#include "engine/term/number.h"

enum { PROBED_ROWS = 64 };

typedef struct {
    const Database *database;
    const Segment *segment;
    Cells cells;
    Bytes number;
} SegmentCheck;

static fdx_status damaged(const Segment *segment, const char *fault, fdx_error *error) {
    return region_damaged(&segment->region, fault, error);
}

static fdx_status check_box(SegmentCheck *check, Cell cell, fdx_error *error) {
    Text text = cell_text(database_symbols(check->database), cell);
    BoxKind kind = cell_box_kind(cell), found = BOX_STRING;
    bool is_sound = kind == BOX_STRING || (kind == BOX_FLOAT && text.size == sizeof(double));
    if (kind == BOX_INTEGER || kind == BOX_RATIONAL) {
        Cell small;
        fdx_status status = exact_from_text(text, &small, &found, &check->number, NULL);
        FDX_TRY_MEMORY(status != FDX_ERROR_MEMORY, error);
        is_sound = status == FDX_OK && small == NO_CELL && found == kind &&
                   text_equal(text, (Text){check->number.items, check->number.count});
    }
    return is_sound ? FDX_OK : damaged(check->segment, "a number is malformed", error);
}

static fdx_status check_cell(SegmentCheck *check, const Packed *packed, Cell cell, fdx_error *error) {
    if (!cell_is_variable(cell) && !catalog_knows_cell(database_catalog(check->database), cell))
        return damaged(check->segment, "a clause holds an unknown symbol", error);
    if (!packed_has(packed, cell_kind(cell))) return damaged(check->segment, "a column holds an unlisted kind", error);
    return cell_tag(cell) == TAG_BOXED ? check_box(check, cell, error) : FDX_OK;
}

static fdx_status check_packed(SegmentCheck *check, const Packed *packed, fdx_error *error) {
    for (uint64_t code = 0; packed->dictionary && code <= packed->header.max_code; code++)
        if (packed_code_of(packed, packed_cell_of_code(packed, code)) != code)
            return damaged(check->segment, "a dictionary cannot find its own cell", error);
    for (uint64_t at = 0, previous = 0; at < packed->header.count; at++) {
        uint64_t code = packed_code(packed, at);
        if (packed->header.ascending && code < previous)
            return damaged(check->segment, "an ascending column is out of order", error);
        if (at == 0 || code != previous) FDX_TRY(check_cell(check, packed, packed_cell_of_code(packed, code), error));
        previous = code;
    }
    return FDX_OK;
}

static uint32_t flags_of(Clause clause) {
    uint32_t flags = 0, variables = 0;
    for (uint32_t i = 1; i < clause.head_length; i++) {
        Cell cell = clause.cells[i];
        if (cell_is_compound(cell)) flags |= SEGMENT_HAS_COMPOUNDS;
        if (!cell_is_variable(cell)) continue;
        flags |= SEGMENT_HAS_VARIABLES | (cell < variables ? SEGMENT_REPEATS_VARIABLES : 0);
        variables += cell == variables;
    }
    return flags;
}

static fdx_status check_contents(SegmentCheck *check, fdx_error *error) {
    const Segment *segment = check->segment;
    region_verify(&segment->region, 0, segment->region.size);
    FDX_TRY(health_check(segment->region.health, error));
    for (uint32_t i = 0; i < segment->column_count; i++) FDX_TRY(check_packed(check, &segment->columns[i], error));
    FDX_TRY(check_packed(check, &segment->heap, error));
    for (uint32_t row = 0; row < segment->row_count; row++) {
        Clause clause;
        FDX_TRY_MEMORY(segment_read(segment, row, &check->cells, &clause), error);
        if (flags_of(clause) & ~segment->flags) return damaged(segment, "a segment's flags deny its rows", error);
    }
    return FDX_OK;
}

fdx_status check_segment(const Database *database, const Segment *segment, fdx_error *error) {
    SegmentCheck check = {.database = database, .segment = segment};
    fdx_status status = check_contents(&check, error);
    array_free(&check.cells);
    array_free(&check.number);
    return status;
}

typedef struct {
    const Segment *segment;
    const IndexMethod *method;
    void *view;
    Search search;
    IndexScratch scratch;
    Cells cells;
} IndexProbe;

/* A head is an instance of itself, so its row is the first candidate from that row on. */
static fdx_status probe_row(IndexProbe *probe, uint32_t row, fdx_error *error) {
    Clause clause;
    FDX_TRY_MEMORY(segment_read(probe->segment, row, &probe->cells, &clause), error);
    Search *search = &probe->search;
    search->goal = term_at(clause.cells);
    search->goal_is_linear = term_is_linear(search->goal);
    search->from = row;
    search->rows.count = 0;
    search->resume = probe->segment->row_count;
    search->exact = false;
    FDX_TRY_MEMORY(probe->method->select(probe->view, &search, 1, &probe->scratch), error);
    if (search->rows.count && search->rows.items[0] == row) return FDX_OK;
    return damaged(probe->segment, "it misses a clause", error);
}

fdx_status check_index(const Database *database, const Segment *segment, const StoredIndex *index, fdx_error *error) {
    const IndexMethod *method = method_of_kind(index->kind);
    if (!method || !method->open || method->version != index->version) return FDX_OK;
    IndexProbe probe = {.segment = segment, .method = method};
    probe.search = (Search){.match = FDX_INSTANCES, .wanted = 1, .unordered = database_unordered(database)};
    FDX_TRY(method->open(segment, &index->region, &probe.view, error));
    fdx_status status = FDX_OK;
    for (uint32_t row = 0; row < segment->row_count && status == FDX_OK; row += segment->row_count / PROBED_ROWS + 1)
        status = probe_row(&probe, row, error);
    method->close(probe.view);
    array_free(&probe.search.rows);
    array_free(&probe.cells);
    scratch_free(&probe.scratch);
    return status;
}
