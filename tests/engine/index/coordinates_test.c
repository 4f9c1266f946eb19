#include "tests/support/support.h"

static void it_equals_scan(void **state) {
    (void)state;
    assert_method_equals_scan("coordinates", 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_equals_scan)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
