#include "simd/sieve.h"

#include "simd/vector.h"

enum { LINE_VECTORS = LINE_WORDS / VECTOR_WORDS, TRIAL_VECTORS = TRIAL_LINES * LINE_VECTORS };

KERNEL_INLINE Vector passing(SieveTest test, Vector masked, size_t word) {
    Vector slice = vector_load(test.slice + word), mask = vector_load(test.mask + word);
    return vector_or(vector_and(mask, masked), vector_and_not(slice, mask));
}

/* `count` and `plain` are constants, so the tests stay in registers and the loop has no other branch than its own. */
KERNEL_INLINE uint64_t narrow_by(const SieveTest *given, size_t count, bool plain, bool fresh, uint64_t live,
                                 uint64_t *bits) {
    SieveTest tests[SIEVE_GROUP];
    Vector masked[SIEVE_GROUP];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        tests[i] = given[i];
        masked[i] = vector_splat(given[i].masked, 8);
    }
    uint64_t left = 0;
    for (; live != 0; live &= live - 1) {
        size_t line = mask_lowest(live);
        Vector seen = vector_zero();
#pragma GCC unroll 4
        for (size_t part = 0; part < LINE_VECTORS; part++) {
            size_t word = line * LINE_WORDS + part * VECTOR_WORDS;
            Vector rows = fresh ? vector_splat(UINT64_MAX, 8) : vector_load(bits + word);
#pragma GCC unroll 4
            for (size_t i = 0; i < count; i++)
                rows =
                    vector_and(rows, plain ? vector_load(tests[i].slice + word) : passing(tests[i], masked[i], word));
            vector_store(bits + word, rows);
            seen = vector_or(seen, rows);
        }
        left |= (uint64_t)vector_any(seen) << line;
    }
    return left;
}

KERNEL_INLINE uint64_t narrow_group(const SieveTest *tests, size_t count, bool fresh, uint64_t live, uint64_t *bits) {
    bool plain = true;
    for (size_t i = 0; i < count; i++) plain &= (tests[i].slice == tests[i].mask) & (tests[i].masked != 0);
    return plain ? narrow_by(tests, count, true, fresh, live, bits) : narrow_by(tests, count, false, fresh, live, bits);
}

/* For few lines, each a cache miss in every slice: with no test waiting on another, the misses overlap. */
static uint64_t narrow_by_many(const SieveTest *tests, size_t count, bool fresh, uint64_t live, uint64_t *bits) {
    uint64_t left = 0;
    for (; live != 0; live &= live - 1) {
        size_t line = mask_lowest(live);
        Vector seen = vector_zero();
        for (size_t word = line * LINE_WORDS; word < (line + 1) * LINE_WORDS; word += VECTOR_WORDS) {
            Vector rows = fresh ? vector_splat(UINT64_MAX, 8) : vector_load(bits + word);
            for (size_t i = 0; i < count; i++)
                rows = vector_and(rows, passing(tests[i], vector_splat(tests[i].masked, 8), word));
            vector_store(bits + word, rows);
            seen = vector_or(seen, rows);
        }
        left |= (uint64_t)vector_any(seen) << line;
    }
    return left;
}

static uint64_t narrow(const SieveTest *tests, size_t count, bool fresh, uint64_t live, uint64_t *bits) {
    switch (count) {
    case 1: return narrow_group(tests, 1, fresh, live, bits);
    case 2: return narrow_group(tests, 2, fresh, live, bits);
    case 3: return narrow_group(tests, 3, fresh, live, bits);
    case SIEVE_GROUP: return narrow_group(tests, SIEVE_GROUP, fresh, live, bits);
    default: return narrow_by_many(tests, count, fresh, live, bits);
    }
}

static size_t count_rows(const uint64_t *bits, uint64_t live) {
    Vector sums = vector_zero();
    for (; live != 0; live &= live - 1) {
        const uint64_t *line = bits + (size_t)mask_lowest(live) * LINE_WORDS;
        for (size_t word = 0; word < LINE_WORDS; word += VECTOR_WORDS)
            sums = vector_add(sums, vector_count_bits(vector_load(line + word)), 8);
    }
    return (size_t)vector_sum(sums);
}

static void trial(const SieveTest *tests, size_t count, float *shares) {
    Vector rows[TRIAL_VECTORS], passed[TRIAL_VECTORS];
    for (size_t part = 0; part < TRIAL_VECTORS; part++) rows[part] = vector_splat(UINT64_MAX, 8);
    int left = TRIAL_LINES * LINE_ROWS;
    for (size_t i = 0; i < count; i++) {
        Vector masked = vector_splat(tests[i].masked, 8), sums = vector_zero();
        for (size_t part = 0; part < TRIAL_VECTORS; part++) {
            passed[part] = vector_and(rows[part], passing(tests[i], masked, part * VECTOR_WORDS));
            sums = vector_add(sums, vector_count_bits(passed[part]), 8);
        }
        int passed_count = (int)vector_sum(sums);
        /* The guess weighs as much as four rows. */
        shares[i] = ((float)passed_count + 4 * shares[i]) / (float)(left + 4);
        if (passed_count < TRIAL_KEPT_ROWS) continue;
        for (size_t part = 0; part < TRIAL_VECTORS; part++) rows[part] = passed[part];
        left = passed_count;
    }
}

static void take_at_most_one(const SieveTest *tests, size_t required, size_t count, uint64_t live, uint64_t *bits,
                             uint64_t *taken) {
    for (; live != 0; live &= live - 1) {
        size_t line = mask_lowest(live);
        for (size_t word = line * LINE_WORDS; word < (line + 1) * LINE_WORDS; word += VECTOR_WORDS) {
            Vector all = vector_load(bits + word), rows = all, once = vector_zero();
            for (size_t i = 0; i < count; i++) {
                Vector passed = passing(tests[i], vector_splat(tests[i].masked, 8), word);
                rows = i < required ? vector_and(rows, passed) : vector_and_not(rows, vector_and(once, passed));
                once = i < required ? once : vector_or(once, passed);
            }
            vector_store(taken + word, rows);
            vector_store(bits + word, vector_and_not(all, rows));
        }
    }
}

const SieveKernels KERNEL_TABLE(sieve_kernels) = {narrow, count_rows, trial, take_at_most_one};
