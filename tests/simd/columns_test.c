#include <string.h>

#include "simd/columns.h"
#include "tests/simd/harness.h"

enum { MAX_COUNT = 200, MAX_WORDS = (MAX_COUNT + 63) / 64 };

static uint64_t code_at(const char *codes, unsigned width, size_t i) {
    uint64_t code = 0;
    memcpy(&code, codes + i * width, width);
    return code;
}

/* A bound at or beside a stored code, at an extreme, or too large for the width. */
static uint64_t random_bound(const char *codes, unsigned width, size_t count) {
    switch (noise_below(6)) {
    case 0: return 0;
    case 1: return UINT64_MAX;
    case 2: return noise() >> noise_below(64);
    default: return count == 0 ? 1 : code_at(codes, width, noise_below(count)) + noise_below(3) - 1;
    }
}

static void check_range(unsigned width, size_t count) {
    const char *codes = guarded(0, count * width);
    size_t words = (count + 63) / 64;
    uint64_t *bits = guarded(1, words * sizeof *bits);
    if (words != 0) bits[noise_below(words)] = noise_below(2) ? 0 : UINT64_MAX;
    uint64_t low = random_bound(codes, width, count);
    uint64_t high = noise_below(4) == 0 ? low : random_bound(codes, width, count);
    uint64_t expected[MAX_WORDS] = {0};
    for (size_t i = 0; i < count; i++) {
        uint64_t code = code_at(codes, width, i);
        if (low <= code && code <= high) expected[i / 64] |= bits[i / 64] & UINT64_C(1) << i % 64;
    }
    column_kernels()->keep_range(codes, width, count, low, high, bits);
    assert_memory_equal(bits, expected, words * sizeof *bits);
}

static void a_range_keeps_the_codes_within_it(void **state) {
    (void)state;
    for (unsigned width = 1; width <= 8; width *= 2) {
        for (size_t round = 0; round < 8 * MAX_COUNT; round++) check_range(width, round % MAX_COUNT);
    }
}

static void check_masked(unsigned width, size_t count) {
    const char *entries = guarded(0, count * width);
    uint64_t mask = 0;
    for (size_t bits = noise_below(5); bits > 0; bits--) mask |= UINT64_C(1) << noise_below(64);
    uint64_t value = noise() & mask;
    uint32_t row_mask = (uint32_t)noise();
    uint32_t expected[MAX_COUNT] = {0};
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t entry = code_at(entries, width, i);
        if ((entry & mask) == value) expected[found++] = (uint32_t)entry & row_mask;
    }
    uint32_t *rows = guarded(1, count * sizeof *rows);
    assert_int_equal(column_kernels()->count_masked(entries, width, count, mask, value), found);
    assert_int_equal(column_kernels()->select_masked(entries, width, count, mask, value, row_mask, rows), found);
    assert_memory_equal(rows, expected, found * sizeof *rows);
}

static void masked_entries_are_counted_and_selected(void **state) {
    (void)state;
    for (unsigned width = 4; width <= 8; width *= 2) {
        for (size_t round = 0; round < 8 * MAX_COUNT; round++) check_masked(width, round % MAX_COUNT);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_range_keeps_the_codes_within_it),
        cmocka_unit_test(masked_entries_are_counted_and_selected),
    };
    return run_with_every_set(tests);
}
