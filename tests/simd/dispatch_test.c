#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "simd/dispatch.h"

static SimdSet choose_with(const char *request) {
    setenv("FACTDEX_SIMD", request, 1);
    return simd_choose();
}

static void the_default_is_the_best_supported_set(void **state) {
    (void)state;
    SimdSet chosen = choose_with("");
    assert_true(simd_supported(chosen));
    for (int better = (int)chosen + 1; better < SIMD_SET_COUNT; better++) {
        assert_false(simd_supported((SimdSet)better));
    }
}

static void a_named_set_is_used_if_supported(void **state) {
    (void)state;
    static const char *const names[] = {"portable", "neon", "sse2", "avx2", "avx512"};
    for (int set = 0; set < SIMD_SET_COUNT; set++) {
        assert_true(simd_supported(choose_with(names[set])));
        if (simd_supported((SimdSet)set)) {
            assert_string_equal(simd_name(), names[set]);
        }
    }
}

static void an_unknown_name_gives_the_best_set(void **state) {
    (void)state;
    SimdSet best = choose_with("");
    assert_int_equal(choose_with("mmx"), best);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_is_the_best_supported_set),
        cmocka_unit_test(a_named_set_is_used_if_supported),
        cmocka_unit_test(an_unknown_name_gives_the_best_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
