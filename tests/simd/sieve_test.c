#include <string.h>

#include "simd/sieve.h"
#include "tests/simd/harness.h"

enum { MAX_LINES = 64, MAX_TESTS = SIEVE_GROUP + 1, ROUNDS = 400 };

/* From nearly empty to full, so that lines both die and live. */
static uint64_t *random_slice(size_t buffer, size_t lines) {
    uint64_t *bits = guarded(buffer, lines * LINE_BYTES);
    size_t density = noise_below(4);
    for (size_t word = 0; word < lines * LINE_WORDS; word++) {
        if (density == 0) bits[word] = noise_below(9) == 0 ? noise() : 0;
        for (int round = 0; density == 1 && round < 2; round++) bits[word] |= noise();
    }
    return bits;
}

static void random_tests(SieveTest *tests, size_t count, size_t lines) {
    bool all_plain = noise_below(3) == 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t *slice = random_slice(2 * i, lines);
        tests[i] = (SieveTest){slice, slice, UINT64_MAX};
        if (all_plain) continue;
        if (noise_below(8) != 0) tests[i].mask = random_slice(2 * i + 1, lines);
        tests[i].masked = noise_below(2) ? UINT64_MAX : 0;
    }
}

static bool bit_at(const uint64_t *bits, size_t row) { return bits[row / 64] >> row % 64 & 1; }

static bool passes(SieveTest test, size_t row) {
    return bit_at(test.mask, row) ? test.masked : bit_at(test.slice, row);
}

static void narrowing_keeps_the_rows_that_pass_and_leaves_dead_lines_alone(void **state) {
    (void)state;
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t lines = 1 + round % MAX_LINES, count = 1 + noise_below(MAX_TESTS), rows_left = 0;
        SieveTest tests[MAX_TESTS];
        random_tests(tests, count, lines);
        uint64_t *bits = random_slice(2 * MAX_TESTS, lines), expected[MAX_LINES * LINE_WORDS];
        uint64_t live = noise() >> (MAX_LINES - lines), lines_left = 0;
        bool fresh = noise_below(2);
        memcpy(expected, bits, lines * LINE_BYTES);
        for (size_t row = 0; row < lines * LINE_ROWS; row++) {
            if (!bit_at(&live, row / LINE_ROWS)) continue;
            bool stays = fresh || bit_at(bits, row);
            for (size_t i = 0; i < count; i++) stays = stays && passes(tests[i], row);
            expected[row / 64] = (expected[row / 64] & ~(UINT64_C(1) << row % 64)) | (uint64_t)stays << row % 64;
            lines_left |= (uint64_t)stays << row / LINE_ROWS;
            rows_left += stays;
        }
        assert_int_equal(sieve_kernels()->narrow(tests, count, fresh, live, bits), lines_left);
        assert_int_equal(memcmp(bits, expected, lines * LINE_BYTES), 0);
        assert_int_equal(sieve_kernels()->count(bits, live), rows_left);
    }
}

static void a_trial_rates_each_test_on_the_rows_left(void **state) {
    (void)state;
    enum { TESTS = GUARDED_BUFFERS / 2, ROWS = TRIAL_LINES * LINE_ROWS };
    for (size_t round = 0; round < ROUNDS; round++) {
        SieveTest tests[TESTS];
        float shares[TESTS];
        bool is_out[ROWS] = {false};
        random_tests(tests, TESTS, TRIAL_LINES);
        for (size_t i = 0; i < TESTS; i++) shares[i] = 0.25F;
        sieve_kernels()->trial(tests, TESTS, shares);
        for (size_t i = 0; i < TESTS; i++) {
            int left = 0, passed = 0;
            for (size_t row = 0; row < ROWS; row++) {
                left += !is_out[row];
                passed += !is_out[row] && passes(tests[i], row);
            }
            assert_float_equal(shares[i], (float)(passed + 1) / (float)(left + 4), 1e-6F);
            for (size_t row = 0; row < ROWS && passed >= TRIAL_KEPT_ROWS; row++) is_out[row] |= !passes(tests[i], row);
        }
    }
}

static void rows_that_pass_at_most_one_further_test_are_taken(void **state) {
    (void)state;
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t lines = 1 + round % 8, count = noise_below(MAX_TESTS + 1), required = noise_below(count / 2 + 1);
        SieveTest tests[MAX_TESTS];
        random_tests(tests, count, lines);
        uint64_t *bits = random_slice(2 * MAX_TESTS, lines), live = noise() >> (MAX_LINES - lines);
        uint64_t before[MAX_LINES * LINE_WORDS], taken[MAX_LINES * LINE_WORDS] = {0};
        memcpy(before, bits, lines * LINE_BYTES);
        sieve_kernels()->take_at_most_one(tests, required, count, live, bits, taken);
        for (size_t row = 0; row < lines * LINE_ROWS; row++) {
            bool moves = bit_at(&live, row / LINE_ROWS) && bit_at(before, row);
            size_t passed = 0;
            for (size_t i = 0; i < required; i++) moves = moves && passes(tests[i], row);
            for (size_t i = required; i < count; i++) passed += passes(tests[i], row);
            moves = moves && passed <= 1;
            assert_true(bit_at(taken, row) == moves && bit_at(bits, row) == (bit_at(before, row) && !moves));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(narrowing_keeps_the_rows_that_pass_and_leaves_dead_lines_alone),
        cmocka_unit_test(a_trial_rates_each_test_on_the_rows_left),
        cmocka_unit_test(rows_that_pass_at_most_one_further_test_are_taken),
    };
    return run_with_every_set(tests);
}
