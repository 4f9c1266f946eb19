#include "engine/datalog/plan/column_scan.h"

#include "engine/datalog/plan/sieve.h"
#include "engine/index/access/path_tests.h"
#include "engine/index/scan.h"

enum {
    JOB_ROWS = 1 << 16,
    BLOCK_ROWS = 1 << 12,
    DENSE_SHARE = 12 /* where one row in so many passes, no index would be quicker */
};

typedef struct {
    const RowFinder *finder;
    const Part *part;
    bool lists_codes;
    Constraints constraints;
    uint32_t first, job_rows;
    _Atomic uint64_t proposed, bytes_touched;
    Rows *found;     /* of each job */
    SeenCodes *seen; /* of each worker, whose jobs ascend, so that no value's first row is dropped */
} ColumnScan;

static bool scan_stretch(ColumnScan *scan, size_t job, SeenCodes *seen, Search *search, RowSieve *sieve) {
    const View *view = scan->finder->view;
    const Segment *segment = &scan->part->segment;
    Rows *rows = &search->rows;
    PathTests tests;
    if (!path_tests_find(&tests, &view->access, segment, view->goal, sieve->scratch)) return false;
    uint32_t on_codes = path_tests_on_codes(&tests);
    search->from = scan->first + (uint32_t)job * scan->job_rows;
    uint32_t end = search->from + LESSER(scan->job_rows, segment->row_count - search->from);
    for (double cost = 0; search->from < end; search->from = search->resume) {
        if (!path_tests_scan(&tests, on_codes, false, end, search, &cost, sieve->scratch)) return false;
        rows->count = constraints_filter_rows(segment, &scan->constraints, ~0U, rows->items, rows->count);
        sieve->is_exact = scan->constraints.are_exact;
        path_tests_filter(&tests, ~on_codes, rows, &sieve->is_exact, sieve->scratch);
        atomic_fetch_add(&scan->proposed, rows->count);
        if (!sieve_rows(sieve) || (scan->lists_codes && !sieve_to_codes(scan->finder, scan->part, seen, rows)) ||
            (rows->count && !array_append(&scan->found[job], rows->items, rows->count)))
            return false;
    }
    return workspace_may_go_on(scan->finder->workspace);
}

static fdx_status scan_job(void *context, size_t job, unsigned worker, fdx_error *error) {
    ColumnScan *scan = context;
    Search search = {.wanted = BLOCK_ROWS};
    IndexScratch scratch = {0};
    Cells clause = {0};
    RowSieve sieve = {scan->finder, scan->part, scan->finder->view->goal, &search.rows, false, true, &scratch, &clause};
    bool is_sound = scan_stretch(scan, job, &scan->seen[worker], &search, &sieve);
    atomic_fetch_add(&scan->bytes_touched, scratch.counters.bytes_touched);
    array_free(&search.rows);
    array_free(&clause);
    scratch_free(&scratch);
    return is_sound ? FDX_OK : error_memory(error);
}

static bool add_scanned(RowFinder *finder, const ColumnScan *scan, size_t jobs) {
    size_t count = 0;
    for (size_t i = 0; i < jobs; i++) {
        if (scan->lists_codes && !sieve_repeats(finder, scan->part, &finder->seen, &scan->found[i])) return false;
        count += scan->found[i].count;
    }
    if (!budget_reserve(finder->workspace->budget, &finder->listed, count)) return false;
    for (size_t i = 0; i < jobs; i++)
        if (!finder_add_rows(finder, scan->part, &scan->found[i], scan->lists_codes)) return false;
    return true;
}

bool column_scan_pays(const RowFinder *finder, const Candidates *candidates) {
    const Search *search = &candidates->search;
    const Segment *segment = &candidates->part->segment;
    uint32_t left = segment->row_count - search->resume;
    return candidates->narrowing.source == &columns_method && workspace_threads(finder->workspace) > 1 &&
           !segment->residue && !candidates->has_unordered && finder->view->selection.width &&
           left > workspace_scaled(finder->workspace, 2 * (uint64_t)JOB_ROWS) &&
           search->rows.count * DENSE_SHARE >= search->resume - search->from &&
           finder->allowance - finder->effort >= left;
}

bool column_scan_rest(RowFinder *finder, Candidates *candidates) {
    Workspace *workspace = finder->workspace;
    Searcher *searcher = &workspace->context->searcher;
    const Segment *segment = &candidates->part->segment;
    ColumnScan scan = {finder, candidates->part, sieve_column_of_set(finder, candidates->part),
                       .first = candidates->search.resume, .job_rows = (uint32_t)workspace_scaled(workspace, JOB_ROWS)};
    candidates->search.resume = segment->row_count;
    if (!constraints_of(segment, &candidates->search, &scan.constraints)) return true;
    size_t jobs = ((size_t)(segment->row_count - scan.first) + scan.job_rows - 1) / scan.job_rows;
    unsigned threads = workspace_threads(workspace);
    scan.found = budget_zeroed(workspace->budget, jobs, sizeof *scan.found);
    scan.seen = budget_zeroed(workspace->budget, threads, sizeof *scan.seen);
    double start = profile_now(searcher->options.profile);
    bool is_sound = scan.found && scan.seen && threads_each(threads, jobs, scan_job, &scan, NULL) == FDX_OK &&
                    add_scanned(finder, &scan, jobs);
    for (size_t i = 0; scan.found && i < jobs; i++) array_free(&scan.found[i]);
    for (size_t i = 0; scan.seen && i < threads; i++) memory_free(scan.seen[i].marks);
    memory_free(scan.found);
    memory_free(scan.seen);
    finder->effort += scan.proposed;
    finder_note_searches(finder, &columns_method, &(Tally){.candidates = scan.proposed, .bytes = scan.bytes_touched},
                         start);
    return is_sound;
}
