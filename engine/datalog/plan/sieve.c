#include "engine/datalog/plan/sieve.h"

#include "engine/index/access/path_tests.h"

enum { BLOCK_ROWS = 512 };

static void drop_skipped(const RowSieve *sieve) {
    const uint64_t *skipped = facts_skipped(sieve->finder->view->selection.facts, sieve->part);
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

bool sieve_rows(RowSieve *sieve) {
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

const Packed *sieve_column_of_set(const RowFinder *finder, const Part *part) {
    uint32_t path = finder->view->selection.is_set ? finder_paths(finder, part)[finder->view->places[0]] : NO_PATH;
    const Packed *column = path == NO_PATH ? NULL : &part->segment.columns[path];
    return column && column->header.max_code < column->header.count / 2 && !packed_has(column, FDX_COMPOUND) &&
                   !part->segment.residue
               ? column
               : NULL;
}

bool sieve_repeats(const RowFinder *finder, const Part *part, SeenCodes *seen, Rows *codes) {
    uint32_t last = (uint32_t)sieve_column_of_set(finder, part)->header.max_code;
    if (seen->part != part) {
        memory_free(seen->marks);
        seen->part = part;
        if (!(seen->marks = budget_zeroed(finder->workspace->budget, (size_t)last + 2, sizeof(bool)))) return false;
    }
    size_t kept = 0;
    bool *marks = seen->marks, is_known[BLOCK_ROWS];
    for (size_t first = 0, count; first < codes->count; first += count) {
        uint32_t *items = codes->items;
        count = LESSER(codes->count - first, (size_t)BLOCK_ROWS);
        for (size_t i = 0; i < count; i++) {
            bool *mark = &marks[LESSER(items[first + i], last + 1)];
            is_known[i] = *mark;
            *mark = true;
        }
        for (size_t i = 0; i < count; i++) {
            items[kept] = items[first + i];
            kept += !is_known[i];
        }
    }
    codes->count = kept;
    return true;
}

bool sieve_to_codes(const RowFinder *finder, const Part *part, SeenCodes *seen, Rows *rows) {
    const Packed *column = sieve_column_of_set(finder, part);
    for (size_t first = 0, count; first < rows->count; first += count) {
        uint64_t codes[BLOCK_ROWS];
        count = LESSER(rows->count - first, (size_t)BLOCK_ROWS);
        packed_gather_codes(column, rows->items + first, count, codes);
        for (size_t i = 0; i < count; i++) rows->items[first + i] = (uint32_t)codes[i];
    }
    return (seen->part != part && rows->count < BLOCK_ROWS) || sieve_repeats(finder, part, seen, rows);
}
