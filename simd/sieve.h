/* Kernels that sift a block of rows through bit slices. A line is 512 rows, which is one cache line of a slice, and a
 * block is up to 64 lines. `live` has a bit for each line that still holds a row: other lines are neither read nor
 * written, so a test costs less the fewer rows are left. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

enum { LINE_WORDS = 8, LINE_ROWS = 512, LINE_BYTES = 64, SIEVE_GROUP = 4, TRIAL_LINES = 2, TRIAL_KEPT_ROWS = 8 };

/* A row whose bit in `mask` is set passes if `masked` is all ones, and fails if it is zero. Any other row passes if its
 * bit in `slice` is set. A test of the slice alone names it twice, with `masked` all ones. */
typedef struct {
    const uint64_t *slice, *mask;
    uint64_t masked;
} SieveTest;

typedef struct {
    /* Keeps in `bits` the rows that pass the tests, and returns the lines that still hold one. If `fresh`, the live
     * lines count as full, whatever they hold. Up to SIEVE_GROUP tests stay in registers. */
    uint64_t (*narrow)(const SieveTest *tests, size_t count, bool fresh, uint64_t live, uint64_t *bits);
    /* The number of rows in the live lines. */
    size_t (*count)(const uint64_t *bits, uint64_t live);
    /* Tries each test on the rows that are left of the first TRIAL_LINES lines, and gives the share that passed, with
     * `shares[i]` on entry as the guess for when few rows are left. A test removes rows only if TRIAL_KEPT_ROWS stay.
     */
    void (*trial)(const SieveTest *tests, size_t count, float *shares);
    /* Moves from `bits` to `taken` the rows that pass all of the first `required` tests, and at most one of the rest.
     */
    void (*take_at_most_one)(const SieveTest *tests, size_t required, size_t count, uint64_t live, uint64_t *bits,
                             uint64_t *taken);
} SieveKernels;

SIMD_FAMILY(SieveKernels, sieve_kernels)
