#include "engine/index/slices/sweep.h"

#include "simd/slices.h"

/* Going on later means planning again, which a few more rows now cost less than. */
enum { MIN_WINDOW_ROWS = 64 };

typedef struct {
    uint32_t first_row, row_count;
    uint64_t *bits;
} SweepBlock;

/* Clears the bits from `first` to `end`, which lie within one line. */
static void clear_bits(uint64_t *bits, uint32_t first, uint32_t end) {
    for (; first < end; first = (first | 63) + 1) {
        uint64_t from_first = UINT64_MAX << first % 64;
        uint64_t before_end = end / 64 == first / 64 ? ~(UINT64_MAX << end % 64) : UINT64_MAX;
        bits[first / 64] &= ~(from_first & before_end);
    }
}

/* Keeps only the block's rows from `from` on, in the live lines. */
static void trim(SweepBlock block, uint32_t from, uint64_t live) {
    uint32_t last_line = (block.row_count - 1) / LINE_ROWS;
    if (live >> from / LINE_ROWS & 1) clear_bits(block.bits, from / LINE_ROWS * LINE_ROWS, from);
    if (live >> last_line & 1) clear_bits(block.bits, block.row_count, (last_line + 1) * LINE_ROWS);
}

/* Brings `resume` forward if the search has all that it wants. */
static bool list_rows(Search *search, SweepBlock block, uint64_t live) {
    size_t found = sieve_kernels()->count(block.bits, live),
           wanted = GREATER(search->wanted, (uint32_t)MIN_WINDOW_ROWS);
    if (!array_reserve(&search->rows, LESSER(found, wanted + LINE_ROWS))) return false;
    const SliceKernels *kernels = slice_kernels();
    for (; found > 0 && live; live &= live - 1) {
        uint32_t line = (uint32_t)__builtin_ctzll(live), first_row = block.first_row + line * LINE_ROWS;
        if (search->rows.count >= wanted) {
            search->resume = first_row;
            break;
        }
        uint32_t *rows = search->rows.items + search->rows.count;
        search->rows.count += kernels->to_rows(block.bits + line * LINE_WORDS, LINE_WORDS, first_row, rows);
    }
    return true;
}

static bool list_unproved(SweepLane *lane, SweepBlock block, uint64_t live, BlockProver *prover, void *context) {
    _Alignas(LINE_BYTES) uint64_t proved[BLOCK_WORDS];
    Search *search = lane->search;
    bool has_proved = prover(context, lane, block.first_row / BLOCK_ROWS, live, block.bits, proved);
    if (!list_rows(search, block, live)) return false;
    live &= first_lines(lines_of_rows(search->resume - block.first_row));
    if (has_proved) search->counted += (uint32_t)sieve_kernels()->count(proved, live);
    return true;
}

static bool sweep_block(SweepLane *lane, SweepBlock block, BlockFilter *filter, BlockProver *prover, void *context) {
    Search *search = lane->search;
    uint32_t from = search->from > block.first_row ? search->from - block.first_row : 0;
    if (from >= block.row_count) return true;
    uint64_t live = first_lines(lines_of_rows(block.row_count)) & ~first_lines(from / LINE_ROWS);
    if (lane->step_count > 0)
        live = filter(context, lane, block.first_row / BLOCK_ROWS, live, block.bits);
    else
        memset(block.bits, 0xff, (size_t)lines_of_rows(block.row_count) * LINE_BYTES);
    if (!live) return true;
    trim(block, from, live);
    if (lane->may_prove) return list_unproved(lane, block, live, prover, context);
    if (!search->exact || !search->count_suffices) return list_rows(search, block, live);
    search->counted += (uint32_t)sieve_kernels()->count(block.bits, live);
    return true;
}

bool sweep(const Segment *segment, SweepLane *lanes, size_t count, BlockFilter *filter, BlockProver *prover,
           void *context) {
    _Alignas(LINE_BYTES) uint64_t bits[BLOCK_WORDS];
    for (uint32_t first_row = 0; first_row < segment->row_count && count > 0; first_row += BLOCK_ROWS) {
        SweepBlock block = {first_row, LESSER(segment->row_count - first_row, (uint32_t)BLOCK_ROWS), bits};
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            if (!sweep_block(&lanes[i], block, filter, prover, context)) return false;
            if (lanes[i].search->resume == segment->row_count) lanes[kept++] = lanes[i];
        }
        count = kept;
    }
    return true;
}

bool survivors_are_few(const Segment *segment, const uint64_t *bits, uint64_t live, size_t steps, double line_cost) {
    double cost_by_line = (double)steps * line_cost, row_cost = candidate_cost(segment);
    if (row_cost >= cost_by_line) return false;
    return (double)sieve_kernels()->count(bits, live) * row_cost < cost_by_line * __builtin_popcountll(live);
}
