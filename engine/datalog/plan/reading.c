#include "engine/datalog/plan/reading.h"

#include "engine/base/threads.h"
#include "simd/slices.h"

enum {
    BLOCK_ROWS = RANGE_BLOCK_ROWS,
    BLOCK_WORDS = BLOCK_ROWS / 64,
    FILTER_SPEEDUP = 32, /* over reading a row */
    SPREAD_ROWS = 1 << 16,
    JOB_BLOCKS = 8
};

/* Some rows of a segment: those listed, or else a run. */
typedef struct {
    const RelationReading *reading;
    const Segment *segment;
    const uint32_t *rows;
    size_t first, count;
    const uint64_t *wanted; /* a bit for each; NULL for all */
    Cells *buffer;
} ReadBlock;

/* ---- Values ---- */

static bool decode_term(const ReadBlock *block, uint32_t row, uint32_t argument, Cell *value) {
    Values *values = &block->reading->workspace->values;
    Clause clause;
    if (!segment_read(block->segment, row, block->buffer, &clause)) return false;
    const Cell *term = clause.cells + 1;
    while (argument--) term = term_end(term);
    *value = *term;
    if (!cell_is_compound(*term)) return true;
    Id id = values_intern_term(values, term);
    *value = RECORD_TAG | id;
    return id != NO_ID;
}

/* Compounds become records. A row of the residue has a gap in the column, and is read whole. */
static bool decode(const ReadBlock *block, uint32_t argument, Cell *cells) {
    const Segment *segment = block->segment;
    segment_read_path(segment, argument, block->rows, block->first, block->count, cells);
    if (!segment->residue && !packed_has(&segment->columns[argument], FDX_COMPOUND)) return true;
    size_t at = 0;
    while (at < block->count && cell_is_constant(cells[at])) at++;
    if (at == block->count) return true;
    values_lock(&block->reading->workspace->values, true);
    for (; at < block->count; at++) {
        if (cell_is_constant(cells[at])) continue;
        if (block->wanted && !bitmap_test(block->wanted, at))
            cells[at] = CELL_NIL;
        else if (!decode_term(block, block->rows ? block->rows[at] : (uint32_t)(block->first + at), argument,
                              &cells[at]))
            break;
    }
    values_unlock(&block->reading->workspace->values);
    return at == block->count;
}

static uint32_t first_argument(const View *view, Cell variable) {
    uint32_t argument = 0;
    while (view->pattern[argument] != variable) argument++;
    return argument;
}

/* Writes the wanted rows, which are `count`, from row `place` of the relation on. */
static bool write_block(const ReadBlock *block, size_t count, size_t place) {
    const RelationReading *reading = block->reading;
    uint32_t chosen[BLOCK_ROWS], rows[BLOCK_ROWS];
    Cell cells[BLOCK_ROWS];
    if (!count || !reading->relation->width) return true;
    bool is_partial = count < block->count, is_sparse = count < block->count / 4;
    if (is_partial) slice_kernels()->to_rows(block->wanted, bitmap_words(block->count), 0, chosen);
    for (size_t i = 0; is_sparse && i < count; i++)
        rows[i] = block->rows ? block->rows[chosen[i]] : (uint32_t)block->first + chosen[i];
    ReadBlock source = is_sparse ? (ReadBlock){reading, block->segment, rows, 0, count, NULL, block->buffer} : *block;
    for (uint32_t column = 0; column < reading->relation->width; column++) {
        if (!decode(&source, first_argument(reading->view, cell_variable(column)), cells)) return false;
        for (size_t i = 0; is_partial && !is_sparse && i < count; i++) cells[i] = cells[chosen[i]];
        if (!values_intern_all(&reading->workspace->values, cells, count, reading->relation->columns[column] + place))
            return false;
    }
    return true;
}

/* ---- Which rows of a block fit: a bit for each ---- */

static void set_first_bits(uint64_t *bits, size_t count) {
    memset(bits, 0xff, count / 64 * sizeof *bits);
    if (count % 64) bits[count / 64] = (UINT64_C(1) << count % 64) - 1;
}

static bool keep_equal(const ReadBlock *block, uint32_t argument, const Cell *others, size_t step, uint64_t *bits) {
    Cell cells[BLOCK_ROWS];
    if (!decode(block, argument, cells)) return false;
    for (size_t first = 0; first < block->count; first += 64) {
        uint64_t equal = 0;
        for (size_t i = first; i < LESSER(first + 64, block->count); i++)
            equal |= (uint64_t)(cells[i] == others[i * step]) << i % 64;
        bits[first / 64] &= equal;
    }
    return true;
}

static bool keep_in_range(const ReadBlock *block, uint32_t argument, const Range *range, uint64_t *bits) {
    Values *values = &block->reading->workspace->values;
    Cell cells[BLOCK_ROWS];
    bool decodes = block->rows || block->segment->residue;
    if (decodes && !decode(block, argument, cells)) return false;
    values_lock(values, false);
    bool is_kept = decodes
                       ? range_keep_cells(range, cells, block->count, bits)
                       : range_keep_rows(range, &block->segment->columns[argument], block->first, block->count, bits);
    values_unlock(values);
    return is_kept;
}

/* `bits` is what the block wants. */
static bool keep_fitting(const ReadBlock *block, bool has_constants, uint64_t *bits) {
    const View *view = block->reading->view;
    for (uint32_t i = 0; i < view->selection.filter_count; i++)
        if (!keep_in_range(block, view->selection.filters[i].argument, &view->ranges[i], bits)) return false;
    for (uint32_t i = 0; i < view->selection.facts->arity; i++) {
        Cell cells[BLOCK_ROWS], own = view->pattern[i];
        if (own == ANY_VALUE || (cell_is_variable(own) ? first_argument(view, own) == i : has_constants)) continue;
        if (!(cell_is_variable(own)
                  ? decode(block, first_argument(view, own), cells) && keep_equal(block, i, cells, 1, bits)
                  : keep_equal(block, i, &own, 0, bits)))
            return false;
    }
    return true;
}

static size_t count_wanted(const ReadBlock *block) {
    return slice_kernels()->popcount(block->wanted, bitmap_words(block->count));
}

/* ---- Look-ups ---- */

static bool read_window(RelationReading *reading, const Candidates *candidates, uint32_t column, Cell key) {
    const Search *search = &candidates->search;
    const View *view = reading->view;
    const uint64_t *skipped = facts_skipped(view->selection.facts, candidates->part);
    for (size_t at = 0; at < search->rows.count; at += BLOCK_ROWS) {
        uint64_t bits[BLOCK_WORDS];
        ReadBlock block = {reading,
                           &candidates->part->segment,
                           search->rows.items + at,
                           0,
                           LESSER(search->rows.count - at, (size_t)BLOCK_ROWS),
                           bits,
                           &reading->row};
        set_first_bits(bits, block.count);
        for (size_t i = 0; skipped && i < block.count; i++)
            bits[i / 64] &= ~((uint64_t)bitmap_test(skipped, block.rows[i]) << i % 64);
        if ((!search->exact && column != NO_COLUMN &&
             !keep_equal(&block, first_argument(view, column), &key, 0, bits)) ||
            !keep_fitting(&block, search->exact, bits))
            return false;
        size_t count = count_wanted(&block);
        if (!relation_reserve(reading->relation, reading->workspace->budget, count) ||
            !write_block(&block, count, reading->relation->count))
            return false;
        reading->relation->count += count;
    }
    return true;
}

/* Its length is 0 if it has a name that the database lacks. */
static bool make_goal(RelationReading *reading, uint32_t column, Cell key, Term *goal) {
    const Values *values = &reading->workspace->values;
    const Facts *facts = reading->view->selection.facts;
    Cells *cells = &reading->goal;
    uint32_t variables = 0;
    cells->count = 0;
    if (!array_push(cells, facts->predicate->functor)) return false;
    for (uint32_t i = 0; i < facts->arity; i++) {
        Cell own = column != NO_COLUMN && reading->view->pattern[i] == column ? key : reading->view->pattern[i];
        if (!values_expand(values, own == ANY_VALUE || cell_is_variable(own) ? cell_variable(variables++) : own, cells))
            return false;
    }
    *goal = (Term){cells->items, (uint32_t)cells->count, variables};
    for (size_t i = 0; i < cells->count; i++)
        if (cell_has_symbol(cells->items[i]) && cell_symbol(cells->items[i]) >= values->atom_count) goal->length = 0;
    return true;
}

/* A constant that most rows have is quicker to scan for. */
static bool is_most(const RelationReading *reading, const Candidates *candidates) {
    const Search *search = &candidates->search;
    uint64_t rows = reading->view->selection.facts->count;
    return rows >= SPREAD_ROWS && rows <= reading->allowance && search->rows.count >= 256 &&
           search->rows.items[search->rows.count - 1] - search->rows.items[0] < 8 * search->rows.count &&
           search->rows.items[0] < 64 * search->rows.count;
}

bool reading_look_up(RelationReading *reading, uint32_t column, Id key) {
    Workspace *workspace = reading->workspace;
    Candidates *candidates = &workspace->candidates;
    Cell value = column == NO_COLUMN ? NO_CELL : values_cell(&workspace->values, key);
    Term goal;
    reading->effort += LOOK_UP_EFFORT;
    if (!make_goal(reading, column, value, &goal)) return false;
    if (!goal.length) return true;
    candidates_start(candidates, &workspace->context->searcher, reading->view->selection.facts->predicate, goal,
                     FDX_UNIFIABLE, false);
    fdx_error error;
    fdx_status status;
    while ((status = candidates_next(candidates, &workspace->context->searcher, &error)) == FDX_OK) {
        if (column == NO_COLUMN && is_most(reading, candidates)) {
            reading->relation->count = reading->effort = 0;
            return reading_scan(reading);
        }
        reading->effort += candidates->search.rows.count;
        if (reading->effort > reading->allowance) return true;
        if (!read_window(reading, candidates, column, value)) return false;
        if (candidates->search.rows.count > 64 && !workspace_may_go_on(workspace)) return false;
    }
    return status == FDX_DONE || (status != FDX_ERROR_MEMORY && workspace_stop(workspace, STOP_ENDED, &error));
}

/* ---- Scans, on all cores: first which rows fit, and so where each block's go; then their values ---- */

typedef struct {
    const RelationReading *reading;
    const Part *part;
    size_t block_count;
    uint64_t *bits;
    size_t *places; /* for each block its count, and then its first row in the relation */
    bool writes;
} PartScan;

static bool scan_block(const PartScan *scan, size_t number, Cells *buffer) {
    const Segment *segment = &scan->part->segment;
    uint64_t *bits = scan->bits + number * BLOCK_WORDS;
    size_t first = number * BLOCK_ROWS;
    ReadBlock block = {scan->reading, segment, NULL, first, LESSER(segment->row_count - first, (size_t)BLOCK_ROWS),
                       bits,          buffer};
    if (scan->writes) return write_block(&block, scan->places[number + 1] - scan->places[number], scan->places[number]);
    const uint64_t *skipped = facts_skipped(scan->reading->view->selection.facts, scan->part);
    set_first_bits(bits, block.count);
    for (size_t word = 0; skipped && word < bitmap_words(block.count); word++)
        bits[word] &= ~skipped[first / 64 + word];
    if (!keep_fitting(&block, false, bits)) return false;
    scan->places[number + 1] = count_wanted(&block);
    return true;
}

static fdx_status scan_blocks(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    const PartScan *scan = context;
    Cells buffer = {0};
    size_t at = job * JOB_BLOCKS, end = LESSER(at + JOB_BLOCKS, scan->block_count);
    while (at < end && scan_block(scan, at, &buffer)) at++;
    array_free(&buffer);
    return at == end && workspace_may_go_on(scan->reading->workspace) ? FDX_OK : error_memory(error);
}

static bool run_scan(PartScan *scan) {
    unsigned threads = scan->part->segment.row_count >= SPREAD_ROWS ? workspace_threads(scan->reading->workspace) : 1;
    return threads_each(threads, (scan->block_count + JOB_BLOCKS - 1) / JOB_BLOCKS, scan_blocks, scan, NULL) == FDX_OK;
}

static bool scan_part(RelationReading *reading, const Part *part) {
    Relation *relation = reading->relation;
    size_t blocks = (part->segment.row_count + BLOCK_ROWS - 1) / BLOCK_ROWS;
    uint64_t *memory = budget_allocate(reading->workspace->budget, blocks + 1, (BLOCK_WORDS + 1) * sizeof *memory);
    PartScan scan = {reading, part, blocks, memory, memory ? (size_t *)(memory + blocks * BLOCK_WORDS) : NULL, false};
    bool is_sound = memory && run_scan(&scan);
    if (is_sound) {
        scan.places[0] = relation->count;
        for (size_t i = 0; i < blocks; i++) scan.places[i + 1] += scan.places[i];
        size_t count = scan.places[blocks] - relation->count;
        if (relation->width) reading->effort += count;
        scan.writes = true;
        is_sound =
            reading->effort > reading->allowance ||
            (relation_reserve(relation, reading->workspace->budget, count) && (!relation->width || run_scan(&scan)));
        relation->count += count;
    }
    memory_free(memory);
    return is_sound;
}

uint64_t reading_scan_effort(const View *view) {
    const Selection *selection = &view->selection;
    return selection->facts->count / (selection->filter_count || !selection->width ? FILTER_SPEEDUP : 1);
}

bool reading_scan(RelationReading *reading) {
    const Predicate *predicate = reading->view->selection.facts->predicate;
    for (size_t i = 0; i < predicate->part_count && reading->effort <= reading->allowance; i++)
        if (!scan_part(reading, &predicate->parts[i])) return false;
    return true;
}
