/* Runs the plans of a batch over the slices. */
#include "engine/index/codewords/plan.h"

/* Only the first tests consult the summaries: later ones read few lines anyway. */
enum { SUMMARIZED_TESTS = 8 };

enum { FEW_LINES = 4, LARGEST_GROUP = 32 };

/* Nanoseconds to test a lone line: in cache, and where its block has yet to be mapped and verified. */
static const double warm_line_cost = 8, cold_line_cost = 100;

typedef struct {
    const Codewords *index;
    const Test *tests;
    const SieveKernels *kernels;
    double line_cost;
    uint64_t lines_read;
    bool has_skipped_tests; /* in the latest block that was filtered */
} CodewordSelection;

static uint64_t summary_word(const Codewords *index, uint16_t stored, uint32_t block) {
    uint64_t offset = index->layout.summaries + stored * index->layout.summary_bytes + block * sizeof(uint64_t);
    region_touch_item(index->section, offset);
    return *(const uint64_t *)(index->section->bytes + offset);
}

static uint64_t summarized_lines(const Codewords *index, const Test *tests, size_t count, uint32_t block) {
    uint64_t live = UINT64_MAX;
    for (const Test *test = tests; test < tests + LESSER(count, (size_t)SUMMARIZED_TESTS); test++) {
        if (!test->is_clustered) continue;
        uint64_t masked = test->passes_masked ? summary_word(index, test->mask, block) : 0;
        live &= summary_word(index, test->slice, block) | masked;
    }
    return live;
}

/* How many tests to apply before looking at which lines are left. */
static size_t group_size(const Test *tests, size_t count, size_t done, uint64_t live) {
    if (done > 0) {
        /* The longer a few lines have lasted, the longer they are likely to. */
        bool are_few = __builtin_popcountll(live) <= FEW_LINES;
        return LESSER(count, are_few ? LESSER(GREATER(done, (size_t)SIEVE_GROUP), (size_t)LARGEST_GROUP) : SIEVE_GROUP);
    }
    size_t size = 0;
    for (float rows_by_line = LINE_ROWS; rows_by_line > 0.1F && size < LESSER(count, (size_t)SIEVE_GROUP); size++)
        rows_by_line *= tests[size].share;
    return size;
}

static uint64_t filter_block(void *context, const SweepLane *lane, uint32_t block, uint64_t live, uint64_t *bits) {
    CodewordSelection *selection = context;
    const Codewords *index = selection->index;
    const Test *tests = selection->tests + lane->first_step;
    size_t first_line = (size_t)block * BLOCK_LINES, lines = bit_width(live);
    selection->has_skipped_tests = false;
    live &= summarized_lines(index, tests, lane->step_count, block);
    for (size_t done = 0; live && done < lane->step_count;) {
        SieveTest group[LARGEST_GROUP];
        size_t count = group_size(tests + done, lane->step_count - done, done, live);
        for (size_t i = 0; i < count; i++) group[i] = codewords_read(index, &tests[done + i], first_line, lines);
        selection->lines_read += count * (size_t)__builtin_popcountll(live);
        uint64_t before = live;
        live = selection->kernels->narrow(group, count, done == 0, live, bits);
        done += count;
        /* Rows that outlast a whole group are likely to be answers, which no test will remove. */
        if (live == before && !lane->search->exact &&
            survivors_are_few(index->segment, bits, live, lane->step_count - done, selection->line_cost)) {
            selection->has_skipped_tests = true;
            break;
        }
    }
    return live;
}

static bool prove_block(void *context, SweepLane *lane, uint32_t block, uint64_t live, uint64_t *bits,
                        uint64_t *proved) {
    CodewordSelection *selection = context;
    if (lane->step_count && selection->has_skipped_tests) return false;
    return codewords_prove(selection->index, lane, block, live, bits, proved, &selection->lines_read);
}

bool codewords_select(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    const Codewords *index = view;
    SweepLane *lanes = scratch_reserve(scratch, LANES_BUFFER, count + 1, sizeof *lanes);
    if (!lanes) return false;
    size_t lane_count = 0, test_count = 0;
    for (size_t i = 0; i < count; i++) {
        SweepLane lane = {.search = searches[i], .first_step = test_count};
        PlanOutcome outcome = codewords_plan(index, &lane, count == 1, scratch);
        if (outcome == PLAN_OUT_OF_MEMORY) return false;
        lane.may_prove = codewords_may_prove(lane.search);
        if (outcome == PLAN_READY) lanes[lane_count++] = lane;
        test_count += lane.step_count;
    }
    CodewordSelection selection = {index,
                                   (const Test *)scratch->buffers[TESTS_BUFFER].items,
                                   sieve_kernels(),
                                   count == 1 ? cold_line_cost : warm_line_cost,
                                   0,
                                   false};
    bool succeeded = sweep(index->segment, lanes, lane_count, filter_block, prove_block, &selection);
    scratch->counters.bytes_touched += selection.lines_read * LINE_BYTES;
    return succeeded;
}
