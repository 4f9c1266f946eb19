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

static void add_field(const void *restrict codes, unsigned width, size_t count, uint64_t multiplier, unsigned right,
                      unsigned left, uint64_t *restrict words) {
#define ADD_FIELD(Type)                                                     \
    for (size_t i = 0; multiplier == 1 && i < count; i++)                   \
        words[i] |= (uint64_t)((const Type *)codes)[i] >> right << left;    \
    for (size_t i = 0; multiplier != 1 && i < count; i++)                   \
        words[i] |= ((const Type *)codes)[i] * multiplier >> right << left; \
    break
    switch (width) {
    case 1: ADD_FIELD(uint8_t);
    case 2: ADD_FIELD(uint16_t);
    case 4: ADD_FIELD(uint32_t);
    default: ADD_FIELD(uint64_t);
    }
}

static void fill_marked(const uint64_t *restrict bits, size_t count, uint64_t filler, uint64_t *restrict values) {
    for (size_t first = 0; first < count; first += 64) {
        uint64_t word = bits[first / 64], size = count - first < 64 ? count - first : 64, *block = values + first;
        for (uint64_t i = 0; word && i < size; i++) block[i] ^= (block[i] ^ filler) & (0 - (word >> i & 1));
    }
}

const CodeKernels KERNEL_TABLE(code_kernels) = {widen, narrow, range, add_field, fill_marked};
