/* These loops are plain enough for the compiler to vectorize for each instruction set. */
#include "simd/codes.h"

#include "simd/vector.h"

static void widen(const void *restrict codes, unsigned width, size_t count, uint64_t base, uint64_t *restrict values) {
#define WIDEN(Type)                                                                 \
    for (size_t i = 0; i < count; i++) values[i] = base + ((const Type *)codes)[i]; \
    break
    switch (width) {
    case 1: WIDEN(uint8_t);
    case 2: WIDEN(uint16_t);
    case 4: WIDEN(uint32_t);
    default: WIDEN(uint64_t);
    }
}

static void narrow(const uint64_t *restrict values, size_t count, uint64_t base, unsigned width, void *restrict codes) {
#define NARROW(Type)                                                                  \
    for (size_t i = 0; i < count; i++) ((Type *)codes)[i] = (Type)(values[i] - base); \
    break
    switch (width) {
    case 1: NARROW(uint8_t);
    case 2: NARROW(uint16_t);
    case 4: NARROW(uint32_t);
    default: NARROW(uint64_t);
    }
}

static void range(const uint64_t *values, size_t count, uint64_t *least, uint64_t *greatest) {
    uint64_t low = values[0], high = values[0];
    for (size_t i = 0; i < count; i++) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
    }
    *least = low;
    *greatest = high;
}

const CodeKernels KERNEL_TABLE(code_kernels) = {widen, narrow, range};
