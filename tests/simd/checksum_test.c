#include "simd/checksum.h"
#include "tests/simd/harness.h"

/* The reference is xxHash's scalar code. */
#define XXH_VECTOR 0
#include <xxhash.h>

static void the_checksum_is_xxh3(void **state) {
    (void)state;
    for (size_t round = 0; round < 400; round++) {
        size_t size = round < 300 ? round : noise_below(10000);
        const void *data = guarded(0, size);
        uint64_t seed = round % 2 == 0 ? 0 : noise();
        assert_int_equal(checksum_kernels()->hash(data, size, seed), XXH3_64bits_withSeed(data, size, seed));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_checksum_is_xxh3)};
    return run_with_every_set(tests);
}
