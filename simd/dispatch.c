#include "simd/dispatch.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

atomic_int simd_chosen = -1;

#if defined(__x86_64__)
static bool has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
           __builtin_cpu_supports("popcnt");
}

static bool has_avx512(void) {
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}

bool simd_supported(SimdSet set) {
    __builtin_cpu_init();
    return set == SIMD_PORTABLE || set == SIMD_SSE2 || (set == SIMD_AVX2 && has_avx2()) ||
           (set == SIMD_AVX512 && has_avx512());
}
#elif defined(__aarch64__)
bool simd_supported(SimdSet set) { return set == SIMD_PORTABLE || set == SIMD_NEON; }
#else
bool simd_supported(SimdSet set) { return set == SIMD_PORTABLE; }
#endif

const char *simd_set_name(SimdSet set) {
    static const char *const names[SIMD_SET_COUNT] = {"portable", "neon", "sse2", "avx2", "avx512"};
    return names[set];
}

static SimdSet best_set(void) {
    int set = SIMD_SET_COUNT - 1;
    while (!simd_supported((SimdSet)set)) {
        set--;
    }
    return (SimdSet)set;
}

/* Stores the set that FACTDEX_SIMD asks for, if any, or returns why it cannot be had. */
static const char *read_request(SimdSet *requested) {
    const char *name = getenv("FACTDEX_SIMD");
    if (name == NULL || name[0] == '\0') {
        return NULL;
    }
    for (int set = 0; set < SIMD_SET_COUNT; set++) {
        if (strcmp(name, simd_set_name((SimdSet)set)) != 0) {
            continue;
        }
        if (!simd_supported((SimdSet)set)) {
            return "FACTDEX_SIMD names an instruction set that this processor lacks";
        }
        *requested = (SimdSet)set;
        return NULL;
    }
    return "FACTDEX_SIMD must be avx512, avx2, sse2, neon or portable";
}

SimdSet simd_choose(void) {
    SimdSet set = best_set();
    read_request(&set);
    simd_force(set);
    return set;
}

const char *simd_problem(void) {
    SimdSet ignored;
    return read_request(&ignored);
}

void simd_force(SimdSet set) {
    assert(simd_supported(set));
    atomic_store_explicit(&simd_chosen, (int)set, memory_order_relaxed);
}

const char *simd_name(void) { return simd_set_name(simd_set()); }
