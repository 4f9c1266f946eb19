/* The choice of instruction set, made once for the process: the best that the CPU has, or the one
 * that the environment variable FACTDEX_SIMD names, if the CPU has that.
 *
 * Kernels come in families. A family is a header, simd/NAME.h, with a struct of function pointers
 * and a SIMD_FAMILY line, and a body, simd/kernels/NAME.c, which is compiled once for each
 * instruction set (see simd/vector.h). No kernel reads or writes past the end of a buffer, and
 * none needs more than its elements' own alignment. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

/* Ordered from worst to best. */
typedef enum { SIMD_PORTABLE, SIMD_NEON, SIMD_SSE2, SIMD_AVX2, SIMD_AVX512 } SimdSet;
enum { SIMD_SET_COUNT = SIMD_AVX512 + 1 };

/* Whether this build and this CPU can run `set`. */
bool simd_supported(SimdSet set);
const char *simd_set_name(SimdSet set);

/* The name of the set in use, as FACTDEX_SIMD spells it. */
const char *simd_name(void);

/* Makes later calls use `set`, which must be supported. For tests and benchmarks. */
void simd_force(SimdSet set);

/* Negative until simd_choose has run. Threads that race to fill it store the same value. */
extern __attribute__((visibility("hidden"))) atomic_int simd_chosen;
SimdSet simd_choose(void);

static inline SimdSet simd_set(void) {
    int chosen = atomic_load_explicit(&simd_chosen, memory_order_relaxed);
    return __builtin_expect(chosen >= 0, 1) ? (SimdSet)chosen : simd_choose();
}

#if defined(__x86_64__)
#define SIMD_TABLES(name) [SIMD_SSE2] = &name##_sse2, [SIMD_AVX2] = &name##_avx2, [SIMD_AVX512] = &name##_avx512
#elif defined(__aarch64__)
#define SIMD_TABLES(name) [SIMD_NEON] = &name##_neon
#else
#define SIMD_TABLES(name)
#endif

/* Defines `const Table *name(void)`, which gives the family's table for the set in use. */
#define SIMD_FAMILY(Table, name)                                                                                    \
    extern const Table name##_portable, name##_neon, name##_sse2, name##_avx2, name##_avx512;                       \
    static inline const Table *name(void) {                                                                         \
        static const Table *const tables[SIMD_SET_COUNT] = {[SIMD_PORTABLE] = &name##_portable, SIMD_TABLES(name)}; \
        return tables[simd_set()];                                                                                  \
    }
