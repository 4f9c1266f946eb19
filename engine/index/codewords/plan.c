#include "engine/index/codewords/plan.h"

#include <math.h>

/* A plan of more tests than FEW_TESTS is worth a trial, if the segment has this many lines. */
enum { FEW_TESTS = 40, MIN_TRIAL_LINES = 32, RANKS = 32 };

typedef struct {
    Codebook book;
    fdx_match match;
    uint32_t row_count;
    float row_share;
    Test *next, *end;
    bool exact, finds_nothing;
} CodewordPlanner;

WALK_INLINE void add_test(CodewordPlanner *planner, Test test) {
    if (LIKELY(planner->next < planner->end))
        *planner->next++ = test;
    else
        planner->exact = false;
}

WALK_INLINE void require(CodewordPlanner *planner, const Slice *slice) {
    planner->finds_nothing |= slice->count == 0;
    if (slice->count == planner->row_count) return;
    float share = (float)slice->count * planner->row_share;
    add_test(planner, (Test){slice->stored, slice->stored, true, slice->is_clustered, share});
}

WALK_INLINE void require_exact(CodewordPlanner *planner, const Slice *slice, const Slice *mask) {
    if (mask->count == 0 || match_binds_head(planner->match)) {
        require(planner, slice);
        return;
    }
    planner->finds_nothing |= slice->count <= mask->count;
    float share = (float)(slice->count - mask->count) * planner->row_share;
    add_test(planner, (Test){slice->stored, mask->stored, false, slice->is_clustered, share});
}

/* `*unmasked` is the share of the rows without the mask that the codeword's earlier bits leave. The masked rows may
 * pass every bit, so each further bit removes less of what is left. */
WALK_INLINE void require_shared(CodewordPlanner *planner, const Slice *slice, const Slice *mask, float *unmasked) {
    bool binds_head = match_binds_head(planner->match);
    if (mask->count == 0 || slice->count == 0) {
        require(planner, binds_head && slice->count == 0 ? mask : slice);
        return;
    }
    float masked = (float)mask->count * planner->row_share, kept = binds_head ? masked : 0;
    float before = *unmasked == 1 ? 1 : kept + *unmasked * (1 - masked);
    *unmasked *= (float)slice->count * planner->row_share;
    float share = (kept + *unmasked * (1 - masked)) / GREATER(before, planner->row_share);
    bool is_clustered = slice->is_clustered && (mask->is_clustered || !binds_head);
    add_test(planner, (Test){slice->stored, mask->stored, binds_head, is_clustered, share});
}

WALK_INLINE Children plan_symbol(void *context, uint32_t number, Cell cell, uint32_t depth) {
    (void)depth;
    CodewordPlanner *planner = context;
    const CodebookPosition *position = &planner->book.positions[number];
    const Slice *slices = planner->book.slices, *mask = &slices[position->mask];
    const Slice *exact = &slices[codebook_probe(&planner->book, position, cell)];
    if (cell_is_variable(cell)) {
        /* Only a variable is as general as a variable. */
        if (!match_binds_goal(planner->match)) require(planner, mask);
    } else if (exact->symbol == cell) {
        require_exact(planner, exact, mask);
    } else if (!position->has_rare) {
        /* No row has this symbol here. */
        require(planner, match_binds_head(planner->match) ? mask : &slices[EMPTY_SLICE]);
    } else {
        uint64_t seed = codeword_seed(number, cell);
        float unmasked = 1;
        for (unsigned left = position->shared_bits; left > 0; left--)
            require_shared(planner, &slices[codeword_next_slice(&seed, planner->book.header.shared_count)], mask,
                           &unmasked);
        planner->exact = false;
    }
    return (Children){position->first_child, position->child_count};
}

/* Four ranks for each halving of the share, read from its exponent and first digits. */
static unsigned rank_of(float share) {
    uint32_t bits;
    memcpy(&bits, &share, sizeof bits);
    int rank = (int)(bits >> 21) - 127 * 4 + RANKS - 1;
    return (unsigned)LESSER(GREATER(rank, 0), RANKS - 1);
}

/* A counting sort by `shares`: long goals have a hundred tests, and only a rough order matters. */
static void sort_tests(const Test *from, const float *shares, size_t count, Test *to) {
    uint32_t starts[RANKS + 1] = {0};
    for (size_t i = 0; i < count; i++) starts[rank_of(shares[i]) + 1]++;
    for (size_t rank = 1; rank < RANKS; rank++) starts[rank] += starts[rank - 1];
    for (size_t i = 0; i < count; i++) to[starts[rank_of(shares[i])]++] = from[i];
}

/* Where heads look alike, most tests pass the same rows, and a slice's count does not tell which few do not. A trial
 * on the first rows does. */
static bool try_tests(const Codewords *index, const Test *tests, size_t count, float *shares, IndexScratch *scratch) {
    SieveTest *reads = scratch_reserve(scratch, TRIAL_BUFFER, count, sizeof *reads);
    if (!reads) return false;
    for (size_t i = 0; i < count; i++) {
        reads[i] = codewords_read(index, &tests[i], 0, TRIAL_LINES);
        for (size_t line = 0; line < TRIAL_LINES; line++) prefetch(reads[i].slice + line * LINE_WORDS);
    }
    sieve_kernels()->trial(reads, count, shares);
    scratch->counters.bytes_touched += count * TRIAL_LINES * LINE_BYTES;
    return true;
}

static bool order_tests(const Codewords *index, const Test *unsorted, const SweepLane *lane, bool by_trial,
                        IndexScratch *scratch) {
    size_t count = lane->step_count;
    Test *tests = scratch_reserve(scratch, TESTS_BUFFER, lane->first_step + count + 1, sizeof *tests);
    float *shares = scratch_reserve(scratch, SHARES_BUFFER, count + 1, sizeof *shares);
    if (!tests || !shares) return false;
    /* A test with a mask reads two slices, and is ranked by what it removes for each. */
    for (size_t i = 0; i < count; i++)
        shares[i] = unsorted[i].slice == unsorted[i].mask ? unsorted[i].share : sqrtf(unsorted[i].share);
    if (by_trial && !try_tests(index, unsorted, count, shares, scratch)) return false;
    sort_tests(unsorted, shares, count, tests + lane->first_step);
    return true;
}

PlanOutcome codewords_plan(const Codewords *index, SweepLane *lane, bool alone, IndexScratch *scratch) {
    Search *search = lane->search;
    uint32_t rows = index->segment->row_count;
    size_t room = (size_t)LESSER(search->goal.length, index->book.header.position_count) * MAX_CODEWORD_BITS;
    Test *unsorted = scratch_reserve(scratch, SORTING_BUFFER, room + 1, sizeof(Test));
    if (!unsorted) return PLAN_OUT_OF_MEMORY;
    CodewordPlanner planner = {index->book, search->match,   rows, 1 / (float)rows,
                               unsorted,    unsorted + room, true, false};
    bool saw_all = walk_goal(search, index->book.header.roots, plan_symbol, &planner);
    scratch->counters.symbols_read += search->goal.length;
    search->exact = planner.finds_nothing;
    if (planner.finds_nothing) return PLAN_FINDS_NOTHING;

    size_t count = lane->step_count = (size_t)(planner.next - unsorted);
    bool is_long = count > FEW_TESTS && lines_of_rows(rows) >= MIN_TRIAL_LINES;
    search->exact = saw_all && planner.exact && search_is_linear(index->segment, search) && !(alone && is_long);
    return order_tests(index, unsorted, lane, is_long && !alone, scratch) ? PLAN_READY : PLAN_OUT_OF_MEMORY;
}
