#include "simd/codes.h"
#include "tests/simd/harness.h"

#include <string.h>

static void codes_widen_and_narrow_back(void **state) {
    (void)state;
    for (size_t round = 0; round < 800; round++) {
        unsigned width = 1U << round % 4;
        size_t count = 1 + round / 4;
        uint64_t base = noise(), least = UINT64_MAX, greatest = 0, found_least, found_greatest;
        const char *codes = guarded(0, count * width);
        uint64_t *values = guarded(1, count * sizeof *values);
        void *back = guarded(2, count * width);
        code_kernels()->widen(codes, width, count, base, values);
        for (size_t i = 0; i < count; i++) {
            uint64_t code = 0;
            memcpy(&code, codes + i * width, width);
            assert_int_equal(values[i], base + code);
            if (values[i] < least) least = values[i];
            if (values[i] > greatest) greatest = values[i];
        }
        code_kernels()->narrow(values, count, base, width, back);
        assert_memory_equal(back, codes, count * width);
        code_kernels()->range(values, count, &found_least, &found_greatest);
        assert_true(found_least == least && found_greatest == greatest);
        uint64_t multiplier = round % 3 ? noise() : 1;
        unsigned right = (unsigned)(noise() % 8), left = (unsigned)(noise() % 64);
        code_kernels()->add_field(codes, width, count, multiplier, right, left, values);
        for (size_t i = 0; i < count; i++) {
            uint64_t code = 0;
            memcpy(&code, codes + i * width, width);
            assert_int_equal(values[i], (base + code) | code * multiplier >> right << left);
        }
    }
}

static void only_marked_values_are_filled(void **state) {
    (void)state;
    for (size_t count = 1; count < 200; count++) {
        uint64_t *bits = guarded(0, (count + 63) / 64 * sizeof *bits), *values = guarded(1, count * sizeof *values);
        for (size_t i = 0; i < count; i++) values[i] = i;
        code_kernels()->fill_marked(bits, count, UINT64_MAX - 1, values);
        for (size_t i = 0; i < count; i++) assert_int_equal(values[i], bits[i / 64] >> i % 64 & 1 ? UINT64_MAX - 1 : i);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(codes_widen_and_narrow_back),
                                       cmocka_unit_test(only_marked_values_are_filled)};
    return run_with_every_set(tests);
}
