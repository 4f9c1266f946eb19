#include "engine/index/access/path_tests.h"

#include "engine/index/keys/layout.h"
#include "simd/columns.h"
#include "simd/slices.h"

enum { FILTER_ROWS = 256, SCAN_ROWS = 4096, REMEMBERED_CELLS = 256, MANY_FILTERED_ROWS = 512 };

/* Marks a row that no later test may drop. */
#define UNDECIDED_ROW (1U << 31)

bool path_tests_find(PathTests *tests, const AccessTests *access, const Segment *segment, Term goal,
                     IndexScratch *scratch) {
    uint32_t *paths = scratch_reserve(scratch, 0, goal.length, sizeof *paths);
    if (!paths) return false;
    segment_find_paths(segment, goal, paths);
    tests->segment = segment;
    tests->symbols = access->symbols;
    tests->count = access->count;
    for (uint32_t i = 0; i < access->count; i++) {
        PathTest found = {&access->tests[i], NO_PATH, 0};
        for (uint32_t at = 1; at < goal.length && found.path == NO_PATH; at++)
            if (goal.cells[at] == cell_variable(found.test->variable)) found.path = paths[at];
        if (found.path != NO_PATH) found.kinds = segment->columns[found.path].header.kinds;
        for (const PathTest *earlier = tests->items; earlier < tests->items + i; earlier++)
            if (earlier->path == found.path && earlier->test->kind == ACCESS_KIND)
                found.kinds &= earlier->test->accepted;
        tests->items[i] = found;
    }
    return true;
}

/* ---- Row by row ---- */

/* A column often has few values, and a test of text is slow. */
typedef struct {
    Cell cells[REMEMBERED_CELLS];
    uint8_t verdicts[REMEMBERED_CELLS];
} VerdictCache;

static inline Verdict remembered_verdict(VerdictCache *cache, const Symbols *symbols, const AccessTest *test,
                                         Cell cell) {
    size_t slot = (cell * UINT64_C(0x9e3779b97f4a7c15) >> 32) % REMEMBERED_CELLS;
    if (cache->cells[slot] != cell) {
        cache->cells[slot] = cell;
        cache->verdicts[slot] = (uint8_t)access_test_verdict(symbols, test, cell);
    }
    return (Verdict)cache->verdicts[slot];
}

static inline Verdict verdict_on(VerdictCache *cache, const Symbols *symbols, const AccessTest *test, Cell cell) {
    Cell constant = test->constant;
    if (test->kind <= ACCESS_ORDER && cell_tag(cell) == TAG_INTEGER && cell_tag(constant) == TAG_INTEGER)
        return (Verdict)(test->accepted >> ((cell > constant) + (cell >= constant)) & 1);
    int order = test->kind == ACCESS_COMPARE || test->kind == ACCESS_ORDER ? cells_rough_order(cell, constant) : 0;
    if (order) return (Verdict)(test->accepted >> (order + 1) & 1);
    return cache ? remembered_verdict(cache, symbols, test, cell) : access_test_verdict(symbols, test, cell);
}

static bool reads_symbols(const PathTest *test) {
    return (access_test_reads_text(test->test) ||
            (test->test->kind == ACCESS_ORDER && access_test_is_range(test->test))) &&
           (test->kinds & (KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING)));
}

static size_t filter_by(const PathTests *tests, const PathTest *test, uint32_t *rows, size_t count) {
    VerdictCache space, *cache = count >= MANY_FILTERED_ROWS ? &space : NULL;
    if (cache) memset(cache->cells, 0xff, sizeof cache->cells);
    const Packed *column = &tests->segment->columns[test->path];
    bool prefetches = reads_symbols(test) && column->header.max_code > REMEMBERED_CELLS;
    size_t kept = 0;
    for (size_t first = 0, size; first < count; first += size) {
        uint32_t plain[FILTER_ROWS];
        Cell cells[FILTER_ROWS];
        size = LESSER(count - first, (size_t)FILTER_ROWS);
        for (size_t i = 0; i < size; i++) plain[i] = rows[first + i] & ~UNDECIDED_ROW;
        segment_read_path(tests->segment, test->path, plain, 0, size, cells);
        if (prefetches && plain[size - 1] - plain[0] > 2 * size) symbols_prefetch_texts(tests->symbols, cells, size);
        for (size_t i = 0; i < size; i++) {
            uint32_t row = rows[first + i];
            Verdict verdict =
                row & UNDECIDED_ROW ? VERDICT_UNDECIDED : verdict_on(cache, tests->symbols, test->test, cells[i]);
            rows[kept] = row | (verdict == VERDICT_UNDECIDED ? UNDECIDED_ROW : 0);
            kept += verdict != VERDICT_FAILS;
        }
    }
    return kept;
}

double path_tests_filter(const PathTests *tests, uint32_t chosen, Rows *rows, bool *all_hold, IndexScratch *scratch) {
    double cost = 0;
    for (chosen &= (1U << tests->count) - 1; chosen && rows->count; chosen &= chosen - 1) {
        const PathTest *test = &tests->items[lowest_bit(chosen)];
        if (test->path == NO_PATH) {
            *all_hold = false;
            break;
        }
        cost += (double)rows->count * (reads_symbols(test) ? 25 : test->kinds == KIND_BIT(FDX_INTEGER) ? 3 : 10);
        scratch->counters.bytes_touched += rows->count * tests->segment->columns[test->path].header.width;
        rows->count = filter_by(tests, test, rows->items, rows->count);
    }
    uint32_t marks = 0;
    for (size_t i = 0; i < rows->count; i++) {
        marks |= rows->items[i];
        rows->items[i] &= ~UNDECIDED_ROW;
    }
    *all_hold &= !(marks & UNDECIDED_ROW);
    return cost;
}

/* ---- A vector at a time ---- */

/* Small integers keep their order as cells, and so do the floats that are not negative. */
static bool codes_are_ordered(const Packed *column) {
    Cell least = column->header.base, greatest = least + column->header.max_code;
    if (column->dictionary || cell_tag(least) != cell_tag(greatest) || greatest < least) return false;
    return cell_tag(least) == TAG_INTEGER || (cell_tag(least) == TAG_FLOAT && !(greatest >> 60 & 1));
}

uint32_t path_tests_on_codes(const PathTests *tests) {
    uint32_t chosen = 0;
    for (uint32_t i = 0; i < tests->count && path_test_is_total(&tests->items[i]); i++) {
        const PathTest *test = &tests->items[i];
        const Packed *column = &tests->segment->columns[test->path];
        /* Anything larger takes memory to compare. */
        bool is_small =
            !cell_is_box(test->test->constant, BOX_INTEGER) && !cell_is_box(test->test->constant, BOX_RATIONAL);
        bool decides = access_test_decides(test->test) & KIND_BIT(cell_kind(column->header.base));
        if (access_test_is_range(test->test) && is_small && decides && codes_are_ordered(column)) chosen |= 1U << i;
    }
    return chosen;
}

typedef struct {
    const Packed *column;
    uint64_t first, end;
} CodeRange;

/* The first code whose comparison with the constant is not among `outcomes`, which are those of the least. */
static uint64_t first_code_beyond(const Symbols *symbols, const Packed *column, AccessTest test, unsigned outcomes) {
    uint64_t low = 0, end = column->header.max_code + 1;
    for (test.accepted = outcomes; low < end;) {
        uint64_t middle = low + (end - low) / 2;
        if (verdict_on(NULL, symbols, &test, column->header.base + middle) == VERDICT_HOLDS)
            low = middle + 1;
        else
            end = middle;
    }
    return low;
}

static CodeRange range_of(const Symbols *symbols, const Packed *column, const AccessTest *test) {
    unsigned accepted = test->accepted, at_most = ACCEPTS_LESS | ACCEPTS_EQUAL;
    CodeRange range = {column, 0, column->header.max_code + 1};
    if (!(accepted & ACCEPTS_LESS))
        range.first = first_code_beyond(symbols, column, *test, accepted & ACCEPTS_EQUAL ? ACCEPTS_LESS : at_most);
    if (!(accepted & ACCEPTS_GREATER))
        range.end = first_code_beyond(symbols, column, *test, accepted & ACCEPTS_EQUAL ? at_most : ACCEPTS_LESS);
    /* Nothing compares with a NaN. */
    if (range.first < range.end && verdict_on(NULL, symbols, test, column->header.base + range.first) != VERDICT_HOLDS)
        range.end = 0;
    return range;
}

/* Tests of one column are merged. */
static size_t gather_ranges(const PathTests *tests, uint32_t chosen, CodeRange *ranges) {
    size_t count = 0;
    for (; chosen; chosen &= chosen - 1) {
        const PathTest *test = &tests->items[lowest_bit(chosen)];
        CodeRange range = range_of(tests->symbols, &tests->segment->columns[test->path], test->test), *same = ranges;
        ranges[count] = range;
        while (same->column != range.column) same++;
        *same = (CodeRange){range.column, GREATER(same->first, range.first), LESSER(same->end, range.end)};
        count += same == ranges + count;
    }
    return count;
}

/* A range of a sorted column is a run of rows. Returns how many ranges are left to compare. */
static size_t bound_rows(CodeRange *ranges, size_t count, uint32_t *first, uint32_t *end) {
    size_t kept = 0;
    for (const CodeRange *range = ranges; range < ranges + count; range++) {
        if (range->first >= range->end) {
            *end = 0;
        } else if (range->column->header.ascending && !range->column->header.has_gaps) {
            *first = GREATER(*first, column_first_not_below(range->column, range->first, 0));
            *end = LESSER(*end, column_first_not_below(range->column, range->end, *first));
        } else {
            ranges[kept++] = *range;
        }
    }
    return kept;
}

/* Returns the bytes read. */
static size_t compare_block(const CodeRange *ranges, size_t range_count, uint32_t first, uint32_t count,
                            uint64_t *bits) {
    size_t bytes = 0;
    memset(bits, 0xff, bitmap_words(count) * sizeof *bits);
    if (count % 64) bits[count / 64] = (UINT64_C(1) << count % 64) - 1;
    for (const CodeRange *range = ranges; range < ranges + range_count; range++) {
        unsigned width = range->column->header.width;
        packed_touch(range->column, first, count);
        column_kernels()->keep_range((const char *)range->column->codes + (size_t)first * width, width, count,
                                     range->first, range->end - 1, bits);
        bytes += (size_t)count * width;
    }
    return bytes;
}

bool path_tests_scan(const PathTests *tests, uint32_t chosen, bool counts, uint32_t end, Search *search, double *cost,
                     IndexScratch *scratch) {
    CodeRange ranges[MAX_ACCESS_TESTS];
    uint32_t first = search->from;
    search->resume = end;
    size_t range_count = bound_rows(ranges, gather_ranges(tests, chosen, ranges), &first, &end);
    search->rows.count = 0;
    if (counts && range_count == 0) {
        search->counted = end - LESSER(first, end);
        return true;
    }
    for (uint32_t count; first < end; first += count) {
        if (search->rows.count >= GREATER(search->wanted, 1U)) {
            search->resume = first;
            break;
        }
        uint64_t bits[SCAN_ROWS / 64];
        count = LESSER(end - first, (uint32_t)SCAN_ROWS);
        size_t bytes = compare_block(ranges, range_count, first, count, bits);
        size_t passing = slice_kernels()->popcount(bits, bitmap_words(count));
        scratch->counters.bytes_touched += bytes;
        *cost += (double)bytes / 24;
        if (counts) search->counted += (uint32_t)passing;
        if (counts || passing == 0) continue;
        if (!array_reserve(&search->rows, passing)) return false;
        search->rows.count +=
            slice_kernels()->to_rows(bits, bitmap_words(count), first, search->rows.items + search->rows.count);
    }
    return true;
}
