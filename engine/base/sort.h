/* Sorts of plain numbers, ascending. With a count of 0 the pointer may be NULL. */
#pragma once

#include <stddef.h>
#include <stdint.h>

void sort_numbers(uint32_t *numbers, size_t count);
void sort_words(uint64_t *words, size_t count);

/* Words that are in the order of the doubles, with -0.0 before 0.0. */
static inline uint64_t sort_key_of_double(double value) {
    uint64_t bits;
    __builtin_memcpy(&bits, &value, sizeof bits);
    return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

/* A stable sort by the bits from `low_bit` up. `spare` has as much room as `words`, and `count` is below 2^32. */
void radix_sort(uint64_t *words, uint64_t *spare, size_t count, unsigned low_bit);
