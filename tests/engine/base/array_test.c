#include "tests/support/support.h"

#include <inttypes.h>
#include <stdio.h>

static void check_integer(int64_t value) {
    char expected[32];
    Bytes text = {0};
    snprintf(expected, sizeof expected, "%" PRId64, value);
    assert_true(bytes_append_integer(&text, value) && array_push(&text, '\0'));
    assert_string_equal(text.items, expected);
    array_free(&text);
}

static void integers_are_written_as_printf_does(void **state) {
    (void)state;
    Random random = {1};
    for (int64_t value = -10; value < 10100; value++) check_integer(value);
    for (int64_t power = 1; power <= INT64_MAX / 10;) {
        power *= 10;
        for (int64_t near = power - 1; near <= power + 1; near++) check_integer(near), check_integer(-near);
    }
    for (int i = 0; i < 10000; i++) check_integer((int64_t)(random_word(&random) >> i % 64));
    check_integer(INT64_MIN);
    check_integer(INT64_MAX);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(integers_are_written_as_printf_does)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
