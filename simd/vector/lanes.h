/* A Vector seen as unsigned lanes of 1, 2, 4 or 8 bytes, on which C's operators work lane by lane. */
#pragma once

#include <stdint.h>

typedef uint8_t Lanes1 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint16_t Lanes2 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t Lanes4 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t Lanes8 __attribute__((vector_size(VECTOR_BYTES)));
