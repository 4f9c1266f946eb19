/* A goal's plan is the tests that a row's descriptor must pass, those that remove the most rows first. */
#pragma once

#include "engine/index/codewords/codebook.h"

/* An open index. Its codebook has been checked, so that no number in it points outside the section. */
typedef struct {
    const Segment *segment;
    const Region *section;
    Codebook book;
    CodebookLayout layout;
    double least_share; /* of the rows that a typical goal leaves if it has a symbol at every position */
} Codewords;

/* A SieveTest on stored slices. */
typedef struct {
    uint16_t slice, mask;
    bool passes_masked;
    bool is_clustered; /* the summaries are worth reading */
    float share;       /* of the rows that pass */
} Test;

/* The scratch buffers in use. */
enum { LANES_BUFFER, TESTS_BUFFER, SORTING_BUFFER, TRIAL_BUFFER, SHARES_BUFFER };

typedef enum { PLAN_READY, PLAN_FINDS_NOTHING, PLAN_OUT_OF_MEMORY } PlanOutcome;

/* Writes the lane's tests to TESTS_BUFFER from its first step on, and settles its step count and the search's `exact`.
 * A search that is `alone` shares its reading with no other, so it reads as little as it can. */
PlanOutcome codewords_plan(const Codewords *index, SweepLane *lane, bool alone, IndexScratch *scratch);

/* Verifies `lines` lines of a test's slices, from `first_line`, and points at them. */
static inline SieveTest codewords_read(const Codewords *index, const Test *test, size_t first_line, size_t lines) {
    uint64_t start = index->layout.bits + first_line * LINE_BYTES;
    uint64_t slice = start + test->slice * index->layout.slice_bytes,
             mask = start + test->mask * index->layout.slice_bytes;
    /* No more than a block is read, so its two ends cover it. */
    uint64_t last = lines * LINE_BYTES - 1;
    region_touch_item(index->section, slice);
    region_touch_item(index->section, slice + last);
    if (mask != slice) {
        region_touch_item(index->section, mask);
        region_touch_item(index->section, mask + last);
    }
    const uint8_t *bytes = index->section->bytes;
    return (SieveTest){(const uint64_t *)(bytes + slice), (const uint64_t *)(bytes + mask),
                       test->passes_masked ? UINT64_MAX : 0};
}

_Static_assert(BLOCK_LINES *LINE_BYTES <= REGION_BLOCK_BYTES, "a block of a slice spans at most two checksums");

/* Whether a planned search gains if some candidates are proved by the masks, and a BlockProver's work for it. The
 * candidates must have passed all the lane's tests. */
bool codewords_may_prove(const Search *search);
bool codewords_prove(const Codewords *index, SweepLane *lane, uint32_t block, uint64_t live, uint64_t *bits,
                     uint64_t *proved, uint64_t *lines_read);

bool codewords_select(const void *view, Search *const *searches, size_t count, IndexScratch *scratch);
