#include "engine/datalog/plan/finder.h"

#include "engine/index/access/path_tests.h"
#include "engine/index/keys/keys.h"

enum {
    BLOCK_ROWS = 512,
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
    memory_free(finder->seen);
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

static bool add_listed(RowFinder *finder, const Part *part, const Rows *rows) {
    Budget *budget = finder->workspace->budget;
    PartRows *last = finder->found.count ? &finder->found.items[finder->found.count - 1] : NULL;
    if (!rows->count) return true;
    if (last && last->is_listed && last->part == part)
        last->count += rows->count;
    else if (!budget_push(budget, &finder->found, (PartRows){part, finder->listed.count, rows->count, true}))
        return false;
    return budget_reserve(budget, &finder->listed, rows->count) &&
           array_append(&finder->listed, rows->items, rows->count);
}

/* ---- From candidates to rows ---- */

/* Some candidates of one part, and what is known of them. */
typedef struct {
    const RowFinder *finder;
    const Part *part;
    Term goal; /* the view's, or an instance */
    Rows *rows;
    bool is_exact, is_tested;
    IndexScratch *scratch;
    Cells *clause;
} RowSieve;

static void drop_skipped(const RowSieve *sieve) {
    const uint64_t *skipped = facts_skipped(facts_in(sieve->finder), sieve->part);
    if (!skipped) return;
    size_t kept = 0;
    for (const uint32_t *row = sieve->rows->items; row < sieve->rows->items + sieve->rows->count; row++) {
        sieve->rows->items[kept] = *row;
        kept += !bitmap_test(skipped, *row);
    }
    sieve->rows->count = kept;
}

/* Spares the matcher the rows in which a repeated variable plainly has two values. */
static void drop_unequal(const RowSieve *sieve) {
    const View *view = sieve->finder->view;
    const uint32_t *paths = finder_paths(sieve->finder, sieve->part);
    const Packed *columns = sieve->part->segment.columns;
    for (uint32_t column = 0; column < view->selection.width; column++) {
        for (uint32_t first = view->places[column], at = first + 1; at < view->goal.length; at++) {
            if (view->goal.cells[at] != view->goal.cells[first] || paths[first] == NO_PATH || paths[at] == NO_PATH)
                continue;
            size_t kept = 0;
            for (const uint32_t *row = sieve->rows->items; row < sieve->rows->items + sieve->rows->count; row++) {
                sieve->rows->items[kept] = *row;
                kept += packed_cell(&columns[paths[first]], *row) == packed_cell(&columns[paths[at]], *row);
            }
            sieve->rows->count = kept;
        }
    }
}

/* The row is a ground fact, so only a lack of memory leaves it undecided. */
static Verdict judge_row(const RowSieve *sieve, uint32_t row, const Cell **values) {
    const View *view = sieve->finder->view;
    Matcher *matcher = &sieve->scratch->matcher;
    Clause clause;
    if (!segment_read(&sieve->part->segment, row, sieve->clause, &clause)) return VERDICT_UNDECIDED;
    if (!matcher_match(matcher, FDX_INSTANCES, sieve->goal, clause_head(clause))) {
        Verdict verdict = matcher->out_of_memory ? VERDICT_UNDECIDED : VERDICT_FAILS;
        matcher->out_of_memory = false;
        return verdict;
    }
    if (view->access.count) term_find_values(view->goal, clause.cells, values);
    Verdict verdict = VERDICT_HOLDS;
    for (uint32_t i = 0; i < view->access.count && verdict == VERDICT_HOLDS; i++)
        verdict =
            access_test_verdict(view->access.symbols, &view->access.tests[i], *values[view->access.tests[i].variable]);
    return verdict;
}

static bool confirm_each(const RowSieve *sieve) {
    const Cell **values = (const Cell **)memory_allocate(sieve->finder->view->goal.length, sizeof(Cell *));
    Verdict verdict = values ? VERDICT_HOLDS : VERDICT_UNDECIDED;
    size_t kept = 0;
    for (size_t i = 0; i < sieve->rows->count && verdict != VERDICT_UNDECIDED; i++) {
        verdict = judge_row(sieve, sieve->rows->items[kept] = sieve->rows->items[i], values);
        kept += verdict == VERDICT_HOLDS;
    }
    sieve->rows->count = kept;
    memory_free((void *)values);
    return verdict != VERDICT_UNDECIDED;
}

static bool sift(RowSieve *sieve) {
    const View *view = sieve->finder->view;
    drop_skipped(sieve);
    if (view->access.count && !sieve->is_tested) {
        PathTests tests;
        if (!path_tests_find(&tests, &view->access, &sieve->part->segment, view->goal, sieve->scratch)) return false;
        path_tests_filter(&tests, UINT32_MAX, sieve->rows, &sieve->is_exact, sieve->scratch);
    }
    if (sieve->is_exact || !sieve->rows->count) return true;
    drop_unequal(sieve);
    return confirm_each(sieve);
}

/* A column of few codes can be made a set by a bit for each. NULL for any other. */
static const Packed *column_of_set(const RowFinder *finder, const Part *part) {
    uint32_t path = finder->view->selection.is_set ? finder_paths(finder, part)[finder->view->places[0]] : NO_PATH;
    const Packed *column = path == NO_PATH ? NULL : &part->segment.columns[path];
    return column && column->header.max_code < column->header.count / 2 && !packed_has(column, FDX_COMPOUND) &&
                   !part->segment.residue
               ? column
               : NULL;
}

static bool drop_repeats(RowFinder *finder, const Part *part, Rows *rows) {
    const Packed *column = column_of_set(finder, part);
    if (!column || (finder->seen_in != part && rows->count < BLOCK_ROWS)) return true;
    if (finder->seen_in != part) {
        memory_free(finder->seen);
        finder->seen_in = part;
        finder->seen =
            budget_zeroed(finder->workspace->budget, bitmap_words(column->header.max_code + 1), sizeof(uint64_t));
        if (!finder->seen) return false;
    }
    size_t kept = 0;
    for (size_t first = 0, count; first < rows->count; first += count) {
        uint64_t codes[BLOCK_ROWS], *seen = finder->seen, last = column->header.max_code;
        count = LESSER(rows->count - first, (size_t)BLOCK_ROWS);
        packed_gather_codes(column, rows->items + first, count, codes);
        for (size_t i = 0; i < count; i++) {
            uint64_t code = LESSER(codes[i], last);
            rows->items[kept] = rows->items[first + i];
            kept += !bitmap_test(seen, code);
            bitmap_set(seen, code);
        }
    }
    rows->count = kept;
    return true;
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
        RowSieve sieve = {finder,  candidates->part,   goal,           &search->rows, search->exact,
                          narrows, &searcher->scratch, &finder->clause};
        if (!sift(&sieve) || !drop_repeats(finder, candidates->part, &search->rows) ||
            !add_listed(finder, candidates->part, &search->rows) || (proposed > 64 && !workspace_may_go_on(workspace)))
            return false;
    }
    return status == FDX_DONE || (status != FDX_ERROR_MEMORY && workspace_stop(workspace, STOP_ENDED, &error));
}

static bool takes_every_row(const RowFinder *finder) {
    const View *view = finder->view;
    const Facts *facts = facts_in(finder);
    for (size_t i = 0; i < facts->predicate->part_count; i++)
        if (facts_skipped(facts, &facts->predicate->parts[i]) || column_of_set(finder, &facts->predicate->parts[i]))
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
                         (PartRows){part, 0, part->segment.row_count, false}))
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
    bool is_sound = status == FDX_OK && sift(&sieve) && workspace_may_go_on(search->finder->workspace);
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
    return add_listed(finder, part, &found->rows);
}

static void note_searches(Searcher *searcher, Cell functor, size_t count, size_t proposed, double start) {
    searcher->candidates += proposed;
    searcher->methods_used |= 1U << INDEX_KEYS;
    Tally *tally = searcher->options.profile ? tallies_find(&searcher->tallies, functor, keys_method.name) : NULL;
    if (!tally) return;
    tally->goals += count;
    tally->candidates += proposed;
    tally->seconds += clock_seconds() - start;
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
    if (search.index) note_searches(searcher, goal.cells[0], count, proposed, start);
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
