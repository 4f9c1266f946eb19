#include <string.h>

#include "simd/sorted.h"
#include "tests/simd/harness.h"

enum { SMALL = 70, LARGE = 5000 };

static const uint32_t *random_set(size_t buffer, size_t count, uint32_t first, size_t widest_gap) {
    uint32_t *set = guarded(buffer, count * sizeof *set);
    for (size_t i = 0; i < count; i++) set[i] = (i ? set[i - 1] + 1 : first) + (uint32_t)noise_below(widest_gap);
    return set;
}

static void check_sets(const uint32_t *a, size_t a_count, const uint32_t *b, size_t b_count) {
    uint32_t expected[LARGE];
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a_count; i++) {
        while (j < b_count && b[j] < a[i]) j++;
        if (j < b_count && b[j] == a[i]) expected[count++] = a[i];
    }
    uint32_t *common = guarded(2, count * sizeof *common);
    assert_int_equal(sorted_kernels()->intersect(a, a_count, b, b_count, NULL), count);
    assert_int_equal(sorted_kernels()->intersect(b, b_count, a, a_count, common), count);
    assert_memory_equal(common, expected, count * sizeof *common);
}

/* Sets start at 0, which is also what a partial load pads with, or cross the sign bit. */
static uint32_t random_start(void) { return noise_below(2) ? 0 : INT32_MAX - 20; }

static void sets_of_like_sizes_give_their_common_numbers(void **state) {
    (void)state;
    for (size_t a = 0; a < SMALL; a++) {
        for (size_t b = 0; b < SMALL; b++) {
            uint32_t first = random_start();
            check_sets(random_set(0, a, first, 1 + noise_below(5)), a, random_set(1, b, first, 1 + noise_below(5)), b);
        }
    }
}

static void a_small_set_is_found_in_a_large_one(void **state) {
    (void)state;
    for (size_t round = 0; round < 400; round++) {
        size_t few = 1 + noise_below(20), many = 33 + noise_below(LARGE - 33);
        uint32_t first = random_start();
        check_sets(random_set(0, few, first, 1 + noise_below(4 * many / few)), few,
                   random_set(1, many, first, 1 + noise_below(3)), many);
    }
}

static void ranks_sort_as_many_words_as_they_claim(void **state) {
    (void)state;
    for (size_t count = 0; count <= sorted_kernels()->most_ranked; count++) {
        uint64_t *words = guarded(0, count * sizeof *words), expected[LARGE];
        for (size_t i = 0; i < count; i++) {
            /* From 0 to beyond the sign bit. */
            expected[i] = i ? expected[i - 1] + 1 + noise() / count : 0;
            size_t other = noise_below(i + 1);
            words[i] = words[other];
            words[other] = expected[i];
        }
        sorted_kernels()->sort_by_rank(words, count);
        assert_memory_equal(words, expected, count * sizeof *words);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sets_of_like_sizes_give_their_common_numbers),
        cmocka_unit_test(a_small_set_is_found_in_a_large_one),
        cmocka_unit_test(ranks_sort_as_many_words_as_they_claim),
    };
    return run_with_every_set(tests);
}
