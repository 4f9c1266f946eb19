/* The instruction set that a file of simd/kernels is being compiled for. The build defines one of
 * the KERNELS_* macros and passes the matching flags. SIMDe emulates in silence whatever the flags
 * do not allow, so a mismatch is made an error here.
 *
 * KERNEL_TABLE(name) is the name of a family's table in this unit. */
#pragma once

#include <simde/simde-features.h>

#if defined(KERNELS_AVX512) && defined(SIMDE_X86_AVX512BW_NATIVE) && defined(SIMDE_X86_AVX512VL_NATIVE)
#define KERNEL_TABLE(name) name##_avx512
#elif defined(KERNELS_AVX2) && defined(SIMDE_X86_AVX2_NATIVE)
#define KERNEL_TABLE(name) name##_avx2
#elif defined(KERNELS_SSE2) && defined(SIMDE_X86_SSE2_NATIVE)
#define KERNEL_TABLE(name) name##_sse2
#elif defined(KERNELS_NEON) && defined(SIMDE_ARM_NEON_A64V8_NATIVE)
#define KERNEL_TABLE(name) name##_neon
#elif defined(KERNELS_PORTABLE) && defined(SIMDE_NO_NATIVE)
#define KERNEL_TABLE(name) name##_portable
#else
#error "The compiler's flags do not match the kernel set"
#endif

/* For helpers that take a lane width: once inlined, the choice between widths costs nothing. */
#define KERNEL_INLINE static inline __attribute__((always_inline))
