#include "simd/bytes.h"
#include "tests/simd/harness.h"

#include <string.h>

enum { ROUNDS = 300, SETS = 3 };

/* Every small size, then sizes of several stretches. */
static size_t size_for(size_t round) { return round < ROUNDS - 10 ? round : noise_below(10000); }

static ByteSet random_set(void) {
    ByteSet set = {.count = (unsigned)noise_below(BYTE_SET_RANGES + 1)};
    for (unsigned range = 0; range < set.count; range++) {
        set.ranges[range].low = noise_below(8) == 0 ? 0 : (uint8_t)noise();
        set.ranges[range].high = (uint8_t)(set.ranges[range].low + noise_below(2) * noise_below(60));
    }
    return set;
}

static bool set_has(const ByteSet *set, uint8_t byte) {
    for (unsigned range = 0; range < set->count; range++) {
        if (set->ranges[range].low <= byte && byte <= set->ranges[range].high) return true;
    }
    return false;
}

static void each_bitmap_marks_the_bytes_of_its_set(void **state) {
    (void)state;
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t size = size_for(round);
        size_t words = (size + 63) / 64;
        const char *text = guarded(SETS, size);
        ByteSet sets[SETS];
        uint64_t *bitmaps[SETS];
        for (size_t set = 0; set < SETS; set++) {
            sets[set] = random_set();
            bitmaps[set] = guarded(set, words * sizeof(uint64_t));
        }
        byte_kernels()->classify(text, size, sets, SETS, bitmaps);
        for (size_t set = 0; set < SETS; set++) {
            for (size_t i = 0; i < words * 64; i++) {
                assert_int_equal(bitmaps[set][i / 64] >> i % 64 & 1, i < size && set_has(&sets[set], (uint8_t)text[i]));
            }
        }
    }
}

static void a_byte_is_counted_wherever_it_occurs(void **state) {
    (void)state;
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t size = size_for(round);
        char *text = guarded(0, size);
        char byte = (char)(noise() & 0x81);
        size_t expected = 0;
        for (size_t i = 0; i < size; i++) {
            text[i] = (char)(text[i] & 0x81);
            expected += text[i] == byte;
        }
        assert_int_equal(byte_kernels()->count(text, size, byte), expected);
    }
}

static void a_census_counts_each_kind_of_line_end_once(void **state) {
    (void)state;
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t size = size_for(round), expected = 0;
        char *text = guarded(0, size);
        for (size_t i = 0; i < size; i++) text[i] = "\r\n\x01\x7f"[text[i] & 3];
        bool is_plain = size == 0 || round % 3 == 0;
        if (!is_plain) text[noise() % size] = round % 3 == 1 ? '\0' : '\x80';
        for (size_t i = 0; i < size; i++)
            expected += text[i] == '\n' || (text[i] == '\r' && (i + 1 == size || text[i + 1] != '\n'));
        TextCensus census = byte_kernels()->census(text, size);
        assert_int_equal(census.line_ends, expected);
        assert_int_equal(census.is_plain, is_plain);
    }
}

static void the_ascii_prefix_ends_at_the_first_high_byte(void **state) {
    (void)state;
    for (size_t size = 0; size < 200; size++) {
        char *text = guarded(0, size);
        for (size_t i = 0; i < size; i++) text[i] &= 0x7f;
        assert_int_equal(byte_kernels()->ascii_prefix(text, size), size);
        for (size_t first = size; first-- > 0;) {
            text[first] = (char)(text[first] | 0x80);
            assert_int_equal(byte_kernels()->ascii_prefix(text, size), first);
        }
    }
}

static void a_part_is_found_wherever_it_lies(void **state) {
    (void)state;
    for (size_t round = 0; round < 20 * ROUNDS; round++) {
        size_t size = round % 300, part_size = 1 + noise() % 12;
        char *text = guarded(0, size), *part = guarded(1, part_size), letters = round % 2 ? 1 : 3;
        for (size_t i = 0; i < size; i++) text[i] = (char)(text[i] & letters);
        for (size_t i = 0; i < part_size; i++) part[i] = (char)(part[i] & letters);
        bool expected = false;
        for (size_t at = 0; at + part_size <= size; at++) expected |= memcmp(text + at, part, part_size) == 0;
        assert_int_equal(byte_kernels()->holds(text, size, part, part_size), expected);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_bitmap_marks_the_bytes_of_its_set),
        cmocka_unit_test(a_byte_is_counted_wherever_it_occurs),
        cmocka_unit_test(a_census_counts_each_kind_of_line_end_once),
        cmocka_unit_test(a_part_is_found_wherever_it_lies),
        cmocka_unit_test(the_ascii_prefix_ends_at_the_first_high_byte),
    };
    return run_with_every_set(tests);
}
