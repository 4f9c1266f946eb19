/* A sweep takes a batch of searches through a segment a block of rows at a time, so that the block's slices stay in
 * cache for all of them. The method says which rows of a block pass; the sweep makes the replies. */
#pragma once

#include "engine/index/method.h"
#include "simd/sieve.h"

enum { BLOCK_LINES = 64, BLOCK_ROWS = BLOCK_LINES * LINE_ROWS, BLOCK_WORDS = BLOCK_LINES * LINE_WORDS };

static inline uint32_t lines_of_rows(uint32_t rows) { return (rows + LINE_ROWS - 1) / LINE_ROWS; }
static inline uint32_t blocks_of_rows(uint32_t rows) { return (rows + BLOCK_ROWS - 1) / BLOCK_ROWS; }

/* The first `count` lines of a block, or all of them. */
static inline uint64_t first_lines(size_t count) {
    return count >= BLOCK_LINES ? UINT64_MAX : (UINT64_C(1) << count) - 1;
}

/* One search, whose `exact` is settled, and the run of the method's own steps that select for it. */
typedef struct {
    Search *search;
    size_t first_step, step_count;
    bool may_prove; /* only for a search that is inexact, and whose count suffices */
} SweepLane;

/* Writes to `bits` the candidates among the `live` lines of a block, and returns the lines that have any. It is not
 * called for a lane with no steps, which takes every row. */
typedef uint64_t BlockFilter(void *context, const SweepLane *lane, uint32_t block, uint64_t live, uint64_t *bits);

/* Moves from `bits` to `proved` some candidates of the live lines that are sure to match, which are then only counted.
 * False if it has not tried. It may clear the lane's `may_prove`. */
typedef bool BlockProver(void *context, SweepLane *lane, uint32_t block, uint64_t live, uint64_t *bits,
                         uint64_t *proved);

/* `prover` may be NULL if no lane may prove. Reorders the lanes. False if memory runs out. */
bool sweep(const Segment *segment, SweepLane *lanes, size_t count, BlockFilter *filter, BlockProver *prover,
           void *context);

/* Whether the matcher would deal with the rows in `bits` sooner than `steps` more steps that cost `line_cost`
 * nanoseconds for each live line. */
bool survivors_are_few(const Segment *segment, const uint64_t *bits, uint64_t live, size_t steps, double line_cost);
