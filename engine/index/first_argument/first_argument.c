#include "engine/index/first_argument/first_argument.h"

#include "engine/base/ticks.h"
#include "engine/index/methods.h"
#include "engine/index/paths/row_sets.h"
#include "engine/index/scan.h"

/* Sets are linked by symbol. These two, under an owner of their own, hold the first and the last row of each run of
 * variables. */
enum { OWNER_SYMBOLS, OWNER_RUNS };
enum { KEY_FIRST_ROWS, KEY_LAST_ROWS };

typedef struct {
    uint32_t argument;
    uint32_t variable_rows;
    RowSetsHeader sets;
} FirstArgumentHeader;

typedef struct {
    const Segment *segment;
    FirstArgumentHeader header;
    RowSets sets;
    PathRowSet first_rows, last_rows;
} FirstArgument;

static bool add_row(RowSetsBuilder *sets, uint32_t owner, uint64_t key, uint32_t row) {
    uint32_t set = row_sets_link_set(sets, owner, key);
    if (set != NO_LINK) row_sets_add(sets, set, row);
    return set != NO_LINK;
}

static fdx_status add_rows(const Segment *segment, FirstArgumentHeader *header, RowSetsBuilder *sets,
                           fdx_error *error) {
    bool is_in_run = false;
    header->variable_rows = 0;
    for (uint32_t row = 0; row < segment->row_count; row++) {
        FDX_TRY(tick_status(1, error));
        Cell cell = packed_cell(&segment->columns[header->argument], row);
        if (!cell_is_variable(cell)) FDX_TRY_MEMORY(add_row(sets, OWNER_SYMBOLS, cell, row), error);
        if (cell_is_variable(cell) != is_in_run)
            FDX_TRY_MEMORY(add_row(sets, OWNER_RUNS, is_in_run ? KEY_LAST_ROWS : KEY_FIRST_ROWS, row - is_in_run),
                           error);
        is_in_run = cell_is_variable(cell);
        header->variable_rows += is_in_run;
        if (!sets->rows) FDX_TRY(row_sets_check_size(sets, error));
    }
    if (is_in_run) FDX_TRY_MEMORY(add_row(sets, OWNER_RUNS, KEY_LAST_ROWS, segment->row_count - 1), error);
    return FDX_OK;
}

static fdx_status fill_section(const Segment *segment, FirstArgumentHeader header, RowSetsBuilder *sets, Bytes *section,
                               fdx_error *error) {
    FDX_TRY(add_rows(segment, &header, sets, error));
    FDX_TRY_MEMORY(bytes_append(section, &header, sizeof header) && row_sets_lay_out(sets, section, &header.sets),
                   error);
    memcpy(section->items, &header, sizeof header);
    return add_rows(segment, &header, sets, error);
}

static fdx_status first_argument_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    FirstArgumentHeader header = {.argument = request->arguments ? (uint32_t)__builtin_ctzll(request->arguments) : 0};
    if (header.argument >= request->segment->arity) return FDX_OK;
    RowSetsBuilder sets = {.memory = request->memory};
    fdx_status status = fill_section(request->segment, header, &sets, section, error);
    row_sets_builder_free(&sets);
    return status;
}

static PathRowSet find_set(const RowSets *sets, uint32_t owner, uint64_t key) {
    return row_sets_get(sets, row_sets_follow(sets, owner, key));
}

static fdx_status first_argument_open(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    const FirstArgumentHeader *header = region_array(section, 0, 1, sizeof(FirstArgumentHeader));
    RowSets sets;
    if (!header || header->argument >= segment->arity || !row_sets_open(&sets, section, &header->sets))
        return region_damaged(section, "a first-argument index is cut short", error);
    PathRowSet first_rows = find_set(&sets, OWNER_RUNS, KEY_FIRST_ROWS),
               last_rows = find_set(&sets, OWNER_RUNS, KEY_LAST_ROWS);
    if (first_rows.size != last_rows.size) return region_damaged(section, "a run of variables has no end", error);
    FirstArgument *index = memory_allocate(1, sizeof *index);
    FDX_TRY_MEMORY(index, error);
    *index = (FirstArgument){segment, *header, sets, first_rows, last_rows};
    *view = index;
    return FDX_OK;
}

/* The clauses that a goal tries. */
typedef struct {
    bool takes_all, takes_runs;
    PathRowSet same_symbol;
    bool is_exact;
} ArgumentTrial;

static ArgumentTrial trial_of(const FirstArgument *index, const Search *search) {
    const Cell *key = search->goal.cells + 1;
    for (uint32_t i = 0; i < index->header.argument; i++) key = term_end(key);
    bool binds_goal = match_binds_goal(search->match);
    if (cell_is_variable(*key)) return (ArgumentTrial){.takes_all = binds_goal, .takes_runs = true};
    /* A constant, and a variable of its own for each other argument. */
    uint32_t arity = index->segment->arity;
    bool is_only_key = search->goal_is_linear && search->goal.length == arity + 1;
    for (uint32_t i = 1; is_only_key && i <= arity; i++)
        is_only_key = search->goal.cells + i == key || cell_is_variable(search->goal.cells[i]);
    return (ArgumentTrial){.takes_runs = match_binds_head(search->match),
                           .same_symbol = find_set(&index->sets, OWNER_SYMBOLS, *key),
                           .is_exact = binds_goal && is_only_key};
}

static double first_argument_estimate(const void *view, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const FirstArgument *index = view;
    ArgumentTrial trial = trial_of(index, search);
    double rows = (double)trial.same_symbol.size + (trial.takes_runs ? index->header.variable_rows : 0);
    return 150 + (trial.takes_all ? index->segment->row_count : rows) * (2 + candidate_cost(index->segment));
}

/* Merges the symbol's rows with the runs, and stops when the window is full. */
static bool merge_trial(const FirstArgument *index, ArgumentTrial trial, Search *search) {
    const uint32_t *same = row_sets_rows(&index->sets, trial.same_symbol), *firsts = NULL, *lasts = NULL;
    size_t same_count = trial.same_symbol.size, run_count = trial.takes_runs ? index->first_rows.size : 0;
    if (run_count)
        firsts = row_sets_rows(&index->sets, index->first_rows), lasts = row_sets_rows(&index->sets, index->last_rows);
    size_t at = 0, run = 0;
    for (uint32_t row = search->from;; row++) {
        at = rows_seek(same, same_count, at, row);
        run = rows_seek(lasts, run_count, run, row);
        uint32_t next = LESSER(at < same_count ? same[at] : UINT32_MAX, run < run_count ? firsts[run] : UINT32_MAX);
        row = GREATER(row, next);
        if (row >= index->segment->row_count) return true;
        if (search->rows.count > search->wanted) {
            search->resume = row;
            return true;
        }
        if (!array_push(&search->rows, row)) return false;
    }
}

static bool first_argument_select(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    const FirstArgument *index = view;
    for (size_t i = 0; i < count; i++) {
        ArgumentTrial trial = trial_of(index, searches[i]);
        searches[i]->exact = trial.is_exact;
        if (!(trial.takes_all ? search_every_row(index->segment, searches[i]) : merge_trial(index, trial, searches[i])))
            return false;
        scratch->counters.bytes_touched += sizeof(RowSetLink) + searches[i]->rows.count * sizeof(uint32_t);
    }
    return true;
}

const IndexMethod first_argument_method = {
    .name = "first-argument",
    .kind = INDEX_FIRST_ARGUMENT,
    .version = 1,
    .resumes = true,
    .fallback = &scan_method,
    .build = first_argument_build,
    .open = first_argument_open,
    .close = memory_free,
    .estimate = first_argument_estimate,
    .select = first_argument_select,
};
