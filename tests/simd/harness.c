#include "tests/simd/harness.h"

#include <stdio.h>
#include <sys/mman.h>

#include "simd/dispatch.h"

static uint64_t noise_state;

int run_tests_with_every_set(const struct CMUnitTest *tests, size_t count) {
    int failures = 0;
    for (int set = 0; set < SIMD_SET_COUNT; set++) {
        if (!simd_supported((SimdSet)set)) continue;
        simd_force((SimdSet)set);
        noise_state = 1;
        printf("With the %s kernels:\n", simd_name());
        failures += _cmocka_run_group_tests(simd_name(), tests, count, NULL, NULL);
    }
    return failures;
}

uint64_t noise(void) {
    noise_state = noise_state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    uint64_t mixed = (noise_state ^ noise_state >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return mixed ^ mixed >> 32;
}

size_t noise_below(size_t limit) { return (size_t)(noise() % limit); }

void *guarded(size_t buffer, size_t size) {
    static unsigned char *ends[GUARDED_BUFFERS];
    assert_true(buffer < GUARDED_BUFFERS && size <= GUARDED_BYTES);
    if (ends[buffer] == NULL) {
        unsigned char *start = mmap(NULL, 2 * GUARDED_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        assert_true(start != MAP_FAILED);
        assert_int_equal(mprotect(start, GUARDED_BYTES, PROT_READ | PROT_WRITE), 0);
        ends[buffer] = start + GUARDED_BYTES;
    }
    unsigned char *bytes = ends[buffer] - size;
    for (size_t i = 0; i < size; i++) bytes[i] = (unsigned char)noise();
    return bytes;
}
