#include "simd/delimiters.h"
#include "tests/simd/harness.h"

static void every_stop_is_listed_in_order(void **state) {
    (void)state;
    static const char alphabet[] = ",\"\n\r\xa7;ab\0";
    for (size_t round = 0; round < 400; round++) {
        size_t size = round < 300 ? round : noise_below(5000), density = 1 + noise_below(12), expected = 0;
        char *text = guarded(0, size), delimiter = round % 2 ? ',' : '\xa7';
        for (size_t at = 0; at < size; at++)
            if (noise_below(density) == 0) text[at] = alphabet[noise_below(sizeof alphabet)];
        uint32_t *stops = guarded(1, size * sizeof *stops), first = (uint32_t)noise_below(1000);
        size_t count = delimiter_kernels()->find(text, size, delimiter, '"', first, stops);
        for (size_t at = 0; at < size; at++) {
            if (text[at] != delimiter && text[at] != '"' && text[at] != '\n' && text[at] != '\r') continue;
            assert_true(expected < count);
            assert_int_equal(stops[expected++], first + at);
        }
        assert_int_equal(count, expected);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_stop_is_listed_in_order)};
    return run_with_every_set(tests);
}
