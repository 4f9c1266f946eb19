/* A range index lists the rows of one path in the order of their values: numbers, then strings, then atoms, then the
 * rest. A comparison or a prefix is then a stretch of that list, and a count is a subtraction. It lives only in memory.
 */
#pragma once

#include "engine/index/access/path_tests.h"

extern const IndexMethod range_method;

/* Nanoseconds to build it. */
double range_price(const Segment *segment, uint32_t path);

enum { MAX_RANGE_STRETCHES = 64 };

/* The rows that may pass the tests on a path. */
typedef struct {
    const uint64_t *entries;
    uint32_t row_count;
    uint32_t settled; /* a bit for each test that all of them pass */
    uint32_t stretch_count;
    struct {
        uint32_t first, end;
    } stretches[MAX_RANGE_STRETCHES];
} RangeRows;

/* Uses the tests on the index's path, up to the first on another path that may leave a row undecided. */
void range_find(const void *view, const PathTests *tests, RangeRows *found, IndexScratch *scratch);

/* Appends them, in any order. */
bool range_list(const RangeRows *found, Rows *rows);
