/* The tests of an access as they bear on one segment, each with the column of its variable. */
#pragma once

#include "engine/index/access/access.h"
#include "engine/index/constraints.h"

typedef struct {
    const AccessTest *test;
    uint32_t path;  /* NO_PATH if the variable has no column here, which leaves every row undecided */
    unsigned kinds; /* of the values that can get as far as this test */
} PathTest;

typedef struct {
    const Segment *segment;
    const Symbols *symbols;
    uint32_t count;
    PathTest items[MAX_ACCESS_TESTS];
} PathTests;

/* False if memory runs out. */
bool path_tests_find(PathTests *tests, const AccessTests *access, const Segment *segment, Term goal,
                     IndexScratch *scratch);

/* Whether it decides every regular row that gets as far. */
static inline bool path_test_is_total(const PathTest *test) {
    return test->path != NO_PATH && !(test->kinds & ~access_test_decides(test->test));
}

/* In these, `chosen` has a bit for each test that is still to be applied. */

/* Drops the rows that fail, and clears `*all_hold` if one that stays is undecided. Returns the nanoseconds spent. */
double path_tests_filter(const PathTests *tests, uint32_t chosen, Rows *rows, bool *all_hold, IndexScratch *scratch);

/* The tests that can be applied to a column's codes, a vector at a time. */
uint32_t path_tests_on_codes(const PathTests *tests);

/* Replies to the search with the regular rows before `end` that pass those, until it has the rows it wants. With
 * `counts` it only counts them. Adds the nanoseconds spent to `*cost`. False if memory runs out. */
bool path_tests_scan(const PathTests *tests, uint32_t chosen, bool counts, uint32_t end, Search *search, double *cost,
                     IndexScratch *scratch);
