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

SimdSet simd_choose(void) {
    const char *request = getenv("FACTDEX_SIMD");
    SimdSet choice = SIMD_PORTABLE;
    for (SimdSet set = SIMD_PORTABLE; set <= SIMD_AVX512; set++) {
        if (!simd_supported(set)) continue;
        choice = set;
        if (request != NULL && strcmp(request, simd_set_name(set)) == 0) break;
    }
    simd_force(choice);
    return choice;
}

void simd_force(SimdSet set) {
    assert(simd_supported(set));
    atomic_store_explicit(&simd_chosen, (int)set, memory_order_relaxed);
}

const char *simd_name(void) { return simd_set_name(simd_set()); }
