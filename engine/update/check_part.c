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

static fdx_status check_packed(SegmentCheck *check, const Packed *packed, uint64_t gap_count, fdx_error *error) {
    uint64_t gaps = 0;
    for (uint64_t code = 0; packed->dictionary && code <= packed->header.max_code; code++)
        if (packed_code_of(packed, packed_cell_of_code(packed, code)) != code)
            return damaged(check->segment, "a dictionary cannot find its own cell", error);
    for (uint64_t at = 0, previous = 0; at < packed->header.count; at++) {
        uint64_t code = packed_code(packed, at);
        if (packed->header.ascending && code < previous)
            return damaged(check->segment, "an ascending column is out of order", error);
        gaps += packed_is_gap(packed, code);
        if ((at == 0 || code != previous) && !packed_is_gap(packed, code))
            FDX_TRY(check_cell(check, packed, packed_cell_of_code(packed, code), error));
        previous = code;
    }
    return gaps == gap_count ? FDX_OK : damaged(check->segment, "a column miscounts its gaps", error);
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

/* A look-up trusts that a row has a path just where the cells above it say so. */
static fdx_status check_path(const Segment *segment, uint32_t path, fdx_error *error) {
    const Packed *column = &segment->columns[path];
    uint32_t parent = segment->paths[path].parent;
    for (uint32_t row = 0; row < segment->row_count; row++) {
        bool is_due = !segment_is_residue(segment, row), is_open = false;
        if (parent != NO_PATH) {
            const Packed *above = &segment->columns[parent];
            Cell cell = packed_cell(above, row);
            uint32_t argument = path - segment->paths[parent].first_child;
            is_open = cell_is_variable(cell) && !packed_is_gap(above, packed_code(above, row));
            is_due = is_open || (argument < cell_arity(cell) && segment_child(segment, parent, cell, argument) == path);
        }
        if (is_due == packed_is_gap(column, packed_code(column, row)) ||
            (is_open && !cell_is_variable(packed_cell(column, row))))
            return damaged(segment, "a column disagrees with the path above it", error);
    }
    return FDX_OK;
}

/* Checks all but the residue's rows. */
static fdx_status check_rows(SegmentCheck *check, const Segment *segment, fdx_error *error) {
    for (uint32_t i = 0; i < segment->path_count; i++) {
        FDX_TRY(check_packed(check, &segment->columns[i], segment->paths[i].gap_count, error));
        if (!segment_is_plain(segment)) FDX_TRY(check_path(segment, i, error));
    }
    FDX_TRY(check_packed(check, &segment->heap, 0, error));
    for (uint32_t row = 0, odd = 0; row < segment->row_count; row++) {
        if (segment_is_residue(segment, row)) {
            if (packed_code(&segment->residue_rows, odd++) == row) continue;
            return damaged(segment, "a row is missing from its residue", error);
        }
        Clause clause;
        FDX_TRY_MEMORY(segment_read(segment, row, &check->cells, &clause), error);
        if (flags_of(clause) & ~segment->regular_flags)
            return damaged(segment, "a segment's flags deny its rows", error);
    }
    return FDX_OK;
}

static fdx_status check_contents(SegmentCheck *check, fdx_error *error) {
    const Segment *segment = check->segment;
    region_verify(&segment->region, 0, segment->region.size);
    FDX_TRY(health_check(segment->region.health, error));
    FDX_TRY(check_rows(check, segment, error));
    return segment->residue ? check_rows(check, segment->residue, error) : FDX_OK;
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
    if (probe->method->uses_paths && segment_is_residue(probe->segment, row)) return FDX_OK;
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
