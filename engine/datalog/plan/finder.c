#include "engine/datalog/plan/finder.h"

#include "engine/datalog/plan/column_scan.h"
#include "engine/datalog/plan/sieve.h"
#include "engine/index/keys/keys.h"

enum {
    JOB_KEYS = 2048,
    SPREAD_KEYS = 4 * JOB_KEYS,
    KEYLESS_ROWS = 512, /* a part this small may be read whole */
    CHECKED_RESIDUE = 256,
    KEYS_BETWEEN_CHECKS = 64
};

static const Facts *facts_in(const RowFinder *finder) { return finder->view->selection.facts; }
static bool is_spent(const RowFinder *finder) { return finder->effort > finder->allowance; }

void finder_free(RowFinder *finder) {
    array_free(&finder->found);
    array_free(&finder->listed);
    array_free(&finder->owners);
    array_free(&finder->paths);
    array_free(&finder->goal);
    array_free(&finder->clause);
    memory_free(finder->seen.marks);
}

static bool find_paths(RowFinder *finder) {
    const Predicate *predicate = facts_in(finder)->predicate;
    Term goal = finder->view->goal;
    if (finder->paths.count) return true;
    if (!budget_reserve(finder->workspace->budget, &finder->paths, predicate->part_count * goal.length)) return false;
    for (size_t i = 0; i < predicate->part_count; i++, finder->paths.count += goal.length)
        segment_find_paths(&predicate->parts[i].segment, goal, finder->paths.items + finder->paths.count);
    return true;
}

bool finder_add_rows(RowFinder *finder, const Part *part, const Rows *rows, bool are_codes) {
    Budget *budget = finder->workspace->budget;
    PartRows *last = finder->found.count ? &finder->found.items[finder->found.count - 1] : NULL;
    if (!rows->count) return true;
    if (last && last->is_listed && last->part == part && last->are_codes == are_codes)
        last->count += rows->count;
    else if (!budget_push(budget, &finder->found, (PartRows){part, finder->listed.count, rows->count, true, are_codes}))
        return false;
    return budget_reserve(budget, &finder->listed, rows->count) &&
           array_append(&finder->listed, rows->items, rows->count);
}

void finder_note_searches(const RowFinder *finder, const IndexMethod *method, const Tally *work, double start) {
    Searcher *searcher = &finder->workspace->context->searcher;
    searcher->candidates += work->candidates;
    searcher->scratch.counters.bytes_touched += work->bytes;
    searcher->methods_used |= 1U << method->kind;
    Cell functor = facts_in(finder)->predicate->functor;
    Tally *tally = searcher->options.profile ? tallies_find(&searcher->tallies, functor, method->name) : NULL;
    if (!tally) return;
    tally->goals += work->goals;
    tally->candidates += work->candidates;
    tally->bytes += work->bytes;
    tally->seconds += clock_seconds() - start;
}

/* ---- Through a goal's candidates ---- */

static bool find_by_goal(RowFinder *finder, Term goal, bool narrows) {
    Workspace *workspace = finder->workspace;
    Searcher *searcher = &workspace->context->searcher;
    Candidates *candidates = &workspace->candidates;
    candidates_start(candidates, searcher, facts_in(finder)->predicate, goal, FDX_UNIFIABLE, false);
    if (narrows) candidates_narrow(candidates, &finder->view->access);
    fdx_error error;
    fdx_status status;
    while ((status = candidates_next(candidates, searcher, &error)) == FDX_OK) {
        Search *search = &candidates->search;
        size_t proposed = search->rows.count;
        if (finder->view->selection.width || !search->exact) finder->effort += proposed;
        if (is_spent(finder)) return true;
        bool are_codes = sieve_column_of_set(finder, candidates->part);
        bool shares_rest = narrows && column_scan_pays(finder, candidates);
        RowSieve sieve = {finder,  candidates->part,   goal,           &search->rows, search->exact,
                          narrows, &searcher->scratch, &finder->clause};
        if (!sieve_rows(&sieve) ||
            (are_codes && !sieve_to_codes(finder, candidates->part, &finder->seen, &search->rows)) ||
            !finder_add_rows(finder, candidates->part, &search->rows, are_codes) ||
            (proposed > 64 && !workspace_may_go_on(workspace)) ||
            (shares_rest && !column_scan_rest(finder, candidates)))
            return false;
    }
    return status == FDX_DONE || (status != FDX_ERROR_MEMORY && workspace_stop(workspace, STOP_ENDED, &error));
}

static bool takes_every_row(const RowFinder *finder) {
    const View *view = finder->view;
    const Facts *facts = facts_in(finder);
    for (size_t i = 0; i < facts->predicate->part_count; i++)
        if (facts_skipped(facts, &facts->predicate->parts[i]) ||
            sieve_column_of_set(finder, &facts->predicate->parts[i]))
            return false;
    return !view->access.count && view->goal.variable_count + 1 == view->goal.length;
}

bool finder_find_all(RowFinder *finder) {
    const View *view = finder->view;
    const Predicate *predicate = facts_in(finder)->predicate;
    if (!find_paths(finder)) return false;
    if (!takes_every_row(finder))
        return find_by_goal(finder, view->goal, view->access.count && context_pushes_tests(finder->workspace->context));
    finder->effort = view->selection.width ? predicate->clause_count : 0;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        if (!budget_push(finder->workspace->budget, &finder->found,
                         (PartRows){part, 0, part->segment.row_count, false, false}))
            return false;
    return true;
}

static bool find_by_key(RowFinder *finder, uint32_t column, Cell key) {
    Term goal = finder->view->goal;
    Cell keyed = goal.cells[finder->view->places[column]];
    finder->goal.count = 0;
    finder->effort += SINGLE_KEY_EFFORT;
    for (const Cell *cell = goal.cells; cell < goal.cells + goal.length; cell++)
        if (!values_expand(&finder->workspace->values,
                           *cell == keyed ? key : *cell - (cell_is_variable(*cell) && *cell > keyed), &finder->goal))
            return false;
    return find_by_goal(finder, (Term){finder->goal.items, (uint32_t)finder->goal.count, goal.variable_count - 1},
                        false);
}

/* ---- A vector of keys at a time, on all cores ---- */

/* NULL unless it has a key of that path. */
static const void *keys_of(const RowFinder *finder, size_t part, uint32_t path) {
    const Searcher *searcher = &finder->workspace->context->searcher;
    PartIndexes *indexes;
    const Choices *choices;
    if (indexes_of_part(searcher->indexes, facts_in(finder)->predicate, part, &searcher->options, &indexes, &choices,
                        NULL) != FDX_OK)
        return NULL;
    const OpenIndex *keys = choices_find(choices, INDEX_KEYS);
    return keys && keys_cover_path(keys->view, path) ? keys->view : NULL;
}

/* A key lists only regular rows. */
static bool has_facts_in_residue(const RowFinder *finder, const Part *part) {
    const uint64_t *skipped = facts_skipped(facts_in(finder), part);
    uint32_t count = segment_residue_count(&part->segment);
    for (uint32_t i = 0; i < count; i++)
        if (i == CHECKED_RESIDUE || !skipped || !bitmap_test(skipped, segment_residue_row(&part->segment, i)))
            return true;
    return false;
}

bool finder_has_keys(RowFinder *finder, uint32_t column) {
    const Predicate *predicate = facts_in(finder)->predicate;
    if (finder->workspace->context->searcher.options.method || !find_paths(finder)) return false;
    for (size_t i = 0; i < predicate->part_count; i++) {
        const Part *part = &predicate->parts[i];
        uint32_t path = finder_paths(finder, part)[finder->view->places[column]];
        if (path == NO_PATH || packed_has(&part->segment.columns[path], FDX_COMPOUND) ||
            has_facts_in_residue(finder, part) || (part->segment.row_count > KEYLESS_ROWS && !keys_of(finder, i, path)))
            return false;
    }
    return true;
}

typedef struct {
    const RowFinder *finder;
    const Part *part;
    Constraints constraints;
    const void *index; /* NULL to take every row, which the join will then sort out */
    uint32_t path;
    const Cell *keys;
    size_t key_count;
    _Atomic uint64_t effort;
    RowsOfKeys *found; /* of each job */
} KeySearch;

static fdx_status list_candidates(KeySearch *search, size_t job, RowsOfKeys *found) {
    const Segment *segment = &search->part->segment;
    uint64_t allowance = search->finder->allowance, effort = atomic_load(&search->effort);
    size_t first = job * JOB_KEYS, count = LESSER(search->key_count - first, (size_t)JOB_KEYS);
    if (effort > allowance) return FDX_DONE;
    if (search->index)
        return keys_find_each(search->index, search->path, search->keys + first, count, &search->constraints,
                              allowance - effort, found);
    found->unchecked = UINT32_MAX;
    for (uint32_t row = 0; row < segment->row_count; row++)
        if (!array_push(&found->rows, row)) return FDX_ERROR_MEMORY;
    return FDX_OK;
}

static fdx_status search_keys(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    KeySearch *search = context;
    RowsOfKeys *found = &search->found[job];
    Rows *rows = &found->rows;
    fdx_status status = list_candidates(search, job, found);
    if (status == FDX_DONE) {
        atomic_store(&search->effort, search->finder->allowance + 1);
        return FDX_OK;
    }
    atomic_fetch_add(&search->effort, rows->count * KEYED_ROW_EFFORT);
    rows->count = constraints_filter_rows(&search->part->segment, &search->constraints, found->unchecked, rows->items,
                                          rows->count);
    IndexScratch scratch = {0};
    Cells clause = {0};
    RowSieve sieve = {
        search->finder, search->part, search->finder->view->goal, rows, search->constraints.are_exact, false,
        &scratch,       &clause};
    bool is_sound = status == FDX_OK && sieve_rows(&sieve) && workspace_may_go_on(search->finder->workspace);
    scratch_free(&scratch);
    array_free(&clause);
    return is_sound ? FDX_OK : error_memory(error);
}

/* While no candidate has been dropped, it is known which key each row has, and that column need not be read. */
static bool add_keyed(RowFinder *finder, const Part *part, size_t job, const RowsOfKeys *found) {
    Rows *owners = &finder->owners;
    if (owners->count == finder->listed.count && found->owners.count == found->rows.count) {
        if (!budget_reserve(finder->workspace->budget, owners, found->owners.count)) return false;
        for (size_t i = 0; i < found->owners.count; i++)
            owners->items[owners->count + i] = (uint32_t)job * JOB_KEYS + found->owners.items[i];
        owners->count += found->owners.count;
    }
    return finder_add_rows(finder, part, &found->rows, false);
}

static bool find_keys_in_part(RowFinder *finder, size_t number, uint32_t column, const Cell *keys, size_t count) {
    const Part *part = &facts_in(finder)->predicate->parts[number];
    Searcher *searcher = &finder->workspace->context->searcher;
    Term goal = finder->view->goal;
    KeySearch search = {finder, part, .path = finder_paths(finder, part)[finder->view->places[column]], .keys = keys,
                        .key_count = count};
    Search asked = {.goal = goal, .match = FDX_UNIFIABLE, .goal_is_linear = term_is_linear(goal)};
    if (!constraints_of(&part->segment, &asked, &search.constraints)) return true;
    search.index = keys_of(finder, number, search.path);
    atomic_init(&search.effort, finder->effort);
    size_t jobs = search.index ? (count + JOB_KEYS - 1) / JOB_KEYS : 1, proposed = 0;
    search.found = budget_zeroed(finder->workspace->budget, jobs, sizeof *search.found);
    unsigned threads = count >= SPREAD_KEYS ? workspace_threads(finder->workspace) : 1;
    double start = profile_now(searcher->options.profile);
    bool is_sound = search.found && threads_each(threads, jobs, search_keys, &search, NULL) == FDX_OK;
    finder->effort = atomic_load(&search.effort);
    for (size_t i = 0; search.found && i < jobs; i++) {
        proposed += search.found[i].owners.count;
        is_sound = is_sound && (is_spent(finder) || add_keyed(finder, part, i, &search.found[i]));
        array_free(&search.found[i].rows);
        array_free(&search.found[i].owners);
    }
    memory_free(search.found);
    if (search.index)
        finder_note_searches(finder, &keys_method, &(Tally){.goals = count, .candidates = proposed}, start);
    return is_sound;
}

/* Single look-ups let the advisor see that a key is missing. */
bool finder_find_keys(RowFinder *finder, uint32_t column, const Cell *keys, size_t count) {
    if (!find_paths(finder)) return false;
    for (size_t i = 0; i % KEYS_BETWEEN_CHECKS || !finder_has_keys(finder, column); i++) {
        if (i == count || is_spent(finder)) return true;
        if (!find_by_key(finder, column, keys[i])) return false;
    }
    finder->found.count = finder->listed.count = 0;
    finder->effort = count * VECTOR_KEY_EFFORT;
    for (size_t i = 0; i < facts_in(finder)->predicate->part_count && !is_spent(finder); i++)
        if (!find_keys_in_part(finder, i, column, keys, count)) return false;
    return true;
}
