#include "engine/datalog/plan/reading.h"

#include "engine/base/threads.h"
#include "simd/slices.h"

enum {
    BLOCK_ROWS = RANGE_BLOCK_ROWS,
    FILTER_SPEEDUP = 32, /* over reading a row */
    SPREAD_ROWS = 1 << 17,
    JOB_ROWS = 16 * BLOCK_ROWS
};

/* Some rows of a segment: those listed, or else a run. */
typedef struct {
    const Segment *segment;
    const uint32_t *rows;
    size_t first, count;
} ReadBlock;

static void decode(const ReadBlock *block, uint32_t argument, Cell *cells) {
    const Packed *column = &block->segment->columns[argument];
    if (!block->rows) packed_read(column, block->first, block->count, cells);
    for (size_t i = 0; block->rows && i < block->count; i++) cells[i] = packed_cell(column, block->rows[i]);
}

static uint32_t first_argument(const Selection *selection, Cell variable) {
    uint32_t argument = 0;
    while (selection->pattern[argument] != variable) argument++;
    return argument;
}

static bool append_block(RelationReading *reading, const ReadBlock *block) {
    Workspace *workspace = reading->workspace;
    Relation *relation = reading->relation;
    Cell cells[BLOCK_ROWS];
    if (!relation_reserve(relation, &workspace->budget, block->count)) return false;
    for (uint32_t column = 0; block->count && column < relation->width; column++) {
        decode(block, first_argument(&reading->view->selection, cell_variable(column)), cells);
        Id *ids = relation->columns[column] + relation->count;
        values_find_all(&workspace->values, cells, block->count, ids);
        if (!values_complete(&workspace->values, &workspace->budget, cells, block->count, ids)) return false;
    }
    relation->count += block->count;
    return true;
}

/* ---- Which rows of a block fit: a bit for each ---- */

static void set_first_bits(uint64_t *bits, size_t count) {
    memset(bits, 0xff, count / 64 * sizeof *bits);
    if (count % 64) bits[count / 64] = (UINT64_C(1) << count % 64) - 1;
}

static void keep_equal(const ReadBlock *block, uint32_t argument, const Cell *others, size_t step, uint64_t *bits) {
    Cell cells[BLOCK_ROWS];
    decode(block, argument, cells);
    for (size_t i = 0; i < block->count; i++) bits[i / 64] &= ~((uint64_t)(cells[i] != others[i * step]) << i % 64);
}

static bool keep_fitting(const View *view, const ReadBlock *block, uint64_t *bits) {
    const Selection *selection = &view->selection;
    Cell cells[BLOCK_ROWS];
    for (uint32_t i = 0; i < selection->filter_count; i++) {
        uint32_t argument = selection->filters[i].argument;
        if (block->rows) decode(block, argument, cells);
        if (!(block->rows ? range_keep_cells(&view->ranges[i], cells, block->count, bits)
                          : range_keep_rows(&view->ranges[i], &block->segment->columns[argument], block->first,
                                            block->count, bits)))
            return false;
    }
    for (uint32_t i = 0; i < selection->facts->arity; i++) {
        if (!cell_is_variable(selection->pattern[i]) || first_argument(selection, selection->pattern[i]) == i) continue;
        decode(block, first_argument(selection, selection->pattern[i]), cells);
        keep_equal(block, i, cells, 1, bits);
    }
    return true;
}

static bool append_fitting(RelationReading *reading, const ReadBlock *block, uint64_t *bits) {
    if (!keep_fitting(reading->view, block, bits)) return false;
    size_t words = bitmap_words(block->count), count = slice_kernels()->popcount(bits, words);
    if (count == block->count) return append_block(reading, block);
    uint32_t rows[BLOCK_ROWS];
    if (reading->relation->width) slice_kernels()->to_rows(bits, words, (uint32_t)block->first, rows);
    for (size_t i = 0; reading->relation->width && block->rows && i < count; i++) rows[i] = block->rows[rows[i]];
    return append_block(reading, &(ReadBlock){block->segment, rows, 0, count});
}

/* ---- Look-ups ---- */

static bool read_window(RelationReading *reading, const Candidates *candidates, const Cell *pattern) {
    const Search *search = &candidates->search;
    const Facts *facts = reading->view->selection.facts;
    const uint64_t *skipped = facts_skipped(facts, candidates->part);
    for (size_t at = 0; at < search->rows.count; at += BLOCK_ROWS) {
        ReadBlock block = {&candidates->part->segment, search->rows.items + at, 0,
                           LESSER(search->rows.count - at, (size_t)BLOCK_ROWS)};
        uint64_t bits[BLOCK_ROWS / 64];
        set_first_bits(bits, block.count);
        for (size_t i = 0; skipped && i < block.count; i++)
            bits[i / 64] &= ~((uint64_t)bitmap_test(skipped, block.rows[i]) << i % 64);
        for (uint32_t i = 0; !search->exact && i < facts->arity; i++)
            if (pattern[i] != ANY_VALUE && !cell_is_variable(pattern[i])) keep_equal(&block, i, &pattern[i], 0, bits);
        if (!append_fitting(reading, &block, bits)) return false;
    }
    return true;
}

bool reading_look_up(RelationReading *reading, const Cell *pattern) {
    Workspace *workspace = reading->workspace;
    const Facts *facts = reading->view->selection.facts;
    Cell cells[MAX_WIDTH + 1];
    Term goal = {cells, facts->arity + 1, 0};
    cells[0] = facts->predicate->functor;
    for (uint32_t i = 0; i < facts->arity; i++)
        cells[i + 1] =
            pattern[i] == ANY_VALUE || cell_is_variable(pattern[i]) ? cell_variable(goal.variable_count++) : pattern[i];
    Candidates *candidates = &workspace->candidates;
    candidates_start(candidates, &workspace->context->searcher, facts->predicate, goal, FDX_UNIFIABLE, false);
    reading->effort += LOOK_UP_EFFORT;
    fdx_status status;
    while ((status = candidates_next(candidates, &workspace->context->searcher, NULL)) == FDX_OK) {
        reading->effort += candidates->search.rows.count;
        if (reading->effort > reading->allowance) return true;
        if (!read_window(reading, candidates, pattern) || !workspace_may_go_on(workspace)) return false;
    }
    return status == FDX_DONE;
}

/* ---- A whole segment on all cores. Threads find the ids that exist; one thread then adds the others. ---- */

typedef struct {
    Workspace *workspace;
    const Packed *column;
    size_t rows;
    Id *ids;
} CellTranslation;

static fdx_status find_ids(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    const CellTranslation *translation = context;
    Cell cells[BLOCK_ROWS];
    for (size_t first = job * JOB_ROWS; first < LESSER((job + 1) * JOB_ROWS, translation->rows); first += BLOCK_ROWS) {
        size_t count = LESSER(translation->rows - first, (size_t)BLOCK_ROWS);
        packed_read(translation->column, first, count, cells);
        values_find_all(&translation->workspace->values, cells, count, translation->ids + first);
    }
    return workspace_may_go_on(translation->workspace) ? FDX_OK : FDX_ERROR_CANCELLED;
}

static bool add_missing_ids(Workspace *workspace, const CellTranslation *translation) {
    Cell cells[BLOCK_ROWS];
    for (size_t first = 0; first < translation->rows; first += BLOCK_ROWS) {
        size_t count = LESSER(translation->rows - first, (size_t)BLOCK_ROWS), known = 0;
        Id *ids = translation->ids + first;
        while (known < count && ids[known] != NO_ID) known++;
        if (known == count) continue;
        packed_read(translation->column, first, count, cells);
        if (!values_complete(&workspace->values, &workspace->budget, cells, count, ids) ||
            !workspace_may_go_on(workspace))
            return false;
    }
    return true;
}

static bool translate_segment(RelationReading *reading, const Segment *segment) {
    Workspace *workspace = reading->workspace;
    Relation *relation = reading->relation;
    if (!relation_reserve(relation, &workspace->budget, segment->row_count)) return false;
    for (uint32_t i = 0; i < relation->width; i++) {
        const Packed *column = &segment->columns[first_argument(&reading->view->selection, cell_variable(i))];
        CellTranslation translation = {workspace, column, segment->row_count, relation->columns[i] + relation->count};
        size_t jobs = (translation.rows + JOB_ROWS - 1) / JOB_ROWS;
        if (threads_each(workspace->context->goal_threads, jobs, find_ids, &translation, NULL) != FDX_OK ||
            !add_missing_ids(workspace, &translation))
            return false;
    }
    relation->count += segment->row_count;
    reading->effort += segment->row_count;
    return true;
}

/* ---- Scans ---- */

static bool keeps_every_row(const Selection *selection) {
    uint32_t variables = 0;
    for (uint32_t i = 0; i < selection->facts->arity; i++) variables += cell_is_variable(selection->pattern[i]);
    return !selection->filter_count && variables == selection->width;
}

uint64_t reading_scan_effort(const View *view) {
    const Selection *selection = &view->selection;
    return selection->facts->count / (selection->filter_count || !selection->width ? FILTER_SPEEDUP : 1);
}

static bool scan_part(RelationReading *reading, const Part *part) {
    const Segment *segment = &part->segment;
    const Selection *selection = &reading->view->selection;
    const uint64_t *skipped = facts_skipped(selection->facts, part);
    if (!skipped && segment->row_count >= SPREAD_ROWS && selection->width && keeps_every_row(selection))
        return translate_segment(reading, segment);
    for (size_t first = 0; first < segment->row_count && reading->effort <= reading->allowance; first += BLOCK_ROWS) {
        ReadBlock block = {segment, NULL, first, LESSER(segment->row_count - first, (size_t)BLOCK_ROWS)};
        uint64_t bits[BLOCK_ROWS / 64];
        set_first_bits(bits, block.count);
        for (size_t word = 0; skipped && word < bitmap_words(block.count); word++)
            bits[word] &= ~skipped[first / 64 + word];
        size_t before = reading->relation->count;
        if (!append_fitting(reading, &block, bits) || !workspace_may_go_on(reading->workspace)) return false;
        if (selection->width) reading->effort += reading->relation->count - before;
    }
    return true;
}

bool reading_scan(RelationReading *reading) {
    const Predicate *predicate = reading->view->selection.facts->predicate;
    for (size_t i = 0; i < predicate->part_count; i++)
        if (!scan_part(reading, &predicate->parts[i])) return false;
    return true;
}
