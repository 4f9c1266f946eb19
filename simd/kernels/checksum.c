#include "simd/checksum.h"

#include "simd/target.h"

/* xxHash picks its own vector code from the unit's flags. */
#if defined(KERNELS_PORTABLE)
#define XXH_VECTOR 0
#endif
#include <xxhash.h>

static uint64_t hash(const void *data, size_t size, uint64_t seed) { return XXH3_64bits_withSeed(data, size, seed); }

const ChecksumKernels KERNEL_TABLE(checksum_kernels) = {hash};
