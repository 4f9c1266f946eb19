#include <string.h>

#include "simd/bit_rows.h"
#include "tests/simd/harness.h"

enum { MAX_WORDS = 40 };

static void rows_are_united_word_by_word(void **state) {
    (void)state;
    for (size_t words = 0; words <= MAX_WORDS; words++) {
        uint64_t *row = guarded(0, words * 8), *from = guarded(1, words * 8), *known = guarded(2, words * 8);
        uint64_t before[MAX_WORDS];
        memcpy(before, row, words * 8);
        bit_row_kernels()->unite_new(row, from, known, words);
        for (size_t i = 0; i < words; i++) assert_int_equal(row[i], before[i] | (from[i] & ~known[i]));
        bit_row_kernels()->unite(row, from, words);
        for (size_t i = 0; i < words; i++) assert_int_equal(row[i], before[i] | from[i]);
    }
}

static void one_missing_bit_ends_an_inclusion(void **state) {
    (void)state;
    for (size_t words = 1; words <= MAX_WORDS; words++) {
        uint64_t *row = guarded(0, words * 8), *part = guarded(1, words * 8);
        for (size_t i = 0; i < words; i++) part[i] &= row[i];
        assert_true(bit_row_kernels()->includes(row, part, words));
        for (size_t i = 0; i < words; i++) {
            uint64_t bit = UINT64_C(1) << noise_below(64);
            row[i] &= ~bit;
            part[i] |= bit;
            assert_false(bit_row_kernels()->includes(row, part, words));
            row[i] |= bit;
        }
    }
}

static void a_tile_is_transposed(void **state) {
    (void)state;
    for (int round = 0; round < 10; round++) {
        uint64_t *tile = guarded(0, 64 * sizeof *tile), before[64];
        memcpy(before, tile, sizeof before);
        bit_row_kernels()->transpose(tile);
        for (size_t i = 0; i < 64; i++)
            for (size_t j = 0; j < 64; j++) assert_int_equal(tile[i] >> j & 1, before[j] >> i & 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_are_united_word_by_word),
        cmocka_unit_test(one_missing_bit_ends_an_inclusion),
        cmocka_unit_test(a_tile_is_transposed),
    };
    return run_with_every_set(tests);
}
