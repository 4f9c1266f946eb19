#include <string.h>

#include "simd/slices.h"
#include "tests/simd/harness.h"

enum { MAX_WORDS = 80, MAX_SLICES = 6 };

typedef struct {
    const uint64_t *slices[MAX_SLICES];
    size_t count, first_word, words;
    uint64_t all[MAX_WORDS], any[MAX_WORDS];
    uint64_t *bits;
} Case;

/* From nearly empty to full, so that both answers to "is any bit set" occur. */
static uint64_t random_word(size_t density) {
    switch (density) {
    case 0: return noise_below(40) == 0 ? UINT64_C(1) << noise_below(64) : 0;
    case 1: return noise() >> noise_below(64) & noise();
    case 2: return noise();
    default: return UINT64_MAX;
    }
}

static uint64_t *random_bits(size_t buffer, size_t words) {
    uint64_t *bits = guarded(buffer, words * sizeof *bits);
    size_t density = noise_below(4);
    for (size_t word = 0; word < words; word++) bits[word] = random_word(density);
    return bits;
}

static Case random_case(size_t round) {
    Case test = {.count = noise_below(MAX_SLICES + 1), .first_word = noise_below(3), .words = round % MAX_WORDS};
    memset(test.all, 0xff, sizeof test.all);
    for (size_t slice = 0; slice < test.count; slice++) {
        test.slices[slice] = random_bits(slice, test.first_word + test.words);
        for (size_t word = 0; word < test.words; word++) {
            test.all[word] &= test.slices[slice][test.first_word + word];
            test.any[word] |= test.slices[slice][test.first_word + word];
        }
    }
    test.bits = random_bits(MAX_SLICES, test.words);
    return test;
}

static size_t count_set_bits(const uint64_t *bits, size_t words) {
    size_t count = 0;
    for (size_t word = 0; word < words; word++) count += (size_t)__builtin_popcountll(bits[word]);
    return count;
}

static void assert_result(const Case *test, const uint64_t *expected, bool any) {
    assert_memory_equal(test->bits, expected, test->words * sizeof *expected);
    assert_int_equal(any, count_set_bits(expected, test->words) != 0);
}

static void slices_combine_as_their_words_do(void **state) {
    (void)state;
    const SliceKernels *kernels = slice_kernels();
    for (size_t round = 0; round < 10 * MAX_WORDS; round++) {
        Case test = random_case(round);
        assert_result(&test, test.any, kernels->unite(test.slices, test.count, test.first_word, test.words, test.bits));
        assert_result(&test, test.all,
                      kernels->intersect(test.slices, test.count, test.first_word, test.words, test.bits));
    }
}

static void counts_are_the_number_of_set_bits(void **state) {
    (void)state;
    for (size_t round = 0; round < 10 * MAX_WORDS; round++) {
        Case test = random_case(round);
        assert_int_equal(slice_kernels()->popcount(test.bits, test.words), count_set_bits(test.bits, test.words));
    }
}

static void rows_are_the_set_bits_in_order(void **state) {
    (void)state;
    for (size_t round = 0; round < 4 * MAX_WORDS; round++) {
        size_t words = round % MAX_WORDS;
        const uint64_t *bits = random_bits(0, words);
        size_t count = count_set_bits(bits, words);
        uint32_t *rows = guarded(1, count * sizeof *rows);
        uint32_t first_row = (uint32_t)noise_below(4000000000U);
        assert_int_equal(slice_kernels()->to_rows(bits, words, first_row, rows), count);
        for (size_t bit = 0; bit < words * 64; bit++) {
            if (bits[bit / 64] >> bit % 64 & 1) assert_int_equal(*rows++, first_row + bit);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slices_combine_as_their_words_do),
        cmocka_unit_test(counts_are_the_number_of_set_bits),
        cmocka_unit_test(rows_are_the_set_bits_in_order),
    };
    return run_with_every_set(tests);
}
